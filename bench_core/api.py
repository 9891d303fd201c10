"""Running the framework from Python or a notebook, without the command line."""

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bench_core.analysis.variants import swept_settings
from bench_core.catalog.selection import Filter, select
from bench_core.errors import UsageError
from bench_core.formats.decoding import read_bytes
from bench_core.model.instance import Instance
from bench_core.model.rules import Rules
from bench_core.plugin.flaws import find_flaw
from bench_core.plugin.hooks import Algorithm, Dataset, Entry
from bench_core.plugin.registry import registry
from bench_core.plugin.settings import configure
from bench_core.progress import Progress
from bench_core.report.data_frame import data_frame
from bench_core.report.finish import RESULTS, write_table
from bench_core.report.results_csv import results_csv
from bench_core.runner.cores import Cores
from bench_core.runner.execution import Tally, execute
from bench_core.runner.job import Job, make_dataset
from bench_core.runner.options import Options
from bench_core.runner.record import Record
from bench_core.runner.rejected import split_message
from bench_core.runner.store import Store

if TYPE_CHECKING:
    import pandas as pd


def load_dataset(name: str, **settings: Any) -> dict[str, Instance]:
    """Return a dataset's instances by name, after downloading any file that is missing.

    Args:
        name: An installed dataset, such as `solomon100`.
        **settings: What the command line takes under `dataset.`, such as `only="R1*"` or `customers=25`.

    Raises:
        UsageError: The name or a setting is wrong, the dataset is empty, or a pattern in `only` matches nothing.
        BenchError: A file cannot be downloaded or read.
    """
    dataset, instance_filter = make_dataset(name, settings)
    selection = select(dataset, instance_filter)
    selection.fetch(Progress())
    return {entry.name: selection.load(entry) for entry in selection.entries}


def run_algorithm(
    algorithm: str | Algorithm,
    instances: str | Instance | Mapping[str, Instance],
    problem: str | Rules | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    memory_limit: float = Options.memory_limit,
    seed: int | None = None,
    workers: int | None = Options.workers,
    threads: int = Options.threads,
    folder: str | PathLike[str] | None = None,
    protocol: str | None = None,
    time_per_customer: float | None = None,
    cpu_mark: float | None = None,
    time_scale: float = Options.time_scale,
    label: str | None = None,
    debug: bool = False,
    best_known: str | PathLike[str] | None = None,
) -> list[Record]:
    """Run an algorithm on some instances, as the command line would.

    Each task runs in a process of its own. If the algorithm fails, nothing is raised: the record's `status` says so.

    Args:
        algorithm: The name of an installed algorithm, or any object of an algorithm class.
        instances: A dataset's name, one instance, or instances by name.
        problem: A problem's name, or its `Rules`. By default it is the first of the algorithm's problems that fits the
            instances.
        settings: The settings of an algorithm that is given by name.
        time_limit: The wall-clock seconds for each task: by default 60, or the protocol's. Start-up and `warm_up()` do
            not count.
        memory_limit: The GiB of memory for each task.
        seed: What the algorithm gets as `run.seed`: by default 1, or each of the protocol's seeds.
        workers: The most tasks that run at once. By default, as many run as the cores allow.
        threads: The number of cores to which each task is held.
        folder: Where the results are kept, so that a second call resumes. Without it nothing is kept, not even logs.
        protocol: `quick`, `x` or `dimacs_vrptw`. It prescribes the time limits and the seeds.
        time_per_customer: The seconds for each customer, in place of `time_limit`.
        cpu_mark: This machine's PassMark rating for one thread, by which the protocol's limits are scaled.
        time_scale: A factor on every time limit.
        label: The method's name in tables and plots.
        debug: Whether to run the tasks one at a time in this process, with no limit enforced.
        best_known: A table of your own, with newer best-known values.

    Returns:
        One checked record for each instance and seed.

    Raises:
        UsageError: A name or a setting is wrong, or the problem does not go with the instances.
        BenchError: The results cannot be written.
    """
    if not isinstance(problem, str | Rules | None):
        raise UsageError(f"problem= takes the name of an installed problem, or its Rules, not {problem!r}")

    options = {
        "time_limit": Options.time_limit if time_limit is None else time_limit,
        "memory_limit": memory_limit,
        "seed": Options.seed if seed is None else seed,
        "workers": workers,
        "threads": threads,
        "protocol": protocol,
        "time_per_customer": time_per_customer,
        "cpu_mark": cpu_mark,
        "time_scale": time_scale,
        "label": label,
        "debug": debug,
        "best_known": None if best_known is None else str(best_known),
    }
    dataset, instance_filter = _as_dataset(instances)
    problem_settings = problem.as_settings() if isinstance(problem, Rules) else {"name": problem}
    problem_name = problem_settings.pop("name")
    algorithm = make_algorithm(algorithm, settings)
    job = Job(
        algorithm,
        dataset,
        instance_filter,
        problem_name,
        problem_settings,
        configure(Options, options),
        is_limit_chosen=time_limit is not None,
        is_seed_chosen=seed is not None,
    )

    if folder:
        return _run_job(job, Path(folder))

    with tempfile.TemporaryDirectory() as temporary:
        records = _run_job(job, Path(temporary))
    return [_without_files(record) for record in records]


def read_records(folder: str | PathLike[str]) -> list[Record]:
    """Return the records in the folder of a run or a sweep, finished or not.

    A damaged record is left out, with a warning.

    Args:
        folder: The folder that holds `records/`, such as the one given to `run_algorithm`.

    Raises:
        UsageError: The folder has no `records/`.
        InputError: A record's file cannot be opened, or is in the format of a later release.
    """
    if not Path(folder, "records").is_dir():
        raise UsageError(f"{folder} is not the folder of a run: it has no records/")
    return list(Store(Path(folder), Progress().warn).records())


def read_table(folder: str | PathLike[str]) -> "pd.DataFrame":
    """Return the rows and columns of a run's results.csv as a pandas DataFrame.

    Numbers are numbers, text is as it was given, and an empty cell is missing. If a run has not yet written the file,
    the table is made from its records.

    Args:
        folder: The folder of a run or a sweep.

    Raises:
        UsageError: The folder has neither results.csv nor `records/`.
        InputError: A file cannot be read.
    """
    path = Path(folder, RESULTS)
    if path.exists():
        return data_frame(read_bytes(path).decode("utf-8-sig", errors="replace"))

    records = read_records(folder)
    return data_frame(results_csv(records, swept_settings(records)))


def make_algorithm(algorithm: str | Algorithm | type[Algorithm], settings: Mapping[str, Any] | None) -> Algorithm:
    """Return an algorithm object, from a name or a class with its settings, or from an object without any.

    Raises `UsageError` for a wrong name or setting, and for a class that is not an algorithm.
    """
    given = registry().algorithm(algorithm) if isinstance(algorithm, str) else algorithm
    cls = given if isinstance(given, type) else type(given)
    if flaw := find_flaw("algorithm", cls):
        raise UsageError(f"{algorithm!r} is not an algorithm: {flaw}")

    if isinstance(given, type):
        return configure(given, settings or {}, "algorithm.")
    if settings:
        raise UsageError("settings= goes with an algorithm's name; an object already has its settings")
    return given


def _as_dataset(instances: str | Instance | Mapping[str, Instance]) -> tuple[Dataset, Filter]:
    """Return the dataset that `run_algorithm` is given, and a filter that keeps all of it."""
    if isinstance(instances, str):
        return make_dataset(instances, {})
    if isinstance(instances, Instance):
        instances = {"instance": instances}
    if not hasattr(instances, "items"):
        raise UsageError(
            "instances= takes a dataset's name, one instance, or a dict of instances by name, "
            f"not an object of type {type(instances).__name__}"
        )
    return _GivenInstances(instances), Filter()


def _run_job(job: Job, folder: Path) -> list[Record]:
    """Run those of the job's tasks that the folder lacks, write results.csv, and return the records of all."""
    progress = Progress()
    store = Store(folder, progress.warn)
    tally = Tally()
    cores = Cores(job.options.workers, threads=job.options.threads)

    execute(job, store, progress, tally, cores)
    write_table(store, set(tally.tasks))

    records = [store.find(task) for task in tally.tasks]
    return [record for record in records if record is not None]


def _without_files(record: Record) -> Record:
    """Return the record without what names the files of its folder, since those are gone."""
    message, _ = split_message(record)
    return replace(record, solution=None, certificate=None, log=None, message=message)


class _GivenInstances:
    """A dataset of instances that are already in memory."""

    name = "given"

    def __init__(self, instances: Mapping[str, Instance]) -> None:
        self._instances = instances

    def instances(self) -> Iterator[Entry]:
        return (Entry(name, instance) for name, instance in self._instances.items())
