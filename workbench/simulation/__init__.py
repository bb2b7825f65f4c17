"""Plans played on devices that switch on and off, or that differ from the model."""
