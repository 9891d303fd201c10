"""The settings of a run that belong to no algorithm, dataset or problem."""

import math
from dataclasses import dataclass

_LARGEST_SEED = 2**31 - 1  # so that a seed fits the 32-bit integer that many solvers take


@dataclass(frozen=True)
class Options:
    """The options are each task's limits and seed, and how many tasks run at once."""

    time_limit: float = 60.0  # wall-clock seconds for each task
    memory_limit: float = 4.0  # GiB for each task
    seed: int = 1
    workers: int | None = None  # tasks at once; None: as many as the cores allow
    threads: int = 1  # cores for each task, with all that it starts

    def __post_init__(self) -> None:
        if not 0 < self.time_limit < math.inf:
            raise ValueError(f"time_limit must be a positive number of seconds, not {self.time_limit:g}")
        if not self.memory_limit > 0:
            raise ValueError(f"memory_limit must be a positive number of GiB, not {self.memory_limit:g}")
        if not 0 <= self.seed <= _LARGEST_SEED:
            raise ValueError(f"seed must be 0 to {_LARGEST_SEED}, not {self.seed}")
        if self.workers is not None and self.workers < 1:
            raise ValueError(f"workers must be at least 1, not {self.workers}")
        if self.threads < 1:
            raise ValueError(f"threads must be at least 1, not {self.threads}")
