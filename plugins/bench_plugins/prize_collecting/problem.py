"""The prize-collecting VRPTW: customers may be left unserved, at the cost of their prizes."""

import math
from collections.abc import Mapping

from bench_core import BestKnown, Instance, Problem, ProblemDefinition, Verdict
from bench_plugins.prize_collecting import benchmark


class PrizeCollecting(ProblemDefinition):
    """Least distance plus the prizes of the customers left out."""

    name = "prize_collecting"
    levels = ("cost",)
    must_serve_all = False

    node_data = ("prize",)
    file_types = ("PCVRP", "PCVRPTW")
    dataset = benchmark.Pcvrptw.name

    def values(self, problem: Problem, verdict: Verdict) -> Mapping[str, float]:
        """Return the solution's `cost`: its distance plus the prizes of the unserved customers."""
        forgone = math.fsum(problem.data["prize"][list(verdict.unserved)])
        return {"cost": verdict.score.distance + forgone}

    def validate(self, problem: Problem) -> None:
        """Raise `ValueError` unless every prize is finite and not negative, and no depot has one."""
        for node, prize in enumerate(problem.data["prize"].tolist()):
            if not 0 <= prize < math.inf:
                raise ValueError(
                    f"the prize of node {problem.label(node)} is {prize:g}; it must be finite and not negative"
                )
            if prize and node in problem.depots:
                raise ValueError(f"node {problem.label(node)} is a depot, so it cannot have a prize")

    def published_rules(self, instance: Instance) -> Mapping[str, object]:
        """Return the benchmark's rounding for one of its instances, and no rule for any other.

        Its files say EUC_2D, but its values are for arcs cut after one decimal.
        """
        return {"distances": benchmark.DISTANCES} if benchmark.includes(instance) else {}

    def best_known(self, problem: Problem) -> BestKnown | None:
        """Return the benchmark's published cost, if it holds for this instance and these rules."""
        return benchmark.best_known(problem)
