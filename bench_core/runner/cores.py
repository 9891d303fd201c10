"""Limiting how many tasks one command runs at once. More than its cores can hold would falsify the timings."""

import fcntl
from contextlib import ExitStack
from pathlib import Path

from bench_core.errors import UsageError
from bench_core.runner.allowance import usable_cores

__all__ = ["Cores", "usable_cores"]


class Cores:
    """A semaphore for at most `workers` tasks at once, of `threads` cores each. The fork server chooses which cores.

    Jobs that run side by side on one machine name the same `shared` folder, which has a file for each core.
    A task then also holds a lock on `threads` of them. The system frees the locks of a job that dies.

    Raises `UsageError` if the process may not use `threads` cores.
    """

    def __init__(self, workers: int | None, shared: Path | None = None, threads: int = 1) -> None:
        self._cores = usable_cores()
        if threads > self._cores:
            raise UsageError(
                f"threads={threads} needs {threads} cores, but this process may use {self._cores}. "
                "Lower threads, or ask Slurm, taskset or the container for more"
            )

        most_workers = self._cores // threads
        self.workers = min(workers or most_workers, most_workers)
        self._threads = threads
        self._shared = shared
        self._held: list[ExitStack] = []  # the locks of each running task

    def acquire(self) -> bool:
        """Reserve room for one more task if there is any, and return whether there was. It never waits."""
        if len(self._held) >= self.workers:
            return False

        with ExitStack() as locks:  # if too few are free, leaving the block gives back those that we got
            if self._shared is not None and not self._lock(self._shared, locks):
                return False
            self._held.append(locks.pop_all())
        return True

    def release(self) -> None:
        """Give back the room of one task."""
        self._held.pop().close()

    def close(self) -> None:
        """Give back the room of every task, so that other jobs can have it."""
        while self._held:
            self.release()

    def _lock(self, folder: Path, locks: ExitStack) -> bool:
        """Add locks for one task to the stack, and return whether enough were free."""
        missing = self._threads
        for core in range(self._cores):
            lock = (folder / f"core-{core}").open("ab")
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                lock.close()
                continue

            locks.enter_context(lock)
            missing -= 1
            if not missing:
                return True
        return False
