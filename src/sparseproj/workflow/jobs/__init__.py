"""What runs inside every job."""
