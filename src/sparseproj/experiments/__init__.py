"""Splits, matrices and the sweeps over them."""
