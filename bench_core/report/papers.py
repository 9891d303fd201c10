"""Setting each paper's tables beside our results, row by row. A table's note has a line for each erratum in it."""

from collections.abc import Callable, Iterator, Sequence

from bench_core.analysis import papers
from bench_core.analysis.marks import Correction
from bench_core.analysis.measures import is_proof
from bench_core.report.tables import Cell, Table
from bench_core.report.text import fixed
from bench_core.runner.record import Record

_LAST_HEADERS = ("Paper", "Ours", "Mark")


def afifi2014(records: Sequence[Record]) -> Iterator[Table]:
    """Yield the mean lower bounds on the fleet of Afifi, Guibadj and Moukrim (2014) beside ours, by class."""
    rows: list[list[Cell]] = []
    for match in papers.afifi_bounds(records):
        name = f"{match.row['class']}-{match.row['customers']}"
        rows.append([name, match.algorithm, match.printed, match.ours, match.mark])
    yield _table("Tables 1 and 2: mean lower bounds on the fleet", ["Class", "Bound"], rows)


def lau2003(records: Sequence[Record]) -> Iterator[Table]:
    """Yield three tables of Lau, Sim and Teo (2003) beside ours: solutions, customers served, and upper bounds."""
    rows: list[list[Cell]] = []
    notes = []
    for match in papers.lau_solutions(records):
        name = match.row["instance"]
        theirs = f"{match.row['vehicles']} / {match.row['distance']}"
        score = match.ours
        ours = f"{score.vehicles} / {fixed(score.distance, 2)}" if score else None
        rows.append([name, theirs, ours, match.mark])
        if match.correction:
            notes.append(_correction_in_words(name, match.correction))

    yield _table("Table 2: vehicles and distance", ["Instance"], rows, notes)
    yield _limited_fleet_table("Table 4: customers served", papers.lau_served(records))
    yield _limited_fleet_table("Table 5: upper bounds", papers.lau_upper_bounds(records))


def _limited_fleet_table(title: str, matches: Iterator[papers.Match[int | None]]) -> Table:
    rows: list[list[Cell]] = [
        [match.row["instance"], match.row["vehicles"], match.printed, match.ours, match.mark] for match in matches
    ]
    return _table(title, ["Instance", "Vehicles"], rows)


def hernandez2014(records: Sequence[Record]) -> Iterator[Table]:
    """Yield the multi-trip optima of Hernandez, Feillet, Giroudeau and Naud (2014) beside those that we prove."""
    rows: list[list[Cell]] = []
    notes = []
    for match in papers.hernandez_optima(records):
        record = match.record
        name = f"{record.instance}-{record.customers or 0}"
        limit = f"{record.rules.max_trip_duration or 0:g}"

        theirs = "open"
        if match.row is not None:
            theirs = match.row["optimum"] or "infeasible"
        ours: Cell = "open"
        if is_proof(record):
            ours = match.optimum or "infeasible"

        rows.append([name, limit, record.rules.distances or "", theirs, ours, match.mark])
        if match.correction:
            notes.append(_correction_in_words(name, match.correction))
    yield _table("Tables 1 to 8: optimal distances", ["Instance", "Limit", "Distances"], rows, notes)


def time_indexed(records: Sequence[Record]) -> Iterator[Table]:
    """Yield the paper's values for its time-indexed formulations beside ours, without capacities and then with."""
    yield _time_indexed_table("Tables 1 to 3: without capacities", records, capacitated=False)
    yield _time_indexed_table("Tables 4 to 6: with capacities", records, capacitated=True)


def _time_indexed_table(title: str, records: Sequence[Record], *, capacitated: bool) -> Table:
    rows: list[list[Cell]] = []
    notes = []
    for match in papers.time_indexed_values(records, capacitated=capacitated):
        name = f"{match.row['instance']}-{match.row['customers']}"
        ours = "unfinished" if match.ours is None else f"{match.ours:.7g}"
        rows.append([name, match.algorithm, match.printed, ours, match.mark])
        if match.correction:
            notes.append(_correction_in_words(name, match.correction))
    return _table(title, ["Instance", "Method"], rows, notes)


def baldacci2012(records: Sequence[Record]) -> Iterator[Table]:
    """Yield how many instances of each class are solved in Baldacci, Mingozzi and Roberti (2012), and by us."""
    rows: list[list[Cell]] = []
    for match in papers.baldacci_solved(records):
        name = match.row["class"]
        if match.row["customers"]:
            name += f"-{match.row['customers']}"
        theirs = f"{match.row['solved']}/{match.row['instances']}"
        rows.append([name, theirs, f"{match.proofs}/{match.tasks}", match.mark])

    notes = [
        "The survey states no time limit, and some of its proofs took hours.",
        "The survey leaves out the smallest instances of the sets A, B and E, so they are not counted.",
    ]
    yield _table("Tables 1 and 2: instances solved", ["Class"], rows, notes)


def _table(title: str, first_headers: list[str], rows: list[list[Cell]], notes: Sequence[str] = ()) -> Table:
    return Table(title, "\n".join(notes), [*first_headers, *_LAST_HEADERS], rows)


def _correction_in_words(name: str, correction: Correction) -> str:
    agreement = "agrees" if correction.ours_agrees else "does not agree"
    erratum = f"{correction.printed} is corrected to {correction.corrected}"
    return f"{name}: {erratum}, and ours {agreement}. {correction.reason}"


PAPERS: dict[str, Callable[[Sequence[Record]], Iterator[Table]]] = {
    "afifi2014": afifi2014,
    "lau2003": lau2003,
    "hernandez2014": hernandez2014,
    "time_indexed": time_indexed,
    "baldacci2012": baldacci2012,
}
