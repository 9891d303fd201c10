"""Every bound and exact method in other units and with forbidden arcs: python -m benchmarks.rescaling

Arguments, if any, are the first seed, the seed to stop before, and the methods. The exit status is 1 for a wrong claim.
"""

import sys

from bench_core.api import make_algorithm
from tests.rescaling.trials import METHODS, Tally, run_trial

SEEDS = range(100, 130)  # the tests have the first few
TIME_LIMIT = 20


def main(arguments: list[str]) -> int:
    seeds = range(int(arguments[0]), int(arguments[1])) if arguments else SEEDS
    total = Tally()
    for name in arguments[2:] or METHODS:
        make_algorithm(name, None).warm_up()
        tally = Tally()
        for seed in seeds:
            run_trial(name, seed, tally, TIME_LIMIT)
        print(summary(name, tally), *tally.wrong, *tally.lost, sep="\n  ", flush=True)
        total.counts += tally.counts
        total.wrong += tally.wrong
    print(summary("all", total))
    return 1 if total.wrong else 0


def summary(title: str, tally: Tally) -> str:
    counts = tally.counts
    kept = f"{counts['kept']} of {counts['proofs']} answers kept"
    return f"{title}: {counts['cases']} cases, {len(tally.wrong)} wrong claims, {kept}"


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
