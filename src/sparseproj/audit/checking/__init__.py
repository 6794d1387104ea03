"""Recomputing stored results plainly, and comparing rebuilt figures with the published ones."""
