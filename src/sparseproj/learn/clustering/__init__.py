"""What makes spherical k-means fast."""
