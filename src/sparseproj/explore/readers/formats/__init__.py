"""Opening a user's file, and reading it if it holds a matrix or images."""
