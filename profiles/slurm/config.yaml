# snakemake TARGET --workflow-profile profiles/slurm --config data=full
# Add your site's slurm_account and slurm_partition under default-resources.
# From other folders, Snakemake finds this one through the link in profiles/profiles/.
executor: slurm
jobs: 100
local-cores: 2
latency-wait: 60
rerun-incomplete: true
scheduler: greedy
# Not every cluster has the accounting that sacct needs.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
# The workflow tries a lost job again. One that SLURM requeued could outlive the workflow.
slurm-no-requeue: true
retries: 2
# Memory, time and GPUs are declared by the rules. A table of `set-resources` here would be lost
# whole to any --set-resources on the command line.
