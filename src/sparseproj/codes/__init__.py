"""What is stored of a projection, and what a learner sees of that. Each code has a file."""
