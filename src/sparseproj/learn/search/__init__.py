"""The exact neighbour search: its kernels, rounding and ties."""
