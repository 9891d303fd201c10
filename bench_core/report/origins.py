"""Finding a record's instance again, to draw its solution."""

import functools
from pathlib import Path
from typing import Any

from bench_core.catalog.downloads import locate
from bench_core.catalog.files import Files
from bench_core.catalog.posing import instance_named
from bench_core.catalog.selection import Selection, select
from bench_core.catalog.uniform import Uniform
from bench_core.errors import BenchError
from bench_core.formats.arrays import is_npz
from bench_core.model.instance import Instance
from bench_core.plugin import settings
from bench_core.plugin.hooks import Download
from bench_core.plugin.registry import read_instance
from bench_core.runner.check_command import reading_settings
from bench_core.runner.job import make_dataset
from bench_core.runner.record import Record


def instance_of(record: Record) -> Instance | None:
    """Return a record's instance, read again, or None if it cannot be had or its content has changed."""
    try:
        instance = _from_batch(record) or _from_file(record)
    except (BenchError, OSError):
        return None
    if instance is None:
        return None

    instance = instance.first_customers(record.customers or 0)
    return instance if instance.fingerprint == record.fingerprint else None


def _from_batch(record: Record) -> Instance | None:
    """Return the record's row of the batch that it was drawn or read from, or None if it comes from no batch."""
    dataset = record.settings.get("dataset")
    if dataset == Uniform.name:
        given = [(name, record.settings[f"dataset.{name}"]) for name in settings.defaults(Uniform)]
    elif dataset == Files.name and is_npz(Path(record.location)):
        given = [("path", record.location), ("capacity", reading_settings(record)["capacity"])]
    else:
        return None

    rows = _rows_of(dataset, tuple(given))
    row = record.instance.rpartition("-")[2]
    if not row.isdigit() or int(row) >= len(rows.entries):
        return None
    return rows.load(rows.entries[int(row)])


@functools.lru_cache(maxsize=1)
def _rows_of(dataset: str, given: tuple[tuple[str, Any], ...]) -> Selection:
    return select(*make_dataset(dataset, dict(given)))


def _from_file(record: Record) -> Instance | None:
    path = _file_that_was_read(record) or _benchmark_file(record)
    if path is None:
        return None
    return read_instance(path, **reading_settings(record), problem=record.rules.name)


def _file_that_was_read(record: Record) -> Path | None:
    path = Path(record.location)
    return path if path.is_file() else None


def _benchmark_file(record: Record) -> Path | None:
    """Return the file of the benchmark instance that has the record's name, or None."""
    entry = instance_named(record.instance, record.rules.name)
    if entry is None:
        return None
    origin = locate(entry.origin) if isinstance(entry.origin, Download) else entry.origin
    return origin if isinstance(origin, Path) else None
