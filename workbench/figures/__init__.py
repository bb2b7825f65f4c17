"""The print figures. Each file has one figure's data, drawing and caption."""
