# snakemake --profile workflow/profiles/slurm      See docs/cluster.md.
executor: slurm

# The most jobs in the queue at once.
jobs: 200
# For collecting, drawing and checking claims, which stay on the login node.
local-cores: 2

# A job that fails or is cancelled is submitted again, each time with twice the memory and time.
retries: 2
keep-going: true

# Seconds that a shared file system may take to show a node's output.
latency-wait: 60

# Works with or without an accounting database.
slurm-status-command: squeue

# Uncomment what your cluster asks for.
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
