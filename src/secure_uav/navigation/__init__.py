"""Routes, clearances and simple manoeuvres within the airspace, for the planners and the executor alike."""
