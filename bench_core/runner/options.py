"""Some settings of a run belong to no algorithm, dataset or problem."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """The options are each task's limits and seed, and how many tasks run at once."""

    time_limit: float = 60.0  # wall seconds a task
    memory_limit: float = 4.0  # GiB a task
    seed: int = 1
    workers: int | None = None  # tasks at once; None: as many as the cores allow
    threads: int = 1  # cores a task, for its own process and all that it starts

    def __post_init__(self) -> None:
        if not 0 < self.time_limit < math.inf:
            raise ValueError(f"time_limit must be a positive number of seconds, not {self.time_limit:g}")
        if not self.memory_limit > 0:
            raise ValueError(f"memory_limit must be a positive number of GiB, not {self.memory_limit:g}")
        if not 0 <= self.seed < 2**31:
            raise ValueError(f"seed must be 0 to {2**31 - 1}, not {self.seed}")
        if self.workers is not None and self.workers < 1:
            raise ValueError(f"workers must be at least 1, not {self.workers}")
        if self.threads < 1:
            raise ValueError(f"threads must be at least 1, not {self.threads}")
