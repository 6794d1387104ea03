"""How repeats become a verdict."""
