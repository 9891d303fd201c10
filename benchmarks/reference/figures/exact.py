"""What the exact methods prove on Solomon's and Homberger's instances, and on the CVRP sets A to P."""

from collections import defaultdict
from statistics import fmean

from bench_core import Record
from bench_core.analysis import measures
from bench_core.analysis.measures import is_proof
from bench_core.analysis.papers import baldacci_solved, is_large_enough_for_survey
from bench_core.analysis.study import comparisons
from bench_core.catalog.names import instance_class, natural_order
from benchmarks.reference.figures.common import peak_mib, records_in, runs_of, table

_CVRP_METHODS = ("two_index", "two_commodity", "set_partitioning", "vrpsolver")
_CLASSES = {"A": "A", "B": "B", "E-M": "EM", "F": "F", "P": "P", "All": "ABEFMP"}  # as in the survey's Table 1
_TIMED_PARTS = {
    "pricing": "Pricing",
    "lp": "LP",
    "elimination": "Fixing",
    "enumeration": "Enumeration",
    "separation": "Separation",
    "heuristic": "SISR",
}


def exact_on_solomon() -> str:
    """`set_partitioning` beside VRPSolverEasy, in one sweep."""
    (comparison,) = comparisons(records_in("exact_solomon"))
    rows = []
    for method in ("set_partitioning", "vrpsolver"):
        runs = comparison.records_of(method)
        rows.append(
            [
                f"`{method}`",
                f"{sum(map(is_proof, runs))} of {len(runs)}",
                f"{measures.seconds_to_proof(comparison, method):.1f}",
                peak_mib(runs),
            ]
        )
    return table(["Method", "Proven", "Seconds to a proof", "Peak MiB"], rows)


def solomon_proofs() -> str:
    return str(sum(map(is_proof, runs_of("set_partitioning", "exact_solomon"))))


def solomon_proofs_of_vrpsolver() -> str:
    return str(sum(map(is_proof, runs_of("vrpsolver", "exact_solomon"))))


def survey_by_set() -> str:
    """`set_partitioning` in the study of the survey, with the instances that it leaves open."""
    rows = [[title, *_proofs_and_root_bound(runs), _left_open(runs)] for title, runs in _survey_sets().items()]
    return table(["Instances", "Proven", "Mean root bound", "Peak MiB", "Open"], rows)


def survey_cvrp_proofs() -> str:
    return str(sum(match.proofs for match in baldacci_solved(records_in("baldacci2012")) if match.row["table"] == "1"))


def survey_time_shares() -> str:
    """Where the time of those tasks goes."""
    rows = [[title, *_time_shares(runs)] for title, runs in _survey_sets().items()]
    return table(["Share of the time", *_TIMED_PARTS.values()], rows)


def exact_for_longer() -> str:
    """What `set_partitioning` makes of the instances that the study of the survey leaves open."""
    rows = []
    for record in records_in("exact_solomon_longer"):
        result = f"proven in {record.seconds:,.0f} s" if is_proof(record) else _bounds_in_words(record)
        rows.append([record.instance, result, record.metrics["nodes"], peak_mib([record]), *_time_shares([record])])
    return table(["Instance", "Result", "Nodes", "Peak MiB", *_TIMED_PARTS.values()], rows)


def exact_on_homberger() -> str:
    """`set_partitioning` on Homberger 200 by class, with the instances that it leaves open."""
    by_class = defaultdict(list)
    for record in records_in("exact_homberger200"):
        by_class[instance_class(record.instance)].append(record)

    rows = [
        [title, *_proofs_and_root_bound(runs), *_time_shares(runs)[:2], _left_open(runs)]
        for title, runs in sorted(by_class.items())
    ]
    return table(["Class", "Proven", "Mean root bound", "Peak MiB", "Pricing", "LP", "Open"], rows)


def homberger_proofs() -> str:
    return str(sum(map(is_proof, records_in("exact_homberger200"))))


def exact_on_cvrp() -> str:
    """The four exact methods for the CVRP, in the shape of the survey's Table 1."""
    rows = []
    for title, letters in _CLASSES.items():
        by_method = [
            [record for record in runs_of(method, "exact_cvrp") if instance_class(record.instance) in letters]
            for method in _CVRP_METHODS
        ]
        rows.append([title, len(by_method[0]), *map(_cell_of_table_1, by_method)])
    return table(["Class", "NP", *(f"`{method}`" for method in _CVRP_METHODS)], rows)


def proven_instances(method: str, part: str) -> set[str]:
    return {record.instance for record in runs_of(method, part) if is_proof(record)}


def _survey_sets() -> dict[str, list[Record]]:
    by_set = defaultdict(list)
    for record in records_in("baldacci2012"):
        is_cvrp = record.settings["dataset"].startswith("cvrp")
        by_set["CVRP sets A to P" if is_cvrp else f"Solomon {record.customers}"].append(record)
    return {title: by_set[title] for title in sorted(by_set, key=natural_order)}


def _proofs_and_root_bound(runs: list[Record]) -> list[object]:
    """Return the cells for the number proven, the mean root bound and the peak memory."""
    return [f"{sum(map(is_proof, runs))} of {len(runs)}", f"{_mean_root_bound(runs):.2f}%", peak_mib(runs)]


def _left_open(runs: list[Record]) -> str:
    return ", ".join(sorted((record.instance for record in runs if not is_proof(record)), key=natural_order))


def _time_shares(runs: list[Record]) -> list[str]:
    in_all = sum(record.seconds for record in runs)
    spent = [sum(record.metrics.get(f"{part}_seconds", 0) for record in runs) for part in _TIMED_PARTS]
    return [f"{seconds / in_all:.0%}" for seconds in spent]


def _bounds_in_words(record: Record) -> str:
    return f"between {record.bounds.distance:,g} and {record.score.distance:,g}"


def _cell_of_table_1(runs: list[Record]) -> str:
    """Return the number proven, the mean root bound on the survey's instances, and the mean seconds of a proof."""
    proofs = [record for record in runs if is_proof(record)]
    root_bound = _mean_root_bound(list(filter(is_large_enough_for_survey, runs)))
    seconds = f"{fmean(record.seconds for record in proofs):.1f}" if proofs else "none"
    return f"{len(proofs)} / {root_bound:.2f} / {seconds}"


def _mean_root_bound(runs: list[Record]) -> float:
    """Return it in percent of the best known distance, over the tasks that have both."""
    return fmean(
        100 * record.metrics["root_bound"] / record.best_known.distance
        for record in runs
        if record.best_known and "root_bound" in record.metrics
    )
