"""What each job is given, worked out from the settings. Nothing here imports NumPy."""
