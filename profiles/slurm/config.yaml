# snakemake TARGET --workflow-profile profiles/slurm --config data=full
# Add your site's slurm_account and slurm_partition under default-resources.
executor: slurm
jobs: 100
local-cores: 2
latency-wait: 60
rerun-incomplete: true
scheduler: greedy
# Memory, time and GPUs are declared by the rules. A table of `set-resources` here would be lost
# whole to any --set-resources on the command line.
