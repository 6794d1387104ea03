"""What Snakemake needs: the plan of a run, the entry of its jobs, and the terminal."""
