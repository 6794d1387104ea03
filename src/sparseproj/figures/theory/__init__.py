"""The formulas and simulations of the figures that need no data set."""
