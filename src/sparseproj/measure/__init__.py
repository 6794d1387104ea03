"""Experiments, and the store of their measurements."""
