"""Exact routing by set partitioning, after the survey of Baldacci, Mingozzi and Roberti (2012).

The method, with the module of `engines.tree` that has each step:

1. SISR gives a first upper bound (`objective`), and dual ascent the first routes and duals (`dual_ascent`).
2. Column generation solves the LP of (8) and (9) (`master`) over ng-routes or the like (`column_generation`). That
   relaxation is tightened where the LP exploits it (`tightening`).
3. Capacity, 2-path, subset-row and clique cuts raise the bound until they tail off (`separation`). Between rounds,
   heuristics lower the upper bound (`primal_heuristics`).
4. Reduced costs rule out arcs (`reduced_cost_fixing`), until the routes within the gap can be enumerated
   (`route_enumeration`) and a MIP finishes the node.
5. Otherwise it branches on the number of vehicles or on an edge (`branching`).

On a symmetric CVRP with long routes, branch-and-cut may take the place of steps 2 to 5 (`root_choice`).

`branch_cut_and_price.Search` runs steps 2 to 5. They are an engine because `min_fleet` and `vtip` use them too.
"""

from dataclasses import dataclass

from bench_core import Algorithm, Problem, Run, hookimpl
from bench_plugins.engines.tree.settings import Settings


@dataclass
class SetPartitioning(Settings):
    """Branch-cut-and-price with route enumeration: exact, for the VRPTW and the CVRP."""

    name = "set_partitioning"
    problems = ("distance", "fleet", "limited_fleet")
    version = "5"
    bytes_per_arc = 56

    def warm_up(self) -> None:
        """Compile the kernels before the clock starts."""
        from bench_plugins.engines.tree.warm_up import compile_kernels

        compile_kernels()

    def solve(self, problem: Problem, run: Run) -> None:
        """Run branch-cut-and-price, and report solutions and lower bounds as they improve.

        It runs once for each level of the objective: the customers served, the vehicles and the distance.
        """
        from bench_plugins.engines.tree.objective import solve

        solve(problem, run, self)


@hookimpl
def bench_algorithms() -> list[type[Algorithm]]:
    """Return the one algorithm of this family. The papers' variants are presets of its settings."""
    return [SetPartitioning]
