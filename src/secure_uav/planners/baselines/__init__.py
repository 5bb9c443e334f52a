"""The methods that `fast` is compared with: hovering, and those of the paper."""
