"""From a thermostat's log to a house."""
