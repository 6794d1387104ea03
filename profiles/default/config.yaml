# Makes a bare `snakemake` work. A cluster is chosen with --workflow-profile, which replaces this.
cores: all
rerun-incomplete: true
scheduler: greedy
