"""Virtual batteries for an operator: their file, the operator's side, and PyPSA."""
