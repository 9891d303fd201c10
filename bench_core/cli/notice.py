"""The notice before a long run, which says how much work it may be."""

from collections.abc import Mapping

from bench_core.report.text import count_of, make_console, say
from bench_core.runner.workload import Workload

_SECONDS_IN_AN_HOUR = 3600

# A run is long if it may take this long on one core, or if one of its tasks may take the second time.
_LONG_RUN_SECONDS = _SECONDS_IN_AN_HOUR
_LONG_TASK_SECONDS = 120


def announce(jobs_by_workload: Mapping[Workload, int], cores: int | None = None, *, for_each: str = "") -> None:
    """Print the tasks and core-hours of a long run. With `cores`, also how long its jobs take there, one by one.

    `for_each` names a part of the run, if the figures are only for that.
    """
    tasks = sum(workload.tasks * jobs for workload, jobs in jobs_by_workload.items())
    core_seconds = sum(workload.core_seconds * jobs for workload, jobs in jobs_by_workload.items())
    longest_task = max((limit for workload in jobs_by_workload for limit in workload.time_limits), default=0.0)
    if core_seconds < _LONG_RUN_SECONDS and longest_task < _LONG_TASK_SECONDS:
        return

    notice = f"{count_of(tasks, 'task')}{for_each}, of up to {_hours(core_seconds)} core-hours in all"
    if cores is not None:
        seconds = sum(workload.makespan(cores) * jobs for workload, jobs in jobs_by_workload.items())
        notice += f": up to {_hours(seconds)} hours here"
    say(make_console(), f"{notice}. Tasks that the folder already has are not run again.")


def _hours(seconds: float) -> str:
    hours = seconds / _SECONDS_IN_AN_HOUR
    return f"{hours:,.2f}" if hours < 1 else f"{hours:,.1f}"
