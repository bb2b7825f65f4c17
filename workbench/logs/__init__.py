"""Reading a thermostat's log: its table, which series is which, and its units."""
