"""The method `layered`: the choice of its batteries, their shapes, and the set that they make."""
