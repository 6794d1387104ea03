"""From a download to features."""
