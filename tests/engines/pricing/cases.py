"""A small pricing problem, with the plain definitions that the kernels are compared with."""

import numpy as np

from bench_plugins.engines.base.preparation.arrays import prepare
from bench_plugins.engines.base.routes import routes_from
from bench_plugins.engines.cuts.rank_one import MULTIPLIERS
from bench_plugins.engines.pricing.graph import graph_of
from bench_plugins.engines.pricing.pricer import Pricer
from bench_plugins.engines.pricing.relaxation import Relaxation
from bench_plugins.engines.pricing.rows import Row, Rows
from bench_plugins.engines.tree.master import first_rows
from bench_plugins.engines.tree.separation import _row_on_entries, _row_on_routes
from tests.set_partitioning.plain import clock, crowded

CUSTOMERS = 6
NODES = CUSTOMERS + 1
_CUTS = 70
_LEAST_DEMAND = 3  # so that routes with cycles are few enough to list


class PricingCase:
    """A small problem with random duals on every kind of row that pricing knows, more than 64 of them."""

    def __init__(self, seed, kind="ng", ng_size=2, cycle_length=3):
        routing = prepare(crowded(seed, customers=CUSTOMERS)).routing
        demand = np.maximum(routing.demand, _LEAST_DEMAND)
        demand[0] = 0
        self.routing = routing._replace(demand=demand)
        self.graph = graph_of(self.routing, time=True, load=True)
        self.relaxation = Relaxation(self.routing, kind, ng_size, ng_size, cycle_length)
        self.ng_memory = ng_memory(self.relaxation, self.graph)
        self.pricer = Pricer(self.relaxation, clock(), 2**28)

        random = np.random.default_rng(seed)
        rows = first_rows(self.routing)
        duals = [-3, *random.uniform(5, 40, CUSTOMERS)]
        for index in range(_CUTS):
            cut = _random_cut(random, index, self.graph.is_symmetric)
            sign = 1 if cut.kind == "k_path" else -1
            rows.append(cut)
            duals.append(sign * 6 * random.random() ** 6)

        self.rows = Rows(rows, NODES)
        self.duals = np.array(duals)
        self.prices = self.rows.prices(self.routing.cost, self.duals)

    def reduced_costs(self, routes):
        return self.rows.reduced_costs(self.routing.cost, self.duals, routes_from(routes))


def ng_memory(relaxation, graph):
    """A function that gives the customers whom a path may not enter next."""
    neighbourhoods = relaxation.remembered(graph.light)

    def remembers(path):
        memory = set()
        for place, customer in enumerate(path):
            ageing = [node for node in path[place + 1 :] if not neighbourhoods[node, customer]]
            if len(ageing) < relaxation.cycle_length and relaxation.short_term[ageing, customer].all():
                memory.add(customer)
        return memory

    return remembers


def _random_cut(random, index, is_symmetric):
    """Mostly a subset-row or a rank-1 cut, with a limited or a total memory. Every ninth is a k-path cut."""
    members = random.choice(CUSTOMERS, 3, replace=False) + 1
    in_memory = random.random((NODES, NODES)) < 0.5
    if is_symmetric:
        in_memory = in_memory | in_memory.T

    if index % 9 == 0:
        make_row = _row_on_routes if index % 2 == 0 else _row_on_entries
        return make_row("k_path", np.isin(np.arange(NODES), members), 2)
    memory = None if index % 4 == 0 else np.flatnonzero(in_memory)
    if index % 3 == 1:
        numerators, denominator = MULTIPLIERS[index // 3 % len(MULTIPLIERS)]
        members = random.choice(CUSTOMERS, len(numerators), replace=False) + 1
        multipliers = {"numerators": np.array(numerators), "denominator": denominator}
        return Row(
            "rank_one", index, upper=sum(numerators) // denominator, members=members, memory=memory, **multipliers
        )
    return Row("subset_row", index, upper=1, members=members, memory=memory)


def as_lists(routes):
    return [routes.visits(index) for index in range(routes.size)]
