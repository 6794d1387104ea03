"""The papers' claims, their verdicts, and checks of our own numbers."""
