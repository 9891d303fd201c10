"""How much work a job is at most, for the notice before a long run and for Slurm's requests."""

import heapq
from dataclasses import dataclass

from bench_core.catalog.selection import Selection
from bench_core.errors import BenchError
from bench_core.plugin.hooks import Entry
from bench_core.runner.job import Job


@dataclass(frozen=True)
class Workload:
    """A workload is the tasks of one job, in the order in which they start, each with its time limit."""

    time_limits: tuple[float, ...]
    memory_limit: float
    workers: int | None
    threads: int = 1

    @property
    def tasks(self) -> int:
        """Return the number of tasks."""
        return len(self.time_limits)

    @property
    def core_seconds(self) -> float:
        """Return the time for which the tasks hold their cores, if each runs to its limit."""
        return sum(self.time_limits) * self.threads

    @property
    def cpus(self) -> int:
        """Return the number of CPUs that gives each busy worker its threads."""
        busy_workers = min(self.workers or 1, self.tasks)
        return max(busy_workers, 1) * self.threads

    def at_once(self, cpus: int) -> int:
        """Return how many tasks run side by side on this many CPUs."""
        most_workers = cpus // self.threads
        workers = min(self.workers or most_workers, most_workers, self.tasks)
        return max(workers, 1)

    def makespan(self, cpus: int, seconds_between_tasks: float = 0.0) -> float:
        """Return when the last task ends, if each runs to its limit and starts on the first worker to be free."""
        free_at = [0.0] * self.at_once(cpus)
        for limit in self.time_limits:
            heapq.heapreplace(free_at, free_at[0] + limit + seconds_between_tasks)
        return max(free_at)


def time_limits_of(job: Job, selection: Selection) -> list[float]:
    """Return the time limit for each entry. Only where it depends on an instance's size are the files read.

    A file that cannot be read then gets 0, since its task ends at once.
    """
    rule = job.time_rule
    if rule.fixed_limit is not None:
        return [rule.seconds_for(None) or 0.0] * len(selection.entries)
    return [rule.seconds_for(_customers_of(selection, entry)) or 0.0 for entry in selection.entries]


def workload_of(job: Job, time_limits: list[float]) -> Workload:
    """Return the workload of a job whose instances have these limits. Each of its seeds runs them all."""
    options = job.options
    return Workload(tuple(time_limits) * len(job.seeds), options.memory_limit, options.workers, options.threads)


def _customers_of(selection: Selection, entry: Entry) -> int | None:
    try:
        return selection.load(entry).num_customers
    except BenchError:
        return None
