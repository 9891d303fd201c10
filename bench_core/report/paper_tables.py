"""Laying out a paper's two tables, by instance and by class. Each kind of output then writes them in its own way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from bench_core.analysis import paper_tables as numbers
from bench_core.analysis.classes import cases_by_class
from bench_core.analysis.paper_tables import Line, Values
from bench_core.analysis.study import Case, Comparison
from bench_core.model.numbers import digits_of
from bench_core.model.objective import DISTANCE, VEHICLES, Level
from bench_core.report.case_names import case_names
from bench_core.report.columns import SUM_NOISE, USUAL_DIGITS, title_of
from bench_core.report.flags import flags_of
from bench_core.report.rules import heading_of
from bench_core.report.text import count_of, fixed

KINDS = ("instances", "classes")

RECORD_MARK = "*"
NO_VALUE = "-"

_SHORT_TITLES = {VEHICLES: "NV", DISTANCE: "TD"}  # the literature's number of vehicles and total distance
_SMALL_COST = 100.0  # unrounded costs below this, as in the unit square, get more decimals
_DIGITS_OF_SMALL_COSTS = 4
_LONG_TIME = 10.0  # seconds; a method with longer times gives them one decimal


class Cell(NamedTuple):
    """A number with its decimals and its marks. A cell without a value is blank if it could never have one."""

    value: float | None = None
    digits: int = 0
    is_bold: bool = False
    is_record: bool = False
    is_blank: bool = False

    @property
    def number(self) -> str:
        """Return the number as text, without its marks."""
        if self.value is None:
            return "" if self.is_blank else NO_VALUE
        return fixed(self.value, self.digits)


_BLANK = Cell(is_blank=True)


class Group(NamedTuple):
    """Some columns under one name: those of the best known, or of one method."""

    name: str
    headers: list[str]


class Row(NamedTuple):
    """A row has the cells of each group."""

    name: str
    cells: list[list[Cell]]
    is_summary: bool = False


@dataclass(frozen=True)
class PaperTable:
    """A table for a paper. Its first group of columns has the best known, and each further group a method.

    Attributes:
        title: What the rows are.
        rules: The rules in words.
        corner: The header above the rows' names.
        groups: The groups of columns.
        rows: The rows, with the summary rows last.
        notes: What the marks and the columns mean, and then the comparison's flags.
    """

    title: str
    rules: str
    corner: str
    groups: list[Group]
    rows: list[Row]
    notes: list[str]

    def with_methods(self, positions: Sequence[int]) -> "PaperTable":
        """Return the part of the table with the best known and these groups, for a page that cannot hold them all."""
        kept = [0, *positions]
        rows = [row._replace(cells=[row.cells[position] for position in kept]) for row in self.rows]
        return replace(self, groups=[self.groups[position] for position in kept], rows=rows)


def paper_table(comparison: Comparison, kind: str) -> PaperTable | None:
    """Return a comparison's table of one of the `KINDS`, or None if no method gives solutions."""
    methods = numbers.shown_methods(comparison)
    if not methods:
        return None

    layout = _Layout(comparison, methods)
    return layout.by_instance() if kind == "instances" else layout.by_class()


class _Layout:
    """This holds what the two tables share: the methods, each instance's numbers, and the decimals."""

    def __init__(self, comparison: Comparison, methods: list[str]) -> None:
        self._comparison = comparison
        self._methods = methods
        self._levels = numbers.shown_levels(comparison.objective)
        self._names = case_names(comparison)
        self._lines = {case: numbers.line_of(comparison, methods, case) for case in self._names}
        self._common = numbers.common_cases(comparison, methods)

        self._digits = {level: self._digits_of(level) for level in self._levels}
        self._mean_digits = {level: max(digits, 2 if level.whole else 1) for level, digits in self._digits.items()}
        self._time_digits = {}
        for method in methods:
            longest = max(line.by_method[method].seconds or 0.0 for line in self._lines.values())
            self._time_digits[method] = 1 if longest >= _LONG_TIME else USUAL_DIGITS

    def by_instance(self) -> PaperTable:
        """Return the table with a row for each instance."""
        rows = [self._row(self._names[case], line, self._digits) for case, line in self._lines.items()]
        if self._common:
            rows += [*self._summary_rows(), self._reached_row()]
        return self._table("Results by instance", "Instance", rows, self._notes_on_records())

    def by_class(self) -> PaperTable:
        """Return the table with the means of each benchmark class."""
        classes = dict(cases_by_class(self._common))
        classified = {case for cases in classes.values() for case in cases}
        if classes and len(classified) < len(self._common):
            classes["Others"] = [case for case in self._common if case not in classified]

        rows = [self._row(name, self._mean_of(cases), self._mean_digits) for name, cases in classes.items()]
        if self._common:
            rows += self._summary_rows()
        return self._table("Means by class", "Class", rows, [])

    def _mean_of(self, cases: Sequence[Case]) -> Line:
        return numbers.mean_line([self._lines[case] for case in cases], self._levels)

    def _summary_rows(self) -> list[Row]:
        rows = [self._row("Mean", self._mean_of(self._common), self._mean_digits)]
        if self._comparison.objective.minimises_fleet:
            totals = numbers.total_line([self._lines[case] for case in self._common], self._levels)
            row = self._row("Cumulative", totals, self._digits)
            reference, *of_methods = row.cells
            without_gap_and_time = [[*cells[:-2], _BLANK, _BLANK] for cells in of_methods]
            rows.append(row._replace(cells=[reference, *without_gap_and_time]))
        return [row._replace(is_summary=True) for row in rows]

    def _reached_row(self) -> Row:
        lines = {case: self._lines[case] for case in self._common}
        cells = [[_BLANK] * len(self._levels)]
        for method in self._methods:
            reached = Cell(numbers.count_reached(self._comparison, lines, method))
            cells.append([reached, *[_BLANK] * (len(self._headers_of(method)) - 1)])
        return Row("Reached", cells, is_summary=True)

    def _row(self, name: str, line: Line, digits: Mapping[Level, int]) -> Row:
        """Return a row. `digits` are those of the reference and of the best runs."""
        rivals = {method: figures for method, figures in line.by_method.items() if not figures.is_doubtful}
        best_leaders = self._leaders({method: one.best for method, one in rivals.items()}, digits)
        mean_leaders = self._leaders({method: one.mean for method, one in rivals.items()}, self._mean_digits)

        cells = [self._cells(line.reference, digits, is_bold=False)]
        for method, figures in line.by_method.items():
            best = self._cells(figures.best, digits, is_bold=method in best_leaders)
            best[-1] = best[-1]._replace(is_record=figures.is_record)
            mean = self._cells(figures.mean, self._mean_digits, is_bold=method in mean_leaders)
            time = Cell(figures.seconds, self._time_digits[method])
            cells.append([*best, *mean, Cell(figures.gap, USUAL_DIGITS), time])
        return Row(name, cells)

    def _cells(self, values: Values, digits: Mapping[Level, int], *, is_bold: bool) -> list[Cell]:
        return [
            Cell(values.get(level), digits[level], is_bold=is_bold and values.get(level) is not None)
            for level in self._levels
        ]

    def _leaders(self, values_by_method: Mapping[str, Values], digits: Mapping[Level, int]) -> list[str]:
        """Return the methods to set in bold. Numbers that are printed alike tie, and one method alone has no rival."""
        if len(self._methods) == 1:
            return []

        def as_printed(values: Values) -> Values:
            texts = {level: fixed(values.get(level), digits[level]) for level in self._levels}
            return {level: float(text) for level, text in texts.items() if text}

        printed = {method: as_printed(values) for method, values in values_by_method.items()}
        return numbers.leaders(printed, self._levels)

    def _digits_of(self, level: Level) -> int:
        """Return as many decimals as the arcs have, unless the best runs are finer than that."""
        rows = [line.reference for line in self._lines.values()]
        rows += [figures.best for line in self._lines.values() for figures in line.by_method.values()]
        values = [value for row in rows if (value := row.get(level)) is not None]

        digits = 0 if level.whole else digits_of(self._comparison.all_records[0].rules.distances or "exact")
        if digits is not None and all(abs(value - round(value, digits)) <= SUM_NOISE for value in values):
            return digits
        is_small = not level.whole and max(map(abs, values), default=_SMALL_COST) < _SMALL_COST
        return _DIGITS_OF_SMALL_COSTS if is_small else USUAL_DIGITS

    def _table(self, title: str, corner: str, rows: list[Row], notes_on_marks: list[str]) -> PaperTable:
        has_published = any(map(self._comparison.has_best_known, self._lines))
        reference = Group("Best known" if has_published else "Best found", self._titles(""))
        groups = [reference, *(Group(method, self._headers_of(method)) for method in self._methods)]

        notes = [*self._notes_on_columns(), *notes_on_marks, *self._notes_on_rows(rows), *flags_of(self._comparison)]
        return PaperTable(title, heading_of(self._comparison.all_records), corner, groups, rows, notes)

    def _headers_of(self, method: str) -> list[str]:
        records = [record for runs in numbers.records_by_case(self._comparison, method).values() for record in runs]
        time = "Time (s, unchecked)" if any("seconds" in record.stated for record in records) else "Time (s)"
        return [*self._titles("Best"), *self._titles("Mean"), "Gap %", time]

    def _titles(self, statistic: str) -> list[str]:
        """Return a statistic's headers: its name, with that of each level if there are two."""
        if len(self._levels) == 1:
            return [statistic]
        return [f"{statistic} {_SHORT_TITLES.get(level) or title_of(level)}".strip() for level in self._levels]

    def _notes_on_columns(self) -> Iterator[str]:
        runs = "; ".join(f"{method}: {self._runs_in_words(method)}" for method in self._methods)
        yield f"Best and mean are in {' and '.join(self._levels)}, over the runs on an instance ({runs})."

        if len(self._levels) == 1:
            yield "Gap and time are means over those runs."
        else:
            yield "Gap and time are means over those runs. A run has a gap only with as many vehicles as the reference."
            titles = [f"{_SHORT_TITLES[level]} is {level}" for level in self._levels if level in _SHORT_TITLES]
            yield f"{', and '.join(titles)}."
        if len(self._methods) > 1:
            yield "Bold marks a row's best run and its best mean."

    def _runs_in_words(self, method: str) -> str:
        by_case = numbers.records_by_case(self._comparison, method)
        if method in self._comparison.unchecked:
            records = [record for runs in by_case.values() for record in runs]
            if not all("runs" in record.stated for record in records):
                return "as stated"

        counts = [sum(record.stated.get("runs", 1) for record in records) for records in by_case.values()]
        return str(counts[0]) if min(counts) == max(counts) else f"{min(counts)} to {max(counts)}"

    def _notes_on_records(self) -> list[str]:
        notes = []
        if any(figures.is_record for line in self._lines.values() for figures in line.by_method.values()):
            notes.append(f"A star ({RECORD_MARK}) marks a new record: a checked solution that beats the best known.")
        if self._common:
            notes.append("Reached counts the instances on which the best run meets or beats the reference.")
        return notes

    def _notes_on_rows(self, rows: Sequence[Row]) -> Iterator[str]:
        if any(cell.number == NO_VALUE for row in rows for cells in row.cells for cell in cells):
            yield "A dash stands for no value. A mean has one only if all its runs do."
        if len(self._common) < len(self._lines):
            instances = f"{len(self._common)} of the {count_of(len(self._lines), 'instance')}"
            yield f"Means are over {instances}: those that every method has, and that are not proven infeasible."
