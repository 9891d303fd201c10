"""Exact methods on the bundled CVRP instances: python -m benchmarks.branch_and_cut SECONDS ALGORITHM [SETTING ...]

Several algorithms, with commas between, run in one sweep. The table has the shape of the survey's Table 1.
"""

import sys
from statistics import fmean

from benchmarks.common import command, numbers
from benchmarks.side_by_side import proven_alone

_NOT_BUNDLED = ("E-n13-k4", "E-n31-k7", "P-n55-k8")
_CLASSES = {"A": "A", "B": "B", "E-M": "EM", "F": "F", "P": "P", "All": "ABEFMP"}


def _is_in_survey(row: dict[str, str]) -> bool:
    """It leaves out the smallest instances of three sets."""
    return int(row["customers"]) >= {"A": 36, "B": 37, "E": 50}.get(row["instance"][0], 0)


def run_vrpsolver_alone(left_open: list[str], seconds: float) -> None:
    """A lead over the peer counts only if it does no better without our adapter."""
    by_dataset: dict[str, list[str]] = {}
    for name in left_open:
        by_dataset.setdefault(f"cvrp_{name[0].lower()}", []).append(name)
    print(f"  of the other {len(left_open)}, it proves alone:", proven_alone("vrpsolver", by_dataset, seconds))


def main(seconds: str, algorithms: str, *settings: str) -> None:
    rows, _ = command("-m", "+experiment=exact_cvrp", f"algorithm={algorithms}", f"time_limit={seconds}", *settings)
    for name in dict.fromkeys(row["algorithm"] for row in rows):
        own = [row for row in rows if row["algorithm"] == name and row["instance"] not in _NOT_BUNDLED]
        for title, letters in _CLASSES.items():
            members = [row for row in own if row["instance"][0] in letters]
            proven = [row for row in members if row["status"] == "optimal"]
            roots = [
                100 * float(r["metric.root_bound"]) / float(r["best_distance"])
                for r in members
                if r["metric.root_bound"] and _is_in_survey(r)
            ]
            print(
                f"{name} {title}: {len(proven)} of {len(members)} proven, "
                f"in {fmean(numbers(proven, 'seconds') or [0]):.1f} s each; "
                f"root bound {fmean(roots or [0]):.2f}% on {len(roots)} of the survey's"
            )
        print("  unlike the published optimum:", [row["instance"] for row in proven if float(row["gap_percent"])])
        print("  proven:", {row["instance"]: round(float(row["seconds"])) for row in proven})

        if name == "vrpsolver":
            run_vrpsolver_alone([row["instance"] for row in own if row["status"] != "optimal"], float(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
