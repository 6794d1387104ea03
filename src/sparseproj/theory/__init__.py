"""Formulas and simulations that need no data set."""
