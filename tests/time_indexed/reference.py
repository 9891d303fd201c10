"""The paper's models with every edge written down, in pulp: (3.1) to (3.5), with loads as in Section 6."""

from collections import defaultdict

import pulp

from bench_plugins.engines.base import mip


def edges_of(gridded):
    """For a problem with one vehicle type, in whole steps, none of them zero. The depot is None."""
    steps, ready, due, demand = (
        own.astype(int).tolist() for own in (gridded.travel, gridded.ready, gridded.due, gridded.demand)
    )
    capacity = gridded.vehicle_types[0].capacity
    demand = demand if sum(demand) > capacity else [0] * len(demand)
    edges, pending, seen = set(), [None], set()
    for tail in pending:
        here, time, load = tail or (0, ready[0], 0)
        heads = [(j, max(time + steps[here][j], ready[j]), load + demand[j]) for j in gridded.customers if j != here]
        heads += [(here, time + 1, load)] * bool(here)
        for head in heads:
            if head[1] <= due[head[0]] and head[2] <= capacity:
                edges.add((tail, head))
                pending += [head] * (head not in seen)
                seen.add(head)
        if here and time == min(due[here], due[0] - steps[here][0]):
            edges.add((tail, None))
    return sorted(edges, key=repr)


def optimum(gridded, kind, seconds=600):
    """The value of `vtlp`, `slp` or `vtip`; None if there is none, or time runs out."""
    edges, model = edges_of(gridded), mip.new_model("flow")

    def conserved(name, category=pulp.LpContinuous, sink=None):
        nonlocal model
        flow, balance = {}, defaultdict(list)
        for number, (tail, head) in enumerate(edges):
            if sink is None or (head is not None and (tail is None or tail[0] != sink)):
                flow[tail, head] = model.add_variable(f"{name}_{number}", 0, 1, category)
                balance[tail].append(-flow[tail, head])
                balance[head].append(flow[tail, head])
        for vertex, terms in balance.items():
            if vertex is not None and vertex[0] != sink:
                model += pulp.lpSum(terms) == 0
        return flow

    def entering(flow, customer):
        return pulp.lpSum(x for (tail, head), x in flow.items() if head and head[0] == customer != (tail or [0])[0])

    used = conserved("x", pulp.LpInteger if kind == "vtip" else pulp.LpContinuous)
    for customer in gridded.customers:
        if not any(head and head[0] == customer for _, head in edges):
            return None
        model += entering(used, customer) == 1
        if kind == "slp":
            commodity = conserved(f"f{customer}", sink=customer)
            model += entering(commodity, customer) == 1
            for edge, flow in commodity.items():
                model += flow <= used[edge]
    model += pulp.lpSum(x for (tail, _), x in used.items() if tail is None)
    outcome = mip.solve(model, lambda: seconds, seed=0)
    return outcome.bound if outcome.optimal else None
