"""A run chooses its instances from a dataset, fetches those that are missing, and loads them one at a time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from bench_core.catalog import downloads
from bench_core.catalog.benchmarks import with_published_fleet
from bench_core.catalog.names import names_for
from bench_core.errors import BenchError, UsageError, describe, unknown
from bench_core.model.definition import ProblemDefinition
from bench_core.model.instance import Instance
from bench_core.plugin.hooks import Dataset, Download, Entry
from bench_core.plugin.registry import read_instance, registry
from bench_core.progress import Progress


@dataclass(frozen=True)
class Filter:
    """Every dataset has these settings, which choose among its instances and cut them to size."""

    only: list[str] | None = None  # globs on instance names
    customers: int | None = None  # keep only the first so many
    shard: int = 0  # of `shards` equal parts, counted from 0
    shards: int = 1

    def __post_init__(self) -> None:
        if self.customers is not None and self.customers < 0:
            raise ValueError(f"dataset.customers cannot be negative ({self.customers})")
        if self.shards < 1:
            raise ValueError(f"dataset.shards must be at least 1, not {self.shards}")
        if not 0 <= self.shard < self.shards:
            raise ValueError(f"dataset.shard must be 0 to {self.shards - 1}, since dataset.shards={self.shards}")


@dataclass
class Selection:
    """A selection holds the chosen entries of a dataset. Instances are read one at a time, by `load`."""

    entries: Sequence[Entry]
    customers: int | None = None
    unavailable: dict[Download, BenchError] = field(default_factory=dict)
    problem: str | None = None  # whose further data is read, unless an entry names another
    # What the latest entry's file came to, by the problem whose data was read. Choosing a problem looks at the same
    # file several times, but a large one is slow to read, and a pipe can be read only once.
    latest: dict[tuple[str, str | None], Instance | BenchError] = field(default_factory=dict)

    def fetch(self, progress: Progress) -> None:
        """Download what is missing. A file that cannot be had fails later, in `load`.

        If that is so for every entry, this raises `UsageError` at once.
        """
        missing = [e.origin for e in self.entries if isinstance(e.origin, Download) and _is_missing(e.origin)]
        if missing:
            with progress.stage("Downloading", len(missing)) as advance:
                self.unavailable = downloads.fetch(missing, advance)
        if self.entries and len(self.unavailable) == len(self.entries):
            others = f". So it is with {len(missing) - 1} more files" if len(missing) > 1 else ""
            raise UsageError(f"{self.unavailable[missing[0]]}{others}.")

    def load(self, entry: Entry) -> Instance:
        """Return an entry's instance, cut to size and with its benchmark's fleet and rounding.

        Raises `BenchError` if its file is missing or cannot be read.
        """
        origin = entry.origin
        if isinstance(origin, Download):
            if (path := downloads.locate(origin)) is None:
                raise self.unavailable.get(origin) or BenchError(f"{origin.path} has not been downloaded")
            origin = path
        instance = origin if isinstance(origin, Instance) else self._read(entry, origin)
        instance = with_published_fleet(entry.name, instance)
        for count in (entry.customers, self.customers):
            instance = instance if count is None else instance.first_customers(count)
        return replace(instance, distances=entry.distances) if entry.distances else instance

    def readable(self) -> Iterator[Instance]:
        """Yield each instance that can be loaded. The others are left for their own tasks to report."""
        for entry in self.entries:
            with suppress(BenchError):
                yield self.load(entry)

    def can_pose(self, cls: type[ProblemDefinition]) -> bool:
        """Return whether the first instance that the problem can read has exactly the further data that it claims."""
        first = next(replace(self, problem=cls.name).readable(), None)
        return first is not None and set(first.data) == set(cls.data_names())

    def _read(self, entry: Entry, path: Path) -> Instance:
        keywords = {"problem": self.problem, **entry.reading}
        cls = keywords["problem"] and registry().problem(keywords["problem"])
        claims_more = cls and (cls.data_names() or cls.file_types)
        key = (entry.name, keywords["problem"] if claims_more else None)

        if any(name != entry.name for name, _ in self.latest):
            self.latest.clear()
        if key not in self.latest:
            try:
                self.latest[key] = read_instance(path, **keywords)
            except BenchError as error:
                self.latest[key] = error

        result = self.latest[key]
        if isinstance(result, BenchError):
            raise result
        return result


def select(dataset: Dataset, chosen: Filter) -> Selection:
    """Return the dataset's entries that pass the filter.

    Raises `UsageError` if the dataset is empty, or if a glob matches nothing.
    """
    entries = _entries(dataset)
    if not entries:
        raise UsageError(f"nothing to run: the dataset {dataset.name} has no instances")
    if chosen.only is not None:
        if not chosen.only:
            raise UsageError("nothing to run: dataset.only is empty")
        for pattern in chosen.only:
            if not any(_matches(entry.name, pattern) for entry in entries):
                raise unknown(f"instance in {dataset.name} that matches", pattern, (e.name for e in entries))
        entries = [entry for entry in entries if any(_matches(entry.name, glob) for glob in chosen.only)]
    return Selection(entries[chosen.shard :: chosen.shards], chosen.customers)


def _entries(dataset: Dataset) -> list[Entry]:
    try:
        items = list(dataset.instances())
        names = iter(names_for([Path(item) for item in items if not isinstance(item, Entry)]))
    except BenchError:
        raise
    except Exception as error:
        raise UsageError(f"the dataset {dataset.name} failed with {describe(error)}") from error
    entries = [item if isinstance(item, Entry) else Entry(next(names), Path(item)) for item in items]
    for name, count in Counter(entry.name for entry in entries).items():
        if count > 1:
            raise UsageError(f"the dataset {dataset.name} has {count} instances named {name}")
    return entries


def _matches(name: str, pattern: str) -> bool:
    name, pattern = name.lower(), pattern.lower()
    return any(own == pattern or fnmatchcase(own, pattern) for own in (name, name.rpartition("/")[2]))


def _is_missing(download: Download) -> bool:
    try:
        return downloads.locate(download) is None
    except BenchError:
        return False  # there, but damaged: `load` says so
