"""The aggregation methods, one to a file or folder, and the table of their names."""
