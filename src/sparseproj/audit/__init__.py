"""The papers' claims as checks, and the reports on them."""
