"""One core for each task. More tasks than cores would falsify every timing."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path
from typing import IO


class Cores:
    """Lets at most `workers` tasks run at once.

    Jobs that run side by side on one machine name the same `shared` folder. A task then also holds a lock on
    one of its files, one for each core. The system frees the lock of a job that dies.
    """

    def __init__(self, workers: int | None, shared: Path | None = None) -> None:
        self._cores = usable_cores()
        self.workers = min(workers or self._cores, self._cores)
        self._shared = shared
        self._held: list[IO[bytes] | None] = []

    def acquire(self) -> bool:
        if len(self._held) >= self.workers:
            return False
        if self._shared is None:
            self._held.append(None)
            return True
        for core in range(self._cores):
            lock = (self._shared / f"core-{core}").open("ab")
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                lock.close()
            else:
                self._held.append(lock)
                return True
        return False

    def release(self) -> None:
        if (lock := self._held.pop()) is not None:
            lock.close()

    def close(self) -> None:
        while self._held:
            self.release()


def usable_cores() -> int:
    """The cores that this process may use: within its affinity, its container's quota and its Slurm job."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text(encoding="ascii").split()
        cores = min(cores, int(quota) // int(period))
    with suppress(KeyError, ValueError):
        cores = min(cores, int(os.environ.get("SLURM_CPUS_PER_TASK") or os.environ["SLURM_CPUS_ON_NODE"]))
    return max(cores, 1)
