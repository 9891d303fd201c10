"""Each paper's tables are set beside our records, row by row. A table's note has a line for each erratum in it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

from bench_core.analysis.marks import Corrections, mark
from bench_core.analysis.measures import is_proof, score_of
from bench_core.catalog.names import instance_class
from bench_core.catalog.published import published_table
from bench_core.report.tables import Cell, Table
from bench_core.report.text import fixed
from bench_core.runner.record import Record

_OURS = ["Paper", "Ours", "Mark"]


def afifi2014(records: Sequence[Record]) -> Iterator[Table]:
    """Yield the mean lower bounds on the fleet of Afifi, Guibadj and Moukrim (2014) beside ours, by class."""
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
    """Yield three tables of Lau, Sim and Teo (2003) beside ours: solutions, customers served, and upper bounds."""
    found = {(record.algorithm, record.instance, record.rules.vehicles): record for record in records}
    rows: list[list[Cell]] = []
    corrections = Corrections("lau2003_table2")
    for row in published_table("lau2003_table2"):
        if (record := found.get(("lau_tabu", row["instance"], None))) is not None:
            score = score_of(record)
            verdict = mark(score.vehicles if score else None, row["vehicles"], -1)
            if score and verdict == "equal":
                verdict = mark(score.distance, row["distance"], -1)
                verdict = corrections.mark(row["instance"], row, "distance", score.distance, verdict)
            ours = f"{score.vehicles} / {fixed(score.distance, 2)}" if score else None
            rows.append([row["instance"], f"{row['vehicles']} / {row['distance']}", ours, verdict])
    yield Table("Table 2: vehicles and distance", "\n".join(corrections.notes), ["Instance", *_OURS], rows)

    for title, algorithm, column, better in (
        ("4: customers served", "lau_tabu", "served", 1),
        ("5: upper bounds", "lau_upper_bound", "upper_bound", -1),
    ):
        rows = []
        for row in published_table("lau2003_tables4_5"):
            if (record := found.get((algorithm, row["instance"], int(row["vehicles"])))) is not None:
                result = score_of(record) if column == "served" else record.bounds
                served = result.served if result else None
                rows.append([row["instance"], row["vehicles"], row[column], served, mark(served, row[column], better)])
        yield Table(f"Table {title}", "", ["Instance", "Vehicles", *_OURS], rows)


def hernandez2014(records: Sequence[Record]) -> Iterator[Table]:
    """Yield the multi-trip optima of Hernandez, Feillet, Giroudeau and Naud (2014) beside those that we prove."""
    corrections = Corrections("hernandez2014_tables1_8")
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
        if record.failed or record.status == "unsupported":  # which is not the same as leaving the instance open
            verdict = "worse"
        elif row is None:
            verdict = "better" if is_proof(record) else "equal"
        elif row["status"] == "infeasible":
            verdict = "equal" if record.status == "infeasible" else "worse"
        else:
            verdict = mark(ours, f"{float(row['optimum']):.2f}")
            verdict = corrections.mark(f"{key[0]}-{key[1]}", row, "optimum", ours, verdict)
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
    note = "\n".join(corrections.notes)
    yield Table("Tables 1 to 8: optimal distances", note, ["Instance", "Limit", "Distances", *_OURS], rows)


def time_indexed(records: Sequence[Record]) -> Iterator[Table]:
    """Yield the paper's values for its time-indexed formulations beside ours, without capacities and then with."""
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
        corrections = Corrections(table)
        for row in published_table(table):
            name = f"{row['instance']}-{row['customers']}"
            for algorithm, column in (columns | {"slp_rounding": "rounding"}).items():
                if (record := found.get((algorithm, capacitated, name))) is not None:
                    value = record.metrics.get("value")
                    verdict = mark(value, row[column], -(column == "rounding"), may_be_cut=True)
                    verdict = corrections.mark(name, row, column, value, verdict)
                    rows.append(
                        [name, algorithm, row[column], "unfinished" if value is None else f"{value:.7g}", verdict]
                    )
        yield Table(title, "\n".join(corrections.notes), ["Instance", "Method", *_OURS], rows)


def baldacci2012(records: Sequence[Record]) -> Iterator[Table]:
    """Yield how many instances of each class are solved in Baldacci, Mingozzi and Roberti (2012), and by us."""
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
