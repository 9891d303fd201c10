"""A job: one algorithm with one set of settings and one seed, on the chosen instances of one dataset."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bench_core.catalog.selection import Filter, Selection
from bench_core.errors import unknown
from bench_core.model.objective import LEVELS
from bench_core.model.problem import Rules
from bench_core.plugin import settings
from bench_core.plugin.hooks import Algorithm, Dataset
from bench_core.plugin.registry import registry
from bench_core.runner.options import Options


@dataclass(frozen=True)
class Job:
    algorithm: Algorithm
    dataset: Dataset
    chosen: Filter
    problem: str | None  # None: the first of the algorithm's problems that fits the dataset
    rules: Mapping[str, Any]  # the problem's settings
    options: Options

    def __post_init__(self) -> None:
        if self.problem is not None:
            make_rules(self.problem, self.rules)

    def rules_for(self, selection: Selection) -> Rules:
        if self.problem is not None:
            return make_rules(self.problem, self.rules)
        candidates = [name for name in self.algorithm.problems if name in LEVELS]
        if not candidates:
            raise unknown("problem", self.algorithm.problems[0], LEVELS)
        if self.rules.get("allow_late") and "limited_fleet" in candidates:
            candidates = ["limited_fleet"]
        elif "distance" in candidates[1:] and not any(instance.has_time_windows for instance in selection.readable()):
            candidates = ["distance"]
        elif self.rules.get("vehicles") is None:
            candidates.sort(key=lambda name: name == "limited_fleet")
        return make_rules(candidates[0], self.rules)

    def settings(self) -> dict[str, Any]:
        """Every setting but the problem's, under its name on the command line."""
        return {
            **settings.values(self.algorithm, "algorithm."),
            "dataset": self.dataset.name,
            **settings.values(self.dataset, "dataset."),
            **settings.values(self.chosen, "dataset."),
            **settings.values(self.options),
        }


def make_rules(problem: str, given: Mapping[str, Any]) -> Rules:
    if problem not in LEVELS:
        raise unknown("problem", problem, LEVELS)
    return settings.configure(Rules, given, "problem.", name=problem)


def make_dataset(name: str, given: Mapping[str, Any]) -> tuple[Dataset, Filter]:
    """Share the settings under `dataset.` between the dataset's own class and the filter."""
    cls, common = registry().dataset(name), settings.defaults(Filter)
    for key in given:
        if key not in (known := {**settings.defaults(cls), **common}):
            raise unknown("setting", f"dataset.{key}", (f"dataset.{other}" for other in known))
    own = {key: value for key, value in given.items() if key not in common}
    shared = {key: value for key, value in given.items() if key in common}
    return settings.configure(cls, own, "dataset."), settings.configure(Filter, shared, "dataset.")
