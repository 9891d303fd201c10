"""The rules of a problem are its name and its settings, without any instance."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, Self

from bench_core.model.definition import ProblemDefinition
from bench_core.model.numbers import CONVENTIONS, Convention, is_convention
from bench_core.model.objective import Objective
from bench_core.model.solution import IN_FORMAT_2

COMMON_SETTINGS = ("distances", "vehicles", "capacitated")
"""The settings that every problem takes."""

_TRIP_SETTINGS = ("loading", "max_trip_duration")
WALK_SETTINGS = ("allow_late", *_TRIP_SETTINGS)
"""The checker itself honours these as it drives a route. A problem takes those that its class has as fields."""


class Definitions(Protocol):
    """Rules find the installed problem classes through this interface.

    Plugins are discovered in a layer above the model, which the model may not import. `use_definitions` links the two.
    """

    def named(self, name: str) -> type[ProblemDefinition]:
        """Return the class of that name. Raises ValueError if there is none."""

    def all(self) -> Mapping[str, type[ProblemDefinition]]:
        """Return every class by its name."""

    def configured(self, cls: type[ProblemDefinition], given: Mapping[str, Any]) -> ProblemDefinition:
        """Return an object of the class with these settings. Raises ValueError for a wrong one."""

    def settings_of(self, definition: ProblemDefinition) -> dict[str, Any]:
        """Return each of a problem's settings as plain data. Raises ValueError for one that cannot be kept so."""


_definitions: Definitions


def use_definitions(definitions: Definitions) -> None:
    """Say where rules find their problem classes. Importing `bench_core` does that."""
    global _definitions
    _definitions = definitions


def installed_problems() -> Mapping[str, type[ProblemDefinition]]:
    """Return every problem class by its name, the standard ones first."""
    return _definitions.all()


def problem_named(name: str) -> type[ProblemDefinition]:
    """Return the problem class of that name. Raises ValueError if there is none."""
    return _definitions.named(name)


def own_settings(cls: type[ProblemDefinition]) -> list[str]:
    """Return the names of the settings that a problem class adds to the common ones."""
    if not dataclasses.is_dataclass(cls):
        return []
    return [entry.name for entry in dataclasses.fields(cls) if entry.init and entry.name != "name"]


def split_settings(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the settings that are fields of `Rules`, and the further ones, which belong in `Rules.settings`."""
    common = {name: value for name, value in given.items() if name in (*COMMON_SETTINGS, *WALK_SETTINGS)}
    further = {name: value for name, value in given.items() if name not in common}
    return common, further


@dataclass(frozen=True)
class Rules:
    """Rules say what counts as a solution, and which of two is better.

    Attributes:
        name: The problem, such as `fleet`.
        distances: The rounding of arcs: `exact`, or `trunc`, `round` or `ceil` with the number of decimals, as in
            `trunc1`. None stands for the problem's default.
        vehicles: An upper limit on the number of routes. For a fleet of one type, it replaces the file's number.
        capacitated: Whether the vehicles' capacities apply.
        allow_late: Whether service may start late, where the problem has that setting.
        loading: With trips, the time before each one, as a share of its customers' service times.
        max_trip_duration: With trips, the limit from leaving the depot to the start of the last service.
        settings: Any further settings of the problem's class, by name. Those left out get their defaults. They are
            kept as JSON data, so a dict's keys are text here. `definition()` has them in their declared types.

    Raises:
        ValueError: There is no such problem, or a setting is wrong, is missing or belongs to another problem.
    """

    name: str = "fleet"
    distances: Convention | None = None
    vehicles: int | None = None
    capacitated: bool = True
    allow_late: bool = False
    loading: float | None = None
    max_trip_duration: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False, metadata=IN_FORMAT_2)

    def __post_init__(self) -> None:
        cls = problem_named(self.name)
        self._validate(cls)

        # The class converts its settings and fills in their defaults. Those with a field of their own are kept there.
        settings = _definitions.settings_of(self.definition())
        for name in WALK_SETTINGS:
            if name in settings:
                object.__setattr__(self, name, settings.pop(name))
        object.__setattr__(self, "settings", settings)

        object.__setattr__(self, "vehicles", self.vehicles or cls.default_vehicles)
        if cls.has_trips:  # part of a task's identity, which must stay as it is in stored records
            object.__setattr__(self, "distances", self.distances or cls.default_distances)

    @property
    def has_trips(self) -> bool:
        """Return whether a vehicle may return to the depot to reload."""
        return problem_named(self.name).has_trips

    @property
    def objective(self) -> Objective:
        """Return the levels by which solutions are compared, with their directions."""
        return problem_named(self.name).objective()

    def definition(self) -> ProblemDefinition:
        """Return an object of the problem's class with these settings."""
        given = {**self.settings, **self._walk_settings()}
        return _definitions.configured(problem_named(self.name), given)

    def as_settings(self) -> dict[str, Any]:
        """Return the name and every setting in one flat mapping, the problem's own beside the common ones."""
        names = ("name", *COMMON_SETTINGS, *WALK_SETTINGS)
        common = {name: getattr(self, name) for name in names}
        return {**common, **self.settings}

    def with_settings(self, given: Mapping[str, Any]) -> Self:
        """Return a copy with some settings changed.

        Args:
            given: The new values by name. They may be common settings or the problem's own.

        Raises:
            ValueError: A setting is wrong.
        """
        common, further = split_settings(given)
        return dataclasses.replace(self, **common, settings={**self.settings, **further})

    def __setstate__(self, state: dict[str, Any]) -> None:
        state.setdefault("settings", {})  # pickled by an earlier release
        self.__dict__.update(state)

    def _walk_settings(self) -> dict[str, Any]:
        """Return those of `WALK_SETTINGS` that are set. False and None stand for one that is not."""
        given: dict[str, Any] = {}
        if self.allow_late:
            given["allow_late"] = True
        for name in _TRIP_SETTINGS:
            value = getattr(self, name)
            if value is not None:
                given[name] = float(value)
        return given

    def _validate(self, cls: type[ProblemDefinition]) -> None:
        """Raise `ValueError` for a wrong common setting, or for a setting that belongs to another problem."""
        if self.distances is not None and not is_convention(self.distances):
            raise ValueError(f"problem.distances must be one of {', '.join(CONVENTIONS)}, or the like: ceil0, round2")
        if self.vehicles is not None and self.vehicles < 1:
            raise ValueError(f"problem.vehicles must be at least 1, not {self.vehicles}")
        if cls.needs_fleet_size and self.vehicles is None:
            raise ValueError(f"{self.name} needs the size of the fleet: add problem.vehicles=N")

        for name in (*self._walk_settings(), *self.settings):
            if name not in own_settings(cls):
                owners = [other.name for other in installed_problems().values() if name in own_settings(other)]
                if owners:
                    raise ValueError(f"problem.{name} belongs to problem={owners[0]}, not to {self.name}")

        for name in _TRIP_SETTINGS:
            value = getattr(self, name)
            if value is not None and not 0 <= value < math.inf:
                raise ValueError(f"problem.{name} must be a finite number that is not negative, not {value:g}")


@dataclass(frozen=True)
class StoredRules(Rules):
    """These are the rules in a record whose problem is not installed, or has changed since.

    They can rank solutions, but cannot check them.
    """

    stored_objective: Objective = field(kw_only=True)

    def __post_init__(self) -> None:
        """Skip the validation, since there is no class to hold the settings to."""

    @property
    def objective(self) -> Objective:
        """Return the objective as the record has it."""
        return self.stored_objective
