"""Pictures, each drawn from a figure's table alone."""
