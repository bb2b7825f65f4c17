"""Sweeps, comparisons and backtests: tables out, nothing drawn."""
