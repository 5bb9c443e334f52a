"""What a plan or a flight comes to: as plain data, and as a page to print and file."""
