"""The reader of prices, power and temperature over time, a step to a file."""
