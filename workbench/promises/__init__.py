"""Plans whose figures hold when the weather and the houses are not as modelled."""
