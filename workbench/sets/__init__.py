"""What every method returns: the aggregate, and the set functions of a g-polymatroid."""
