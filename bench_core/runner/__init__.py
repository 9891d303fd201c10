"""The runner runs each task in a process of its own, holds it to its limits, judges it and stores its record.

Three kinds of process take part:

- The parent checks all claims and writes all records. `execution` is the outline of its work, `pool` talks to the
  fork server, and `judge` turns a task's reports into a status.
- The fork server warms the algorithm up and forks the tasks (`server`). It chooses their cores (`placement`), keeps
  their clocks (`relay`) and enforces their limits (`watch`).
- A task's process calls the algorithm (`worker`).

A report, such as a solution, thus travels from `worker` through `relay` and `backlog` to `judge`.

A run can be resumed. `identity` says what makes two tasks the same, `source` hashes an algorithm's code, and `resume`
decides which of the records in the `store` still count.
"""
