"""The papers' claims, each as a small function beside its rule."""
