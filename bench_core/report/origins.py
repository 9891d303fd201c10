"""Finding a record's instance again, to draw its solution or to tell the user how to verify its proof."""

from pathlib import Path
from typing import Any

from bench_core.analysis.variants import setting_text
from bench_core.catalog.downloads import locate
from bench_core.catalog.files import Reading
from bench_core.catalog.posing import instance_named
from bench_core.errors import BenchError
from bench_core.model.instance import Instance
from bench_core.plugin.hooks import Download
from bench_core.plugin.registry import read_instance
from bench_core.report.text import short_path
from bench_core.runner.record import Record


def instance_of(record: Record) -> Instance | None:
    """Return a record's instance, read again, or None if it cannot be had or its content has changed."""
    try:
        path = _file_that_was_read(record) or _benchmark_file(record)
        if path is None:
            return None
        instance = read_instance(path, **_reading_settings(record), problem=record.rules.name)
        instance = instance.first_customers(record.customers or 0)
    except (BenchError, OSError):
        return None
    return instance if instance.fingerprint == record.fingerprint else None


def check_arguments(record: Record, file_to_check: Path) -> list[str] | None:
    """Return the arguments with which `check` holds a file to a record's instance, or None if that has no file.

    A benchmark's instance goes by its name, and any other by its path and the settings with which it was read.
    """
    path = _file_that_was_read(record)
    if _is_from_benchmark(record):
        instance = record.instance
    elif path is not None:
        instance = short_path(path)
    else:
        return None

    arguments = [instance, short_path(file_to_check)]
    for name in ("customers", *_reading_settings(record)):
        key = f"dataset.{name}"
        if record.settings.get(key) is not None:
            arguments.append(f"{key}={setting_text(record.settings[key])}")
    return arguments


def _reading_settings(record: Record) -> dict[str, Any]:
    """Return the keywords of `read_instance` with which a record's file was read. Only the dataset `files` has any."""
    if record.settings.get("dataset") != "files":
        return {}

    keywords = {name: record.settings.get(f"dataset.{name}") for name in Reading().keywords()}
    if keywords["capacity"] is not None:
        keywords["capacity"] = float(keywords["capacity"])  # a record holds an infinite one as text
    return keywords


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


def _is_from_benchmark(record: Record) -> bool:
    """Return whether the run read the very file that the instance's name stands for. A user's may share the name."""
    entry = instance_named(record.instance, record.rules.name)
    if entry is None:
        return False
    if isinstance(entry.origin, Download):
        return entry.origin.url == record.location
    return isinstance(entry.origin, Path) and entry.origin.resolve() == Path(record.location)
