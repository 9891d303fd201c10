"""The paper's models with every edge written down, in pulp: (3.1) to (3.5), with loads as in Section 6.

They are for a problem with one vehicle type, in whole steps, none of them zero.
"""

from collections import defaultdict

import pulp

from bench_plugins.engines.base import mip

DEPOT = None  # any other vertex is a customer, a time and a load


def customer_at(vertex):
    return 0 if vertex is DEPOT else vertex[0]


def edges_of(gridded):
    """Return the edges that can be reached from the depot, after the reductions of Section 3.2."""
    legs = gridded.travel.astype(int).tolist()
    ready = gridded.ready.astype(int).tolist()
    due = gridded.due.astype(int).tolist()
    demand = gridded.demand.astype(int).tolist()
    capacity = gridded.vehicle_types[0].capacity
    if sum(demand) <= capacity:
        demand = [0] * len(demand)

    edges = set()
    seen = set()
    pending = [DEPOT]
    while pending:
        tail = pending.pop()
        here, time, load = (0, ready[0], 0) if tail is DEPOT else tail

        heads = [(j, max(time + legs[here][j], ready[j]), load + demand[j]) for j in gridded.customers if j != here]
        if tail is not DEPOT:
            heads.append((here, time + 1, load))
            if time == min(due[here], due[0] - legs[here][0]):
                edges.add((tail, DEPOT))

        for head in heads:
            customer, arrival, new_load = head
            if arrival <= due[customer] and new_load <= capacity:
                edges.add((tail, head))
                if head not in seen:
                    seen.add(head)
                    pending.append(head)
    return sorted(edges, key=repr)


def add_flow(model, edges, name, category=pulp.LpContinuous, sink=None):
    """Add a flow that is conserved, as in (3.1) and (3.4), and return its variables by edge.

    With a customer as its `sink`, the flow ends at that customer's vertices, and not at the depot.
    """
    flow = {}
    balance = defaultdict(list)
    for number, (tail, head) in enumerate(edges):
        if sink is None or (head is not DEPOT and customer_at(tail) != sink):
            flow[tail, head] = model.add_variable(f"{name}_{number}", 0, 1, category)
            balance[tail].append(-flow[tail, head])
            balance[head].append(flow[tail, head])

    for vertex, terms in balance.items():
        if vertex is not DEPOT and customer_at(vertex) != sink:
            model += pulp.lpSum(terms) == 0
    return flow


def entering(flow, customer):
    return pulp.lpSum(x for (tail, head), x in flow.items() if customer_at(head) == customer != customer_at(tail))


def optimum(gridded, method, seconds=600):
    """Return the value of `vtlp`, `slp` or `vtip`; None if there is none, or time runs out."""
    edges = edges_of(gridded)
    model = mip.new_model("flow")
    used = add_flow(model, edges, "x", pulp.LpInteger if method == "vtip" else pulp.LpContinuous)

    for customer in gridded.customers:
        if not any(customer_at(head) == customer for _, head in edges):
            return None
        model += entering(used, customer) == 1  # (3.2)

        if method == "slp":
            commodity = add_flow(model, edges, f"f{customer}", sink=customer)
            model += entering(commodity, customer) == 1  # (3.5)
            for edge, flow in commodity.items():
                model += flow <= used[edge]  # (3.3)

    model += pulp.lpSum(x for (tail, _), x in used.items() if tail is DEPOT)
    outcome = mip.solve(model, lambda: seconds, seed=0)
    return outcome.bound if outcome.optimal else None
