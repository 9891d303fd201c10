"""Finding a record's instance again, to draw its solution."""

from pathlib import Path

from bench_core.catalog.downloads import locate
from bench_core.catalog.posing import instance_named
from bench_core.errors import BenchError
from bench_core.model.instance import Instance
from bench_core.plugin.hooks import Download
from bench_core.plugin.registry import read_instance
from bench_core.runner.check_command import reading_settings
from bench_core.runner.record import Record


def instance_of(record: Record) -> Instance | None:
    """Return a record's instance, read again, or None if it cannot be had or its content has changed."""
    try:
        path = _file_that_was_read(record) or _benchmark_file(record)
        if path is None:
            return None
        instance = read_instance(path, **reading_settings(record), problem=record.rules.name)
        instance = instance.first_customers(record.customers or 0)
    except (BenchError, OSError):
        return None
    return instance if instance.fingerprint == record.fingerprint else None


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
