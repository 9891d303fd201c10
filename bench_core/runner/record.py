"""What a task came to, after checking, and its form on disk. docs/results.md describes each field."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal, Self

from bench_core.errors import BenchError
from bench_core.model.objective import Objective
from bench_core.model.rules import Rules, StoredRules
from bench_core.model.solution import IN_FORMAT_2, Route, Score
from bench_core.model.values import BestKnown, Bounds

FORMAT_VERSION = 2  # the latest; it adds what the problems of plugins need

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
    problem_code: str = field(default="", metadata=IN_FORMAT_2)
    fleet_limit: int | None = None
    seed: int
    settings: dict[str, Any]

    status: Status
    message: str = ""
    score: Score | None = None
    routes: list[Route] = field(default_factory=list)
    unserved: list[int] = field(default_factory=list)
    bounds: Bounds = field(default_factory=Bounds)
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
        """Whether the task is `invalid`, an `error` or `out_of_memory`."""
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
        """Return strict JSON, one field a line. An infinite or undefined number is written as text.

        It has the earliest format that can hold it, so that earlier releases read all that they can.
        """
        data = {"format_version": 1, **_as_data(self)}
        if self.problem_code:
            data |= {"format_version": 2, "objective": self.rules.objective.as_data()}
        return "{\n" + ",\n".join(f' "{key}": {json.dumps(value)}' for key, value in data.items()) + "\n}\n"

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Return the record that `to_json` wrote. Raises ValueError if the text is no whole record."""
        try:
            data = json.loads(text)
            if (version := data.pop("format_version")) > FORMAT_VERSION:
                raise NewerFormat(f"its format, version {version}, needs a newer release of vrptw-bench")
            data["rules"] = _rules_from(data["rules"], data.pop("objective", None))
            for name, kind in (("score", Score), ("bounds", Bounds), ("best_known", BestKnown)):
                data[name] = data[name] and kind(**data[name])
            data["routes"] = [Route(**route) for route in data["routes"]]
            return cls(**data)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"not a whole record: {error!r}") from None


def _rules_from(stored: dict[str, Any], objective: dict[str, Any] | None) -> Rules:
    """Return the installed problem's rules if they say the same as the record, and else the record's own."""
    if objective is None:
        return Rules(**stored)
    with suppress(ValueError):
        rules = Rules(**stored)
        if _as_data(rules) == stored and rules.objective.as_data() == objective:
            return rules
    return StoredRules(**stored, stored_objective=Objective.from_data(objective))


def _as_data(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, list | tuple):
        return [_as_data(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _as_data(item) for key, item in value.items()}
    if not is_dataclass(value):
        return value

    data = {}
    for entry in fields(Rules if isinstance(value, Rules) else value):
        item = getattr(value, entry.name)
        if item or entry.metadata != IN_FORMAT_2:
            data[entry.name] = _as_data(item)
    return data
