"""Lau's tabu search and bound against the paper's tables: python -m benchmarks.lau [table2|table4|late|large]"""

from collections import defaultdict
from itertools import pairwise
from statistics import fmean, median

from bench_core.catalog.published import published_table
from benchmarks.common import command, numbers, run_parts


def table2() -> None:
    paper = {row["instance"]: row for row in published_table("lau2003_table2")}
    for algorithm in ("lau_tabu", "lau2003", "insertion"):
        rows, _ = command(f"algorithm={algorithm}", "dataset=solomon100")
        equal = [row for row in rows if row["vehicles"] == paper[row["instance"]]["vehicles"]]
        gaps = {
            r["instance"]: 100 * (float(r["distance"]) / float(paper[r["instance"]]["distance"]) - 1) for r in equal
        }
        print(
            f"{algorithm}: {sum(numbers(rows, 'vehicles')):.0f} vehicles, distance {sum(numbers(rows, 'distance')):.2f}"
            f", median {median(numbers(rows, 'seconds')):.2f} s; on {len(gaps)} equal fleets the distance is "
            f"{fmean(gaps.values()):+.2f}% from the paper's, and above 2% on",
            {name: round(gap, 1) for name, gap in gaps.items() if gap > 2},
        )


def table4() -> None:
    paper = {(row["instance"], row["vehicles"]): row for row in published_table("lau2003_tables4_5")}
    sweep = ("-m", "dataset.only=C1*", "problem=limited_fleet", "problem.vehicles=4,5,6,7,8,9,10")
    results = {}
    for algorithm in ("lau_tabu", "lau2003", "lau_upper_bound"):
        rows, _ = command(f"algorithm={algorithm}", *sweep)
        column = "served_bound" if algorithm == "lau_upper_bound" else "served"
        results[algorithm] = own = {(row["instance"], row["problem.vehicles"]): int(row[column]) for row in rows}
        print(f"{algorithm}: {sum(own.values())} in {len(own)} cases, mean {fmean(numbers(rows, 'seconds')):.2f} s")
    served, bound = results["lau_tabu"], results["lau_upper_bound"]
    densities = defaultdict(list)
    for (name, vehicles), count in sorted(served.items(), key=lambda item: int(item[0][1])):
        densities[name].append(count / int(vehicles))
    falling = [name for name, own in densities.items() if any(a < b for a, b in pairwise(own))]
    print("customers per vehicle fall with the fleet on", falling)
    print("fewer served than in Table 4:", [case for case in paper if served[case] < int(paper[case]["served"])])
    print("bound above Table 5:", [case for case in paper if bound[case] > int(paper[case]["upper_bound"])])
    print("bound below Table 5:", sum(bound[case] < int(paper[case]["upper_bound"]) for case in paper))
    print("bound below a solution:", [case for case in paper if bound[case] < served[case]])
    print("bound meets the solution:", sum(bound[case] == served[case] for case in paper))


def late() -> None:
    def rank(row: dict[str, str]) -> list[float]:
        return [-int(row["served"]), *(float(row[level]) for level in ("late", "lateness", "vehicles", "distance"))]

    for only, vehicles in (("R103", 13), ("[R1*,RC1*]", 9), ("*201", 2)):
        fleet = ("algorithm=lau_tabu", "problem=limited_fleet", f"problem.vehicles={vehicles}", f"dataset.only={only}")
        strict, relaxed = (command(*fleet, f"problem.allow_late={allowed}")[0] for allowed in (False, True))
        print(
            f"{only} with {vehicles} vehicles: {sum(numbers(strict, 'served')):.0f} served on time; with lateness "
            f"{sum(numbers(relaxed, 'served')):.0f}, {sum(numbers(relaxed, 'late')):.0f} of them late; worse on",
            [one["instance"] for one, other in zip(strict, relaxed, strict=True) if rank(other) > rank(one)],
        )


def large() -> None:
    for only, limit in (("*", 8), ("*_10_4", 60)):
        rows, _ = command("algorithm=lau_tabu", "dataset=homberger1000", f"dataset.only={only}", f"time_limit={limit}")
        print(
            f"homberger1000 at {limit} s: {sum(row['served'] == '1000' for row in rows)} of {len(rows)} complete, "
            f"{sum(numbers(rows, 'vehicles')):.0f} vehicles (best known {sum(numbers(rows, 'best_vehicles')):.0f}), "
            f"slowest {max(numbers(rows, 'seconds')):.1f} s, peak {max(numbers(rows, 'peak_mb')):.0f} MiB"
        )


if __name__ == "__main__":
    run_parts(table2, table4, late, large)
