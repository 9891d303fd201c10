"""Reading a table of numbers copied from a paper. They come without routes, so nothing can check them."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bench_core.errors import InputError
from bench_core.formats.decoding import decode
from bench_core.formats.table.grid import DELIMITERS, Row, rows_of
from bench_core.formats.table.values import CellReader
from bench_core.formats.text import raw_lines
from bench_core.intake.placing import NoPlace, Placer
from bench_core.intake.results import Harvest, Result
from bench_core.intake.solution_files import USUAL_SEED
from bench_core.intake.sources import SourceFile
from bench_core.model.objective import DISTANCE, VEHICLES, Objective, is_better

SUFFIXES = (".csv", ".tsv")

_NO_VALUE = ("", "-", "--", "\u2013", "\u2014", "n/a", "na", "nan", "inf")
_COARSEST_ROUNDING = 0.5  # of a printed cost
_FOOTNOTE_MARKS = "*\u2020\u2021"  # papers set these after a number

# The words of a column's title, in lower case.
_PLAIN_COLUMNS = {
    "instance": ("instance", "name", "inst"),
    "seed": ("seed", "run"),
    "runs": ("runs",),
    "seconds": ("seconds", "time", "time s", "t s", "cpu s", "runtime"),
}
_STATISTICS = {"best": "best", "mean": "mean", "avg": "mean", "average": "mean"}
_WORDS_FOR_COST = ("", "cost", "objective", "obj", "value")  # "best" alone is the best cost
_OTHER_NAMES_OF_LEVELS = {"nv": VEHICLES, "routes": VEHICLES, "td": DISTANCE}
_ONE_RUN = "run"  # the statistic of a column whose title names none


class _Column(NamedTuple):
    """What a column holds: one of `_PLAIN_COLUMNS`, or a statistic of a level."""

    meaning: str
    level: str | None = None


def read_paper_numbers(file: SourceFile, objective: Objective, placer: Placer, harvest: Harvest) -> None:
    """Add a result for each row of a table. A row or a column that cannot be used is noted in `harvest`.

    Raises `InputError` if the titles name no instance or no value, or if a cell is not a number.
    """
    path = Path(file.name)
    text = decode(file.data, path)
    separator, titles, rows = _cut(text, path)
    columns = _columns_of(titles, objective)
    above_titles = list(raw_lines(text))[: titles.line.number - 1]
    origins = [f"{file.name}, line {number}" for number, line in enumerate(above_titles, start=1) if line.strip()]
    harvest.leave(origins, "it stands above the titles")

    unknown = [index for index in range(titles.width) if index not in columns.values()]
    origins = [f"{file.name}, column {titles[index] or index + 1}" for index in unknown]
    harvest.leave(origins, "the title is none that import knows")

    of_numbers = [index for column, index in columns.items() if column.meaning != "instance"]
    reader = CellReader((row[index].rstrip(_FOOTNOTE_MARKS) for row in rows for index in of_numbers), separator)
    for row in rows:
        if row.width > titles.width:
            raise row.line.error(f"the row has {row.width} cells, but there are {titles.width} titles")

        origin = f"{file.name}, line {row.line.number}"
        name = row[columns[_Column("instance")]]
        try:
            instance = placer.instance_named(name)
        except NoPlace as reason:
            harvest.leave([f"{origin} ({name})"], str(reason))
            continue

        numbers = dict(_numbers_in(row, titles, columns, reader))
        stated = _stated(numbers, columns)
        if is_better(objective.levels, stated.get("mean"), stated.get("best"), _COARSEST_ROUNDING):
            raise row.line.error("the mean is better than the best; are the two columns swapped?")
        seed = int(numbers.get(_Column("seed"), USUAL_SEED))
        digest = hashlib.sha256(json.dumps(stated, sort_keys=True).encode()).hexdigest()
        harvest.results.append(Result(origin=origin, instance=instance, seed=seed, digest=digest, stated=stated))


def _cut(text: str, path: Path) -> tuple[str, Row, list[Row]]:
    """Return the separator, the titles and the rows below them. The titles are the first row to name instances."""
    for separator in DELIMITERS:
        for row in rows_of(text, path, separator, strict=False):
            if row.width > 1 and any(_normal(title) in _PLAIN_COLUMNS["instance"] for title in row.cells):
                titles, *rows = rows_of(text, path, separator, first_line=row.line.number)
                return separator, titles, rows
    raise InputError(path, 1, "a table of results needs a row of titles, such as instance, best, mean, seconds")


def _columns_of(titles: Row, objective: Objective) -> dict[_Column, int]:
    """Return the index of each column whose title is known."""
    columns: dict[_Column, int] = {}
    for index, title in enumerate(titles.cells):
        column = _column_titled(_normal(title), objective)
        if column in columns:
            raise titles.line.error(f"the columns '{titles[columns[column]]}' and '{title}' mean the same")
        if column is not None:
            columns[column] = index

    if not any(column.level for column in columns):
        raise titles.line.error("no column holds a result: give one the title best, mean, cost or vehicles")
    return columns


def _column_titled(title: str, objective: Objective) -> _Column | None:
    for meaning, titles in _PLAIN_COLUMNS.items():
        if title in titles:
            return _Column(meaning)

    words = title.split()
    statistics = [_STATISTICS[word] for word in words if word in _STATISTICS]
    if not words or len(statistics) > 1:
        return None

    levels = dict.fromkeys(_WORDS_FOR_COST, objective.cost_level) | _OTHER_NAMES_OF_LEVELS
    levels |= {_normal(level): level for level in (VEHICLES, DISTANCE, *objective.levels)}
    level = levels.get(" ".join(word for word in words if word not in _STATISTICS))
    if level is None:
        return None
    return _Column(statistics[0] if statistics else _ONE_RUN, str(level))


def _normal(title: str) -> str:
    """Return a title's words in lower case. A percent sign is a word, so that `Best %` is not taken for `Best`."""
    return " ".join(re.findall(r"[^\W_]+|%", title.casefold()))


def _numbers_in(
    row: Row, titles: Row, columns: Mapping[_Column, int], reader: CellReader
) -> Iterator[tuple[_Column, float]]:
    """Yield each number of a row. A dash stands for no solution, and so does a distance of 0."""
    for column, index in columns.items():
        cell = row[index].rstrip(_FOOTNOTE_MARKS)
        if column.meaning == "instance" or cell.lower() in _NO_VALUE:
            continue

        number = reader.number(cell, row.line, titles[index])
        if number < 0 and column.level in (None, VEHICLES, DISTANCE):
            raise row.line.error(f"{titles[index]} cannot be negative ({cell})")
        if column.meaning in ("seed", "runs") and not number.is_integer():
            raise row.line.error(f"{titles[index]} must be a whole number, not {cell}")
        if column.meaning == "runs" and number == 0:
            raise row.line.error(f"{titles[index]} must be at least 1")
        if number != 0 or column.level not in (VEHICLES, DISTANCE):
            yield column, number


def _stated(numbers: Mapping[_Column, float], columns: Mapping[_Column, int]) -> dict[str, Any]:
    """Return a row's numbers in the form of `Record.stated`.

    In a table of single runs, a value is both the best and the mean. Beside columns for those two, a plain column
    such as `vehicles` describes the best solution.
    """

    def values(statistic: str) -> dict[str | None, float]:
        return {column.level: number for column, number in numbers.items() if column.meaning == statistic}

    are_single_runs = not any(column.meaning in _STATISTICS.values() for column in columns)
    by_statistic = {"best": values(_ONE_RUN) | values("best"), "mean": values(_ONE_RUN if are_single_runs else "mean")}

    stated: dict[str, Any] = {statistic: by_level for statistic, by_level in by_statistic.items() if by_level}
    if _Column("runs") in numbers:
        stated["runs"] = int(numbers[_Column("runs")])
    if _Column("seconds") in numbers:
        stated["seconds"] = numbers[_Column("seconds")]
    return stated
