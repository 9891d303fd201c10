"""What a task came to, after checking, and its form on disk. docs/results.md describes each field."""

import json
import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal, Self

from bench_core.catalog.best_known import BestKnown
from bench_core.errors import BenchError
from bench_core.model.problem import Rules
from bench_core.model.solution import Route, Score

FORMAT_VERSION = 1

# CPU time also covers the exit of a task's process, which `seconds` leaves out, and the system
# counts it in ticks. A task within its cores stays below this much more than its wall time allows.
_CPU_MARGIN = 1.1
_CPU_OVERHEAD_SECONDS = 0.25

Status = Literal[
    "optimal",
    "feasible",
    "bound",
    "measured",
    "infeasible",
    "no_result",
    "unsupported",
    "invalid",
    "error",
    "out_of_memory",
]


class NewerFormat(BenchError):
    """A record that a later release wrote. It is neither read nor replaced."""


@dataclass(frozen=True)
class Bounds:
    """The strongest bounds that a task reported, with the witness for the first level."""

    vehicles: int | None = None
    distance: float | None = None
    served: int | None = None
    reason: str = ""
    certificate: dict[str, Any] | None = None

    def as_score(self, customers: int) -> Score:
        """A score that no solution can beat, with None at an unbounded level. Nobody can be less than not late."""
        vehicles: Any = self.vehicles
        distance: Any = self.distance
        return Score(customers if self.served is None else self.served, 0, 0.0, vehicles, distance)


@dataclass(frozen=True, kw_only=True, slots=True)
class Record:
    """One algorithm on one problem with one seed."""

    task: str
    slot: str
    algorithm: str
    algorithm_version: str
    code: str
    mends: list[str] = field(default_factory=list)
    instance: str
    customers: int | None
    fingerprint: str | None
    location: str
    names: list[str] = field(default_factory=list)
    rules: Rules
    fleet_limit: int | None = None
    seed: int
    settings: dict[str, Any]

    status: Status
    message: str = ""
    score: Score | None = None
    routes: list[Route] = field(default_factory=list)
    unserved: list[int] = field(default_factory=list)
    bounds: Bounds = Bounds()
    best_known: BestKnown | None = None
    gap_percent: float | None = None
    beats_best_known: bool = False
    trace: list[dict[str, Any]] = field(default_factory=list)
    metrics: dict[str, Any] = field(default_factory=dict)

    seconds: float | None = None
    cpu_seconds: float | None = None
    peak_mb: float | None = None
    reached_time_limit: bool = False
    solution: str | None = None
    certificate: str | None = None
    log: str | None = None
    finished: str = ""
    command: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    machine: dict[str, Any] = field(default_factory=dict)

    @property
    def failed(self) -> bool:
        return self.status in ("invalid", "error", "out_of_memory")

    @property
    def threads(self) -> int:
        """The number of cores that the task was given. A record without the setting had one."""
        return int(self.settings.get("threads", 1))

    @property
    def used_more_cores(self) -> bool:
        """Whether the task took more CPU time than its cores can supply in its wall time."""
        if self.seconds is None or self.cpu_seconds is None:
            return False
        supplied = self.seconds * self.threads
        return self.cpu_seconds > supplied * _CPU_MARGIN + _CPU_OVERHEAD_SECONDS

    def to_json(self) -> str:
        """Strict JSON, one field a line. An infinite or undefined number is written as text."""
        data = {"format_version": FORMAT_VERSION, **_as_data(self)}
        return "{\n" + ",\n".join(f' "{key}": {json.dumps(value)}' for key, value in data.items()) + "\n}\n"

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Raises ValueError if the text is no whole record."""
        try:
            data = json.loads(text)
            if (version := data.pop("format_version")) > FORMAT_VERSION:
                raise NewerFormat(f"its format, version {version}, needs a newer release of vrptw-bench")
            for name, kind in (("rules", Rules), ("score", Score), ("bounds", Bounds), ("best_known", BestKnown)):
                data[name] = data[name] and kind(**data[name])
            data["routes"] = [Route(**route) for route in data["routes"]]
            return cls(**data)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"not a whole record: {error!r}") from None


def _as_data(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, list | tuple):
        return [_as_data(item) for item in value]
    if isinstance(value, dict):
        return {key: _as_data(item) for key, item in value.items()}
    if is_dataclass(value):
        return {entry.name: _as_data(getattr(value, entry.name)) for entry in fields(value)}
    return value
