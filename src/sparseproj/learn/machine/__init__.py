"""Compiling kernels for this processor, and choosing a torch device."""
