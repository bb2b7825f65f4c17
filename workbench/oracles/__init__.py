"""Convex sets of total power, known through their linear oracle."""
