# Slurm for a long study: hydra/launcher=slurm. A request left null follows from the tasks' limits.
defaults:
  - submitit_slurm
  - _self_

cpus_per_task: null  # `workers` (else 1) times `threads`
mem_gb: null  # `memory_limit` for each worker, and 1 for the job itself
# timeout_min, unless you set it, is the time in which the largest job's tasks could all run to `time_limit`.
max_num_timeout: 20  # where you set a shorter time, a job is requeued this often, and carries on
signal_delay_s: 60
stderr_to_stdout: true
