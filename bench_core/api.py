"""The framework from Python or a notebook, without Hydra."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from bench_core.catalog.selection import Filter, select
from bench_core.errors import UsageError
from bench_core.model.instance import Instance
from bench_core.model.rules import Rules
from bench_core.plugin.flaws import find_flaw
from bench_core.plugin.hooks import Algorithm, Entry
from bench_core.plugin.registry import registry
from bench_core.plugin.settings import configure
from bench_core.progress import Progress
from bench_core.report.finish import write_table
from bench_core.runner.cores import Cores
from bench_core.runner.execution import Tally, execute
from bench_core.runner.job import Job, make_dataset
from bench_core.runner.options import Options
from bench_core.runner.record import Record
from bench_core.runner.store import Store


def load_dataset(name: str, **settings: Any) -> dict[str, Instance]:
    """A dataset's instances by name. The settings are those under `dataset.`, such as `only="R1*"`."""
    selection = select(*make_dataset(name, settings))
    selection.fetch(Progress())
    return {entry.name: selection.load(entry) for entry in selection.entries}


def run_algorithm(
    algorithm: str | Algorithm,
    instances: str | Instance | Mapping[str, Instance],
    problem: str | Rules | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    time_limit: float = Options.time_limit,
    memory_limit: float = Options.memory_limit,
    seed: int = Options.seed,
    workers: int | None = Options.workers,
    threads: int = Options.threads,
    folder: str | PathLike[str] | None = None,
) -> list[Record]:
    """Run an algorithm as the command line would, and return one checked record for each instance.

    `algorithm` is an installed one's name, to go with its `settings`, or any object of an algorithm class.
    `instances` is a dataset's name, one instance, or instances by name. With a `folder`, the results are
    kept there and a second call resumes; without, nothing is kept, logs included.
    Each task is held to `threads` cores, and at most `workers` run at once.
    """
    limits = {
        "time_limit": time_limit,
        "memory_limit": memory_limit,
        "seed": seed,
        "workers": workers,
        "threads": threads,
    }
    if isinstance(instances, Instance):
        instances = {"instance": instances}
    dataset, chosen = make_dataset(instances, {}) if isinstance(instances, str) else (_Given(instances), Filter())
    rules = problem.as_settings() if isinstance(problem, Rules) else {"name": problem}
    name = rules.pop("name")
    job = Job(make_algorithm(algorithm, settings), dataset, chosen, name, rules, configure(Options, limits))
    with ExitStack() as stack:
        progress, tally = Progress(), Tally()
        store = Store(Path(folder or stack.enter_context(tempfile.TemporaryDirectory())), progress.warn)
        execute(job, store, progress, tally, Cores(job.options.workers, threads=job.options.threads))
        write_table(store, set(tally.tasks))
        records = [record for task in tally.tasks if (record := store.find(task))]
    return records if folder else [replace(record, solution=None, certificate=None, log=None) for record in records]


def read_records(folder: str | PathLike[str]) -> list[Record]:
    """The records of a run or a sweep, finished or not."""
    if not Path(folder, "records").is_dir():
        raise UsageError(f"{folder} is not the folder of a run: it has no records/")
    return list(Store(Path(folder), Progress().warn).records())


def make_algorithm(algorithm: str | Algorithm | type[Algorithm], settings: Mapping[str, Any] | None) -> Algorithm:
    cls = registry().algorithm(algorithm) if isinstance(algorithm, str) else algorithm
    if flaw := find_flaw("algorithm", cls if isinstance(cls, type) else type(cls)):
        raise UsageError(f"{algorithm!r} is no algorithm: {flaw}")
    if isinstance(cls, type):
        return configure(cls, settings or {}, "algorithm.")
    if settings:
        raise UsageError("settings= goes with an algorithm's name; an object already has its settings")
    return cls


class _Given:
    name = "given"

    def __init__(self, instances: Mapping[str, Instance]) -> None:
        self._instances = instances

    def instances(self) -> Iterator[Entry]:
        return (Entry(name, instance) for name, instance in self._instances.items())
