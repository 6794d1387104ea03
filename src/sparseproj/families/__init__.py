"""The families of matrices: one file for each, and `table.py`, which lists them."""
