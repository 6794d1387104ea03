"""Feature extractors, and the shards that they fill."""
