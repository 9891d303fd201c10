"""Branch-and-price beside a CP-SAT model of the same structures: python -m benchmarks.multi_trip"""

import math
from collections.abc import Container

from bench_core import Problem, Record, Rules, Run, load_dataset, run_algorithm
from bench_core.catalog.published import published_table
from bench_plugins.engines.base.clock import Clock
from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.multi_trip.day import day_of
from bench_plugins.multi_trip.structures import list_structures

DISTANCES = "trunc2"  # of the paper's Tables 1 to 4
CLOSED = ("optimal", "infeasible")
Case = tuple[str, int, int]  # instance, customers, limit


class CpSat:
    """One optional interval for each structure, and a cumulative constraint. Times are in thousandths."""

    name, problems = "cp_sat", ("multi_trip", "multi_trip_long")

    def warm_up(self) -> None:
        from ortools.sat.python import cp_model  # noqa: F401

        from bench_plugins.multi_trip.solver import compile_kernels

        compile_kernels()

    def solve(self, problem: Problem, run: Run) -> None:
        from ortools.sat.python import cp_model

        day, model = day_of(prepare(problem)), cp_model.CpModel()
        pool = list_structures(day, Clock(run), 2**30)
        chosen, intervals, serving = [], [], {customer: [] for customer in problem.customers}
        for own in range(pool.size):
            chosen.append(model.new_bool_var(""))
            start = model.new_int_var(round(1000 * pool.earliest[own]), round(1000 * pool.latest[own]), "")
            intervals.append(
                model.new_optional_fixed_size_interval_var(start, round(1000 * pool.duration[own]), chosen[-1], "")
            )
            for customer in pool.routes.visits(own):
                serving[customer].append(chosen[-1])
        for options in serving.values():
            model.add_exactly_one(options)
        model.add_cumulative(intervals, [1] * pool.size, day.vehicles)
        model.minimize(
            cp_model.LinearExpr.weighted_sum(chosen, [round(100 * c) for c in pool.routes.costs(day.trips.cost)])
        )
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, run.time_left()
        solver.parameters.linearization_level = 2
        run.metric("closed", solver.solve(model) in (cp_model.OPTIMAL, cp_model.INFEASIBLE))


def paper() -> dict[Case, dict[str, str]]:
    rows = (row for row in published_table("hernandez2014_tables1_8") if row["distances"] == DISTANCES)
    return {(r["instance"], int(r["customers"]), int(r["t_max"])): r for r in rows if r["status"] in CLOSED}


def solve_all(algorithm: object, limit: float, only: Container[Case]) -> dict[Case, Record]:
    records = {}
    for customers in (25, 40):
        for name, limits in (("multi_trip", (220, 75)), ("multi_trip_long", (250, 100))):
            instances = load_dataset("solomon100", only=["C2*", "R2*", "RC2*"], customers=customers)
            cases = {own: (own, customers, limits[own[0] == "R"]) for own in instances}
            chosen = {own: instances[own] for own, case in cases.items() if case in only}
            for record in run_algorithm(algorithm, chosen, Rules(name, DISTANCES), time_limit=limit, workers=1):
                records[cases[record.instance]] = record
    return records


def cp_sat(limit: float = 12) -> None:
    rows = paper()
    ours, theirs = (solve_all(algorithm, limit, rows) for algorithm in ("branch_and_price", CpSat()))
    closed = [case for case in rows if theirs[case].metrics.get("closed")]
    for title, cases in (("all rows", rows), ("the rows that CP-SAT closes", closed)):
        mine, other = (math.fsum(records[case].seconds or 0 for case in cases) for records in (ours, theirs))
        wins = sum((ours[case].seconds or 0) < (theirs[case].seconds or 0) for case in cases)
        print(f"{title}: ours {mine:.0f} s, CP-SAT {other:.0f} s, {limit} s at most; quicker on {wins} of {len(cases)}")
    print(f"ours closes {sum(record.status in CLOSED for record in ours.values())} within that limit")


if __name__ == "__main__":
    cp_sat()
