"""Each paper's table beside our records, row by row."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from statistics import fmean

from bench_core.catalog.names import instance_class
from bench_core.catalog.published import published_table
from bench_core.report.measures import is_proof
from bench_core.report.tables import Cell, Table
from bench_core.report.text import fixed
from bench_core.runner.record import Record

_ERROR = "error in paper"
_OURS = ["Paper", "Ours", "Mark"]
_NOISE = 1e-6


def mark(ours: float | None, printed: str, better: int = 0, *, may_be_cut: bool = False) -> str:
    """`better` is 1 if more is better and -1 if less is; with 0 the two must be equal."""
    if ours is None:
        return "worse"
    digit = 10.0 ** min(int(Decimal(printed).as_tuple().exponent), -1)
    difference = ours - float(printed)
    if -digit / 2 - _NOISE <= difference <= (digit if may_be_cut else digit / 2) + _NOISE:
        return "equal"
    return "better" if difference * better > 0 else "worse"


def afifi2014(records: Sequence[Record]) -> Iterator[Table]:
    groups = defaultdict(list)
    for record in records:
        groups[record.algorithm, instance_class(record.instance), record.customers].append(record.bounds.vehicles or 0)
    rows: list[list[Cell]] = []
    for row in published_table("afifi2014_tables1_2"):
        for bound in ("clique", "capacity", "bp", "er", "er_bpp", "er_bppc"):
            if own := groups[bound, row["class"], int(row["customers"])]:
                rows.append(
                    [
                        f"{row['class']}-{row['customers']}",
                        bound,
                        row[bound],
                        fmean(own),
                        mark(fmean(own), row[bound], 1),
                    ]
                )
    yield Table("Tables 1 and 2: mean lower bounds on the fleet", "", ["Class", "Bound", *_OURS], rows)


def lau2003(records: Sequence[Record]) -> Iterator[Table]:
    found = {(record.algorithm, record.instance, record.rules.vehicles): record for record in records}
    rows: list[list[Cell]] = []
    for row in published_table("lau2003_table2"):
        if (record := found.get(("lau_tabu", row["instance"], None))) is not None:
            score = record.score
            verdict = mark(score.vehicles if score else None, row["vehicles"], -1)
            if score and verdict == "equal":
                verdict = mark(score.distance, row["distance"], -1)
                # Its distance for R202 is shorter than any solution known since.
                verdict = _ERROR if verdict == "worse" and row["instance"] == "R202" else verdict
            ours = f"{score.vehicles} / {fixed(score.distance, 2)}" if score else None
            rows.append([row["instance"], f"{row['vehicles']} / {row['distance']}", ours, verdict])
    yield Table("Table 2: vehicles and distance", "", ["Instance", *_OURS], rows)
    for title, algorithm, column, better in (
        ("4: customers served", "lau_tabu", "served", 1),
        ("5: upper bounds", "lau_upper_bound", "upper_bound", -1),
    ):
        rows = []
        for row in published_table("lau2003_tables4_5"):
            if (record := found.get((algorithm, row["instance"], int(row["vehicles"])))) is not None:
                served = record.score.served if record.score else record.bounds.served
                rows.append([row["instance"], row["vehicles"], row[column], served, mark(served, row[column], better)])
        yield Table(f"Table {title}", "", ["Instance", "Vehicles", *_OURS], rows)


def hernandez2014(records: Sequence[Record]) -> Iterator[Table]:
    errors = {("R205", 40, 100, "trunc2"), ("R211", 40, 75, "exact")}  # docs/multi-trip.md explains both
    published = {
        (row["instance"], int(row["customers"]), float(row["t_max"]), row["distances"]): row
        for row in published_table("hernandez2014_tables1_8")
        if row["status"] in ("optimal", "infeasible")
    }
    rows: list[list[Cell]] = []
    for record in records:
        key = (
            record.instance,
            record.customers or 0,
            record.rules.max_trip_duration or 0,
            record.rules.distances or "",
        )
        row, ours = published.get(key), record.score.distance if record.score and is_proof(record) else None
        if row is None:
            verdict = "better" if is_proof(record) else "equal"
        elif row["status"] == "infeasible":
            verdict = "equal" if record.status == "infeasible" else "worse"
        else:
            verdict = _ERROR if key in errors and ours else mark(ours, f"{float(row['optimum']):.2f}")
        theirs = "open" if row is None else row["optimum"] or "infeasible"
        rows.append(
            [
                f"{key[0]}-{key[1]}",
                f"{key[2]:g}",
                key[3],
                theirs,
                ours or ("infeasible" if is_proof(record) else "open"),
                verdict,
            ]
        )
    yield Table("Tables 1 to 8: optimal distances", "", ["Instance", "Limit", "Distances", *_OURS], rows)


def time_indexed(records: Sequence[Record]) -> Iterator[Table]:
    errors = {"R110-50", "R112-50", "R110-100", "R112-100"}  # these capacitated LP values are the uncapacitated ones
    found = {(own.algorithm, own.rules.capacitated, f"{own.instance}-{own.customers}"): own for own in records}
    for title, table, capacitated, columns in (
        (
            "Tables 1 to 3: without capacities",
            "slp_tables1_3_uncapacitated",
            False,
            {"vtlp": "vtlp", "slp": "slp", "vtip": "vtip"},
        ),
        ("Tables 4 to 6: with capacities", "slp_tables4_6_capacitated", True, {"vtlp": "lp", "vtip": "ip"}),
    ):
        rows: list[list[Cell]] = []
        for row in published_table(table):
            name = f"{row['instance']}-{row['customers']}"
            for algorithm, column in (columns | {"slp_rounding": "rounding"}).items():
                if (record := found.get((algorithm, capacitated, name))) is not None:
                    value = record.metrics.get("value")
                    verdict = mark(value, row[column], -(column == "rounding"), may_be_cut=True)
                    verdict = _ERROR if value and column == "lp" and name in errors else verdict
                    rows.append(
                        [name, algorithm, row[column], "unfinished" if value is None else f"{value:.7g}", verdict]
                    )
        yield Table(title, "", ["Instance", "Method", *_OURS], rows)


def baldacci2012(records: Sequence[Record]) -> Iterator[Table]:
    rows: list[list[Cell]] = []
    for row in published_table("baldacci2012_tables1_2"):
        own = [
            record
            for record in records
            if instance_class(record.instance) in row["class"].split("-")
            and row["customers"] in ("", str(record.customers))
        ]
        if own:
            proven, share = sum(map(is_proof, own)), int(row["solved"]) / int(row["instances"])
            verdict = mark(proven / len(own), f"{share:.6f}", 1)
            name = "-".join(filter(None, (row["class"], row["customers"])))
            rows.append([name, f"{row['solved']}/{row['instances']}", f"{proven}/{len(own)}", verdict])
    note = "The survey's best method had no time limit to speak of, and it leaves out the smallest CVRP instances."
    yield Table("Tables 1 and 2: instances solved", note, ["Class", *_OURS], rows)


PAPERS: dict[str, Callable[[Sequence[Record]], Iterator[Table]]] = {
    paper.__name__: paper for paper in (afifi2014, lau2003, hernandez2014, time_indexed, baldacci2012)
}
