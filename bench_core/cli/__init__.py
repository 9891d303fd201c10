"""The command line. `main` passes its arguments either to a sub-command or to the Hydra application.

The sub-commands are `listing`, `check`, `report`, `reproduce`, `download` and `new_plugin`.

A run or a sweep goes through `app`. There, `overrides` reads the arguments, Hydra calls `launch` once for each job,
and `summary` prints the results. The three `slurm` modules prepare, submit and await the jobs on a cluster.
"""
