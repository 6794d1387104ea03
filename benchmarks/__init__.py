"""Benchmarks: run them with `make bench` and `make bench-scale`."""
