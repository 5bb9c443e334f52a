"""The methods of the paper, written to be read beside its equations."""
