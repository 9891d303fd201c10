"""What the parent and the fork server tell each other."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Start:
    """Fork a task. The socket for its events follows this message."""

    ticket: int
    problem: bytes
    seed: int
    time_limit: float
    grace: float
    memory_limit: float  # GiB
    log: str


@dataclass(frozen=True)
class Stop:
    ticket: int


@dataclass(frozen=True)
class Started:
    ticket: int
    pid: int


@dataclass(frozen=True)
class Ended:
    ticket: int
    exit_code: int  # negative for a signal
    stopped_for: Literal["time", "memory", "request"] | None
    seconds: float
    cpu_seconds: float
    peak_mb: float
