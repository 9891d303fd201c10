"""What each part of the archive is made of."""

import csv
import os
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from bench_core import read_records

_QUICK = "problem=distance protocol=quick"
_HEURISTICS = "sisr,pyvrp,ortools,vroom,lau_tabu,insertion"
_MIN_FLEET = "algorithm=min_fleet algorithm.stop_at_proof=true"

# Every fourth instance of a set, from the second on. The defaults of sisr were tuned on none of these.
_MDVRPTW = "PR11B,PR13B,PR15B,PR17B,PR19B,PR21B,PR23B"
_HFVRP = (
    "X106-FSMD,X125-HVRP,X143-FSMF,X162-FSMD,X181-HD,X200-HD,X219-HD,X237-FSMF,X256-FSMF,X275-HVRP,X294-HD,X313-FSMD,"
    "X331-FSMF,X359-HD,X393-HVRP,X429-HVRP,X469-HD,X513-HVRP,X561-FSMD,X613-HD,X670-FSMF,X733-FSMFD,X801-HVRP,"
    "X876-FSMF,X957-HD"
)
_PCVRPTW = (
    "C1_10_2,C1_10_6,C1_10_10,C2_10_4,C2_10_8,R1_10_2,R1_10_6,R1_10_10,R2_10_4,R2_10_8,RC1_10_2,RC1_10_6,RC1_10_10,"
    "RC2_10_4,RC2_10_8"
)
_TENTH_OF_X = (
    "X-n143-k7,X-n190-k8,X-n237-k14,X-n284-k15,X-n331-k15,X-n411-k19,X-n513-k21,X-n641-k35,X-n801-k40,X-n1001-k43"
)

_HOMBERGER_SIZES = (200, 400, 600, 800, 1000)
FIRST_FLEETS = ("fleets_solomon", *(f"fleets_{size}" for size in _HOMBERGER_SIZES))  # the parts at the shorter limits

# The fleets that the shorter limits leave open or without a certificate, by dataset.
_OPEN_FLEETS = {
    "solomon100": "RC103,RC204",
    "homberger400": "C1_4_8,C2_4_2,C2_4_9,RC2_4_1",
    "homberger600": "C2_6_6,C2_6_7,RC2_6_1,RC2_6_2",
    "homberger800": "C1_8_7,C1_8_8,C2_8_2,C2_8_3,C2_8_5,C2_8_7,C2_8_8,C2_8_9,C2_8_10,RC2_8_1,RC2_8_2",
    "homberger1000": "C1_10_7,C1_10_8,C2_10_2,C2_10_5,C2_10_6,C2_10_7,RC2_10_1",
}


class Sweeps(NamedTuple):
    """A part that some commands make. Each is given as the arguments of `python -m bench_core`."""

    description: str
    commands: list[str]

    def run(self, folder: Path) -> None:
        for arguments in self.commands:
            _command(*shlex.split(arguments), f"hydra.sweep.dir={folder}", may_fail=True)


class PublishedRuns(NamedTuple):
    """Other people's runs. Their routes are checked as they are imported, but only the numbers are ours to keep."""

    description: str
    method: str
    file: str  # in the folder that BENCH_DATA names
    dataset: str

    def run(self, folder: Path) -> None:
        target = ("--name", self.method, f"dataset={self.dataset}", "problem=distance", "--into")
        with tempfile.TemporaryDirectory() as temporary:
            checked = Path(temporary, "checked")
            _command("import", str(Path(os.environ.get("BENCH_DATA", ""), self.file)), *target, str(checked))
            costs = defaultdict(list)
            for record in read_records(checked):
                costs[record.instance].append(record.score.distance)

            numbers = Path(temporary, f"{self.method}.csv")
            with numbers.open("w", newline="") as file:
                rows = [(name, min(runs), fmean(runs), len(runs)) for name, runs in costs.items()]
                csv.writer(file).writerows([("instance", "best", "mean", "runs"), *rows])
            _command("import", str(numbers), *target[:-1], f"--into={folder}")


def _command(*arguments: str, may_fail: bool = False) -> None:
    """Run a command. With `may_fail`, a task that fails is a result like any other. A crash always ends the build."""
    result = subprocess.run(
        [sys.executable, "-m", "bench_core", *arguments], stderr=subprocess.PIPE, text=True, check=False
    )
    sys.stderr.write(result.stderr)
    has_crashed = "Traceback" in result.stderr or "Error:" in result.stderr
    if has_crashed or result.returncode not in (0, int(may_fail)):
        sys.exit(result.returncode or 1)


def _sweep(description: str, *settings: str) -> Sweeps:
    return Sweeps(description, [f"-m {sweep}" for sweep in settings])


PARTS = {
    # Heuristics.
    "x": _sweep(
        "Our heuristic and the two strongest peers on set X", f"algorithm=sisr,pyvrp,hgs dataset=cvrp_x {_QUICK}"
    ),
    "x_seeds": _sweep(
        "Two more seeds of sisr, PyVRP and HGS on set X", f"algorithm=sisr,pyvrp,hgs seed=2,3 dataset=cvrp_x {_QUICK}"
    ),
    "x_others": _sweep(
        "The other heuristics on set X", f"algorithm=ortools,vroom,lau_tabu,insertion dataset=cvrp_x {_QUICK}"
    ),
    "solomon": _sweep("Every heuristic on Solomon 100", f"algorithm={_HEURISTICS} dataset=solomon100 {_QUICK}"),
    "homberger200": _sweep(
        "Every heuristic on Homberger 200", f"algorithm={_HEURISTICS} dataset=homberger200 {_QUICK}"
    ),
    "homberger1000": _sweep("sisr and PyVRP on Homberger 1000", f"algorithm=sisr,pyvrp dataset=homberger1000 {_QUICK}"),
    "homberger1000_others": _sweep(
        "The other heuristics on Homberger 1000",
        f"algorithm=ortools,vroom,lau_tabu,insertion dataset=homberger1000 {_QUICK}",
    ),
    "golden": _sweep("sisr and PyVRP on Golden's set", f"algorithm=sisr,pyvrp dataset=cvrp_golden {_QUICK}"),
    "mdvrptw": _sweep(
        "sisr and PyVRP on a quarter of the set with several depots",
        f"algorithm=sisr,pyvrp dataset=mdvrptw dataset.only=[{_MDVRPTW}] {_QUICK}",
    ),
    "hfvrp": _sweep(
        "sisr and PyVRP on a quarter of the set with mixed fleets",
        f"algorithm=sisr,pyvrp dataset=hfvrp dataset.only=[{_HFVRP}] {_QUICK}",
    ),
    "pcvrptw": _sweep(
        "sisr and PyVRP on a quarter of the set with prizes",
        f"algorithm=sisr,pyvrp dataset=pcvrptw dataset.only=[{_PCVRPTW}] problem=prize_collecting protocol=quick",
    ),
    "ags": _sweep("sisr on up to 30,000 customers", "algorithm=sisr dataset=cvrp_ags problem=distance time_limit=300"),
    "x_protocol": _sweep(
        "sisr on every tenth instance of set X, under its full protocol",
        f"algorithm=sisr dataset=cvrp_x dataset.only=[{_TENTH_OF_X}] problem=distance protocol=x seed=1",
    ),
    "filo2": PublishedRuns(
        "The numbers of the runs that Accorsi and Vigo (2024) published for FILO2 on set X",
        method="FILO2",
        file="filo2_x_long.tar.xz",
        dataset="cvrp_x",
    ),
    # Fleets.
    "fleets_solomon": _sweep(
        "min_fleet on Solomon's instances", f"{_MIN_FLEET} dataset=solomon25,solomon50,solomon100 time_limit=60"
    ),
    **{
        f"fleets_{size}": _sweep(
            f"min_fleet on Homberger {size}", f"{_MIN_FLEET} dataset=homberger{size} time_limit=120"
        )
        for size in _HOMBERGER_SIZES
    },
    "fleets_longer": _sweep(
        "min_fleet for longer, on the fleets that those parts leave open",
        *(f"{_MIN_FLEET} dataset={name} dataset.only=[{only}] time_limit=300" for name, only in _OPEN_FLEETS.items()),
    ),
    "fleets_pyvrp": _sweep(
        "min_fleet and PyVRP, for a few seconds each",
        "algorithm=min_fleet,pyvrp problem=fleet dataset=solomon100,homberger200,homberger1000 time_limit=5",
    ),
    # Exact methods, and the papers.
    "exact_solomon": _sweep(
        "The exact methods on Solomon 100",
        "algorithm=set_partitioning,vrpsolver dataset=solomon100 problem=distance time_limit=60",
    ),
    "exact_cvrp": _sweep(
        "The exact methods on the CVRP sets A to P",
        "algorithm=set_partitioning,two_index,two_commodity,vrpsolver dataset=cvrp_a,cvrp_b,cvrp_e,cvrp_f,cvrp_m,cvrp_p"
        " problem=distance time_limit=60",
    ),
    "exact_solomon_longer": _sweep(
        "set_partitioning for longer, on what it leaves open of Solomon 100",
        "algorithm=set_partitioning dataset=solomon100 dataset.only=[R208] problem=distance time_limit=1800",
    ),
    "exact_homberger200": _sweep(
        "set_partitioning on Homberger 200",
        "algorithm=set_partitioning dataset=homberger200 problem=distance time_limit=300",
    ),
    "exact_limited_fleet": _sweep(
        "set_partitioning on Lau's cases with too few vehicles",
        "algorithm=set_partitioning algorithm.stop_at_proof=true dataset.only=[C1*] problem=limited_fleet"
        " problem.vehicles=4,5,6,7,8,9,10 time_limit=300",
    ),
    **{
        paper: Sweeps(f"The study of the paper {paper}, in full", [f"reproduce {paper}"])
        for paper in ("afifi2014", "lau2003", "hernandez2014", "baldacci2012", "time_indexed")
    },
    "lau_variants": _sweep(
        "Lau's search without what we add to it, and plain insertion",
        "algorithm=lau2003 label=lau2003 dataset=solomon100",
        "algorithm=lau2003 label=lau2003 problem=limited_fleet dataset.only=[C1*] problem.vehicles=4,5,6,7,8,9,10",
        "algorithm=insertion dataset=solomon100",
    ),
}
