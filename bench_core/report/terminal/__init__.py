"""What the terminal shows when a run or a sweep ends.

`results` chooses a table for each problem: `by_instance` for a single run, and `by_variant` for a sweep. `notes` and
`closing_line` follow the tables.
"""

from bench_core.report.terminal.results import print_results

__all__ = ["print_results"]
