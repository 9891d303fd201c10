"""A problem class states its settings, its data, its rules and its objective."""

import inspect
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bench_core.model.instance import Instance
from bench_core.model.numbers import Convention
from bench_core.model.objective import Objective, as_level
from bench_core.model.values import BestKnown

if TYPE_CHECKING:
    from bench_core.model.checker import Verdict
    from bench_core.model.problem import Problem

_LARGEST_SAMPLE = 40  # the conformance kit's problems have arcs and windows of about this size


class ProblemDefinition:
    """This is the base class of every kind of routing problem. Return a subclass from the hook `bench_problems`.

    The checker drives each route and holds it to the windows, the capacities, the durations and the fleet. A subclass
    adds rules in `violations` and costs in `values`. In a dataclass, each field is a setting under `problem.`.
    The docstring's first line is the aim, which heads each table.

    Attributes:
        name: What follows `problem=`.
        levels: The objective, most important first. A plain name is minimised; see `Level`. The checker computes
            `served`, `late`, `lateness`, `vehicles` and `distance`, and `values` computes any other.
        node_data: Further data with a number for each node. "prize" is read from a VRPLIB file's PRIZE_SECTION or
            from a table's column `prize`, and becomes `problem.data["prize"]`.
        constants: Further single numbers. "budget" is read from a VRPLIB file's line `BUDGET : 50`.
        file_types: Values of a VRPLIB file's TYPE that mean this problem.
        must_serve_all: Whether a solution must visit every customer.
        has_trips: Whether a vehicle may return to reload, which a route writes as 0.
        allow_late: Whether service may start after a customer's due date.
        has_unlimited_fleet: Whether the number of vehicles in a file with one type of vehicle is no limit.
        needs_fleet_size: Whether the user must give `problem.vehicles`.
        is_default_without_windows: Whether it is chosen ahead of others for instances that have no time windows.
        default_distances: The rounding of arcs, unless the user chooses one. None stands for the instance's own.
        default_vehicles: The limit on the fleet, unless the user chooses one.
        dataset: Where `check` looks for an instance that is given by name, if not among the standard benchmarks.
    """

    name: ClassVar[str]
    levels: ClassVar[tuple[str, ...]] = ("distance",)

    node_data: ClassVar[tuple[str, ...]] = ()
    constants: ClassVar[tuple[str, ...]] = ()
    file_types: ClassVar[tuple[str, ...]] = ()

    must_serve_all: ClassVar[bool] = True
    has_trips: ClassVar[bool] = False
    allow_late: bool = False  # no ClassVar, so that a subclass can make it a setting
    has_unlimited_fleet: ClassVar[bool] = False
    needs_fleet_size: ClassVar[bool] = False
    is_default_without_windows: ClassVar[bool] = False

    default_distances: ClassVar[Convention | None] = None
    default_vehicles: ClassVar[int | None] = None
    dataset: ClassVar[str | None] = None

    def violations(self, problem: "Problem", verdict: "Verdict") -> Iterable[str]:
        """Yield a sentence for each rule of this problem that a solution breaks.

        It is called only for solutions that keep the common rules. By default there are no further rules.

        Args:
            problem: The instance and the rules, with the further data in `problem.data`.
            verdict: Each route's schedule, the unserved customers, and the score at the standard levels.
        """
        return ()

    def values(self, problem: "Problem", verdict: "Verdict") -> Mapping[str, float]:
        """Return the solution's value at each of this problem's own levels, by name.

        It is called only for solutions in which `violations` found none. Each value must be finite, and a whole
        number at a level that is `whole`. The standard levels must be left out.

        Args:
            problem: The instance and the rules, with the further data in `problem.data`.
            verdict: Each route's schedule, the unserved customers, and the score at the standard levels.
        """
        return {}

    def best_known(self, problem: "Problem") -> BestKnown | None:
        """Return the best known solution's values, or None if there are none.

        Match by `problem.instance.fingerprint`, never by a name, and only under the rules that the value holds for:
        `problem.distances`, `problem.vehicles`, `problem.rules.capacitated` and this class's settings.
        """
        return None

    def published_rules(self, instance: Instance) -> Mapping[str, object]:
        """Return the rules that a benchmark prescribes for this content, such as `{"distances": "trunc1"}`.

        Each applies unless the user has set it. So each must be a setting whose default is None.
        """
        return {}

    def validate(self, problem: "Problem") -> None:
        """Raise `ValueError` for data or settings that this problem cannot have, such as a negative prize."""

    def sample_data(self, instance: Instance, random: np.random.Generator) -> Mapping[str, ArrayLike]:
        """Return `node_data` and `constants`, by name, for one of the conformance kit's instances.

        By default they are small whole numbers, and 0 at the depots.

        Args:
            instance: The kit's instance, which has no further data yet.
            random: The generator to draw from, so that a test can be repeated.
        """
        data: dict[str, ArrayLike] = {}
        for name in self.node_data:
            values = random.integers(0, _LARGEST_SAMPLE, len(instance.demand))
            values[list(instance.depots)] = 0
            data[name] = values
        for name in self.constants:
            data[name] = random.integers(1, _LARGEST_SAMPLE)
        return data

    @classmethod
    def objective(cls) -> Objective:
        """Return the levels with their directions, and the aim in words."""
        levels = tuple(map(as_level, cls.levels))
        return Objective(levels, _aim_of(cls), cls.must_serve_all)

    @classmethod
    def data_names(cls) -> tuple[str, ...]:
        """Return the names of all the further data that the problem reads: `node_data`, then `constants`."""
        return (*cls.node_data, *cls.constants)


def _aim_of(cls: type[ProblemDefinition]) -> str:
    """Return the first line of the class's own docstring, as a phrase for headings. Without one, list the levels."""
    docstring = inspect.cleandoc(vars(cls).get("__doc__") or "")
    summary = docstring.partition("\n")[0].rstrip(".")

    is_signature = summary.startswith(f"{cls.__name__}(")  # which a dataclass gets if it has no docstring
    if not summary or is_signature:
        return f"by {', then '.join(cls.levels)}"

    starts_with_acronym = summary[:2].isupper()
    if starts_with_acronym:
        return summary
    return summary[0].lower() + summary[1:]


class DefinitionError(Exception):
    """A problem's own code has failed. That is no fault of an algorithm, nor of a file."""


@contextmanager
def blaming(definition: ProblemDefinition, method: str, but: type[Exception] | tuple[()] = ()) -> Iterator[None]:
    """Turn whatever a problem's method raises into a `DefinitionError` that names the method.

    An error of the type `but` passes unchanged.
    """
    try:
        yield
    except but:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise DefinitionError(f"{method}() of the problem {definition.name} failed with {cause}") from error
