"""The teaching widgets, one to a file."""
