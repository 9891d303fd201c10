"""The notice before a long run, which says how much work it may be."""

from collections.abc import Mapping

from bench_core.report.text import count_of, make_console, say
from bench_core.runner.workload import Workload

_LONG_RUN_SECONDS = 600  # of one core
_SECONDS_IN_AN_HOUR = 3600


def announce(jobs_by_workload: Mapping[Workload, int], cores: int | None = None, *, for_each: str = "") -> None:
    """Print the tasks and core-hours of a long run. With `cores`, also how long its jobs take there, one by one.

    `for_each` names a part of the run, if the figures are only for that.
    """
    tasks = sum(workload.tasks * jobs for workload, jobs in jobs_by_workload.items())
    core_seconds = sum(workload.core_seconds * jobs for workload, jobs in jobs_by_workload.items())
    if core_seconds < _LONG_RUN_SECONDS:
        return

    notice = f"{count_of(tasks, 'task')}{for_each}, of up to {_hours(core_seconds)} core-hours in all"
    if cores is not None:
        seconds = sum(workload.makespan(cores) * jobs for workload, jobs in jobs_by_workload.items())
        notice += f": up to {_hours(seconds)} hours here"
    say(make_console(stderr=True), f"{notice}. Tasks that the folder already has are not run again.")


def _hours(seconds: float) -> str:
    hours = seconds / _SECONDS_IN_AN_HOUR
    return f"{hours:,.2f}" if hours < 1 else f"{hours:,.1f}"
