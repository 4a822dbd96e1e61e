# pseudomcf run CONFIG -- --profile slurm
# Needs the `slurm` extra, and the environment, data and results on a file system that the nodes share.
executor: slurm
jobs: 50
latency-wait: 60
# With `sacct`, the default, a Slurm without accounting never reports a job's end.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10  # most jobs take less, and the default is 40
default-resources:
  runtime: 60
  # slurm_partition: short
  # slurm_account: biostatistics
