"""A job is one algorithm with one set of settings and one seed, on the chosen instances of one dataset."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bench_core.catalog.posing import make_rules, usual_rules
from bench_core.catalog.selection import Filter, Selection
from bench_core.errors import unknown
from bench_core.model.rules import Rules
from bench_core.plugin import settings
from bench_core.plugin.hooks import Algorithm, Dataset
from bench_core.plugin.registry import registry
from bench_core.runner.options import Options


@dataclass(frozen=True)
class Job:
    """A job is what one command, or one point of a sweep, asks for. It has a task for each instance."""

    algorithm: Algorithm
    dataset: Dataset
    chosen: Filter  # which of the dataset's instances, and how many of their customers
    problem: str | None  # None: the first of the algorithm's problems that fits the dataset
    rules: Mapping[str, Any]  # the problem's settings
    options: Options

    def __post_init__(self) -> None:
        if self.problem is not None:
            make_rules(self.problem, self.rules)  # so that a wrong setting shows before anything is downloaded

    def rules_for(self, selection: Selection) -> Rules:
        """Return the rules under which the job runs on these instances."""
        if self.problem is not None:
            return make_rules(self.problem, self.rules)
        return usual_rules(self.algorithm.problems, self.rules, selection)

    def settings(self) -> dict[str, Any]:
        """Return every setting but the problem's, under its name on the command line."""
        return {
            **settings.values(self.algorithm, "algorithm."),
            "dataset": self.dataset.name,
            **settings.values(self.dataset, "dataset."),
            **settings.values(self.chosen, "dataset."),
            **settings.values(self.options),
        }


def make_dataset(name: str, given: Mapping[str, Any]) -> tuple[Dataset, Filter]:
    """Return the dataset of that name and its filter, each with its share of the settings under `dataset.`.

    Raises `UsageError` for a wrong name or setting.
    """
    cls = registry().dataset(name)
    filter_settings = settings.defaults(Filter)
    known = settings.defaults(cls) | filter_settings
    for key in given:
        if key not in known:
            raise unknown("setting", f"dataset.{key}", (f"dataset.{other}" for other in known))

    for_dataset = {key: value for key, value in given.items() if key not in filter_settings}
    for_filter = {key: value for key, value in given.items() if key in filter_settings}
    dataset = settings.configure(cls, for_dataset, "dataset.")
    chosen = settings.configure(Filter, for_filter, "dataset.")
    return dataset, chosen
