# Each setting's default stands in its dataclass; `python -m bench_core list` shows them all.
defaults:
  - options
  - _self_
  - algorithm: null
  - dataset: solomon100
  - problem: auto
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

hydra:
  job:
    name: vrptw-bench
  run:
    dir: outputs/${run_id:}
  sweep:
    dir: outputs/${run_id:}
    # Only a job's report goes here. Records belong to the sweep, whichever job made them.
    subdir: jobs/${run_id:}/${hydra.job.num}
  output_subdir: null  # every record holds its own settings
  callbacks:
    note_folder:
      _target_: bench_core.cli.app.NoteFolder
