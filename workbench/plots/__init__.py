"""Pure drawing, from arrays: the palette, screen figures and print styles."""
