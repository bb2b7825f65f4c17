"""The method `blend`: each device holds scaled copies of several prototypes at once."""
