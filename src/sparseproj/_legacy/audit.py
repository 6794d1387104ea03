"""Released names that the audit no longer uses."""

MORE_REPEATS = (1.5, 2, 3, 5, 10, 20, 50, 100)
