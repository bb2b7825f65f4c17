"""Goals that start from a fleet and choose its set themselves."""
