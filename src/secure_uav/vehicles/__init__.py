"""Back ends behind one small interface."""
