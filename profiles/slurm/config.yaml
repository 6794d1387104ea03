# snakemake TARGET --workflow-profile profiles/slurm --config data=full
# Add your site's slurm_account and slurm_partition under default-resources.
executor: slurm
jobs: 100
local-cores: 2
latency-wait: 60
rerun-incomplete: true
scheduler: greedy

# Each rule's largest job with data=full, with room to spare; runtime is in minutes.
# docs/cluster.md has the measurements, and says which sizes are estimates.
set-resources:
  decode:
    mem_mb: 4000
    runtime: 120
  features:
    mem_mb: 6000
    runtime: 60
    # Only the networks can use one. On a cluster without: --set-resources features:gpu=0
    gpu: "int(bool(input.weights))"
  quantize:
    mem_mb: 6000 # mostly page cache: ImageNet's features are read in shuffled order
    runtime: 30
  project:
    mem_mb: 1000
    runtime: 10
  classify: # with device=cuda, its kNN jobs ask for a GPU too
    mem_mb: 6000
    runtime: 60
  cluster:
    mem_mb: 6000
    runtime: 60
  simulate:
    mem_mb: 1000
    runtime: 10
