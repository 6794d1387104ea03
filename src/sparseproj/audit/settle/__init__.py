"""`snakemake settle`: spending a budget on the open verdicts."""
