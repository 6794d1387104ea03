"""Nearest neighbours, linear SVMs and spherical k-means."""
