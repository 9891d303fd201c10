"""A run's results.csv has one row for each record."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from bench_core.analysis.variants import setting_text, settings_of
from bench_core.analysis.versions import as_repaired, version_names, version_of
from bench_core.model.numbers import plain
from bench_core.model.objective import STANDARD_LEVELS, value_at
from bench_core.runner.record import Record

COLUMNS = (
    *("algorithm", "problem", "instance", "customers", "seed", "status"),
    *("vehicles", "distance", "served", "late", "lateness"),
    *("vehicles_bound", "distance_bound", "served_bound", "best_vehicles", "best_distance", "gap_percent"),
    *("seconds", "cpu_seconds", "peak_mb", "solution", "certificate", "message"),
)


def results_csv(records: Sequence[Record], swept: Sequence[str]) -> str:
    """Return the text of results.csv. Each of a problem's own levels adds columns for its value, bound and best.

    It has a column `method` only if the algorithm's name alone would mix two versions.
    """
    metrics = sorted({name for record in records for name in record.metrics})
    records = as_repaired(records)
    names = version_names(records)
    has_versions = any(name != version.algorithm for version, name in names.items())
    columns = [*COLUMNS, "method"] if has_versions else [*COLUMNS]
    for level in dict.fromkeys(level for record in records for level in record.rules.objective.extra_levels):
        columns += [level, f"{level}_bound", f"best_{level}"]

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(csv_cell, [*columns, *swept, *(f"metric.{name}" for name in metrics)]))
    for record in records:
        row = _row(record) | {"method": names[version_of(record)]}
        settings = settings_of(record)
        cells = [csv_cell(row.get(column)) for column in columns]
        cells += [csv_cell(settings.get(key), exact=True) for key in swept]
        cells += [csv_cell(record.metrics.get(name), exact=True) for name in metrics]
        writer.writerow(cells)
    return text.getvalue()


def _row(record: Record) -> dict[str, Any]:
    row = {column: getattr(record, column, None) for column in COLUMNS}
    row["problem"] = record.rules.name
    for level in (*STANDARD_LEVELS, *record.rules.objective.extra_levels):
        row[level] = value_at(record.score, level)
        row[f"{level}_bound"] = value_at(record.bounds, level)
        row[f"best_{level}"] = value_at(record.best_known, level)
    return row


def csv_cell(value: Any, exact: bool = False) -> str:
    """Return a value as a cell that no spreadsheet runs as a formula. Unless `exact`, a float keeps six decimals."""
    if value is None:
        return ""
    if isinstance(value, str):
        # A spreadsheet would run these as formulas; an apostrophe keeps them text.
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return plain(value, 6) if isinstance(value, float) and not exact else setting_text(value)
