"""Reading and writing scenarios, plans, logs and exports."""
