"""From stored results to a figure's table, its provenance and its disclosures."""
