"""From the settings and the catalogue to each job's inputs and params, and what is stale."""
