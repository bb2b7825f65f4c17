"""What several features draw with: palette, styles, controls and the live widget."""
