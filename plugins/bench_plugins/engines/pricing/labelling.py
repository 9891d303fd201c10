"""Label extension for the pricing problem: the ESPPRC, or one of its relaxations, such as ng-routes.

The ESPPRC is the elementary shortest path problem with resource constraints. `extend_labels` solves it in one
direction. `pricer` runs that forward and backward up to a halfway point, and `concatenation` joins the two halves
(Righini and Salani, 2006).

Time is cut into buckets. For each bucket, each node pulls in the extensions that arrive there within it. They are
*candidates* until the dominance rule has been applied among them. So a node's labels lie side by side, roughly in order
of time, and none is ever deleted. That order only saves work: the least reduced cost does not depend on it.
"""

import numpy as np

from bench_plugins.engines.base.bits import Bits
from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, kernel
from bench_plugins.engines.base.routing import DEPOT
from bench_plugins.engines.base.sorting import sort_places
from bench_plugins.engines.pricing.completion import ANY, find_completion
from bench_plugins.engines.pricing.dominance import (
    LOAD_CLASSES,
    Ceilings,
    dominates,
    is_above_ceiling,
    is_dominated,
    lower_ceiling,
)
from bench_plugins.engines.pricing.duals import Duals
from bench_plugins.engines.pricing.graph import IncomingArcs
from bench_plugins.engines.pricing.labels import (
    COMPARISONS_PER_STEP,
    DONE,
    NO_LABEL,
    OUT_OF_ROOM,
    OUT_OF_TIME,
    OUT_OF_WORK,
    Extension,
    Labels,
    Pass,
    append,
    least_cost_at,
    start_at_depot,
)
from bench_plugins.engines.pricing.ng_memory import PathRules, remembers, signature_of, update_ng_memory
from bench_plugins.engines.pricing.subset_row_penalty import penalties_above, update_row_states

_TIE_BREAK = 1e-11  # in sorting, a unit of cost counts as this share of the horizon, so that it only breaks ties


@kernel
def extend_labels(
    arcs: IncomingArcs,
    rules: PathRules,
    duals: Duals,
    labels: Labels,
    candidates: Labels,
    opposite: Labels,
    task: Pass,
    earliest: Floats,
) -> int:
    """Fill `labels` with the paths from the depot up to `task.stop`. Return how the pass has ended.

    `candidates` is scratch space. `opposite` and `earliest` are only for reduced-cost fixing: from `task.bound_from`
    on, an extension is kept only if one of the `opposite` labels completes it below `task.threshold`. For each arc,
    `earliest` is lowered to the least time at its tail of a label that passed this completion bound.
    """
    extended = np.zeros(len(arcs.tail), dtype=np.int64)  # by arc: how many of its tail's labels have been dealt with
    order = np.empty(len(candidates.cost), dtype=np.int64)
    ceilings = _highest_ceilings(rules, len(arcs.opens))
    start_at_depot(labels)

    # No label is made at the depot. The arcs into it are tried only if `earliest` is wanted for all arcs.
    first_head = DEPOT if task.bound_from <= 0 else 1

    bucket_end = 0.0
    is_pending = True
    while is_pending:
        bucket_end += task.bucket_width
        is_pending = False
        for head in range(first_head, len(arcs.opens)):
            if arcs.opens[head] > bucket_end:
                is_pending |= arcs.opens[head] <= task.stop
                continue

            count, has_later = _extend_to_node(
                arcs, rules, duals, labels, candidates, opposite, task, earliest, ceilings, extended, head, bucket_end
            )
            is_pending |= has_later or count > 0
            if count == 0:
                continue

            if count == len(candidates.cost):
                return OUT_OF_ROOM
            if not _keep_undominated(rules, duals, labels, ceilings, candidates, count, order, head, task.margin):
                return OUT_OF_ROOM
            if now() > task.deadline:
                return OUT_OF_TIME
            if labels.comparisons[0] > task.most_comparisons:
                return OUT_OF_WORK

    _fill_least_times(labels)
    return DONE


@kernel
def _highest_ceilings(rules: PathRules, nodes: int) -> Ceilings:
    """Return the ceilings before there is any label."""
    classes_per_load = LOAD_CLASSES / rules.capacity
    classes = LOAD_CLASSES + 1 if classes_per_load else 1
    return Ceilings(np.full((nodes, classes), np.inf), np.zeros(nodes), classes_per_load)


@inner_kernel
def _extend_to_node(
    arcs: IncomingArcs,
    rules: PathRules,
    duals: Duals,
    labels: Labels,
    candidates: Labels,
    opposite: Labels,
    task: Pass,
    earliest: Floats,
    ceilings: Ceilings,
    extended: Ints,
    head: int,
    bucket_end: float,
) -> tuple[int, bool]:
    """Extend labels along the arcs into `head`, as far as they arrive by `bucket_end`, and make candidates of them.

    An extension is dropped if it is infeasible, fails the completion bound, or is dominated by a label already at
    `head`. Return the number of candidates, and whether any label waits for a later bucket.
    """
    opens = arcs.opens[head]
    demand = rules.demand[head]
    begin = labels.first[head]
    end = begin + labels.filled[head]
    cost_limit = np.inf if head == DEPOT else least_cost_at(labels, head) + task.margin  # infinite in exact pricing

    count = 0
    cheapest = 0  # of the candidates
    comparisons = arcs.first[head + 1] - arcs.first[head]
    has_later = False
    for index in range(arcs.first[head], arcs.first[head + 1]):
        tail = arcs.tail[index]
        if extended[index] == labels.filled[tail]:
            continue
        arc = arcs.arc[index]
        step = arcs.step[index]
        price = duals.price[arc]
        time_limit = min(arcs.limit[index], task.stop)

        # As a window opens, the labels of all earlier nodes arrive. Most of those nodes have none that is of use.
        is_arc_of_no_use = is_above_ceiling(ceilings, head, least_cost_at(labels, tail) + price, opens, demand)
        if is_arc_of_no_use and time_limit < task.bound_from:
            extended[index] = labels.filled[tail]
            continue

        tail_begin = labels.first[tail]
        dealt_with = labels.filled[tail]
        for parent in range(tail_begin + extended[index], tail_begin + labels.filled[tail]):
            # Feasibility: the time window, the capacity and the ng-memory.
            time = max(labels.time[parent] + step, opens)
            if time > time_limit:
                continue
            if time > bucket_end:
                has_later = True
                dealt_with = parent - tail_begin
                break
            comparisons += 1
            extension = Extension(head, arc, labels.cost[parent] + price, time, labels.load[parent])
            load = extension.load + demand
            if extension.cost >= cost_limit or load > rules.capacity:
                continue

            # Even a dominated extension may show that its arc is of use earlier than was known.
            is_of_no_use = is_above_ceiling(ceilings, head, extension.cost, time, load)
            is_bounded = time >= task.bound_from
            if is_of_no_use and not (is_bounded and labels.time[parent] < earliest[arc]):
                continue
            bits = labels.bits[parent]
            if remembers(bits, head):
                continue

            # The completion bound.
            if is_bounded:
                if find_completion(rules, duals, extension, bits, opposite, task.threshold, ANY).label == NO_LABEL:
                    continue
                earliest[arc] = min(earliest[arc], labels.time[parent])
                if is_of_no_use or head == DEPOT:
                    continue

            comparisons += COMPARISONS_PER_STEP
            _write_candidate(rules, duals, extension, parent, bits, candidates, count)

            # Dominance. All that wait for the window to open have one time, so the cheapest is likely to dominate.
            has_waited = time == opens and count > 0
            if has_waited and dominates(rules, duals, candidates, cheapest, candidates, count):
                continue
            if candidates.cost[count] >= cost_limit:
                continue
            if is_dominated(rules, duals, candidates, count, labels, begin, end):
                continue

            if time == opens:  # no later candidate can be earlier, so its ceiling holds at once
                lower_ceiling(rules, duals, candidates, count, ceilings)
            if candidates.cost[count] < candidates.cost[cheapest]:
                cheapest = count
            count += 1
            if count == len(candidates.cost):
                return count, True
        extended[index] = dealt_with

    labels.comparisons[0] += comparisons
    return count, has_later


@inner_kernel
def _write_candidate(
    rules: PathRules, duals: Duals, extension: Extension, parent: int, bits: Bits, candidates: Labels, candidate: int
) -> None:
    """Write the label that an extension becomes at its head. `bits` are those of its `parent`.

    The head adds its demand, changes the ng-memory and the row states, and may charge a subset-row penalty.
    """
    new_bits = candidates.bits[candidate]
    update_ng_memory(rules, bits, new_bits, extension.head)
    penalty = update_row_states(duals, bits, new_bits, rules.ng_words, extension.head, extension.arc)

    cost = extension.cost + penalty
    load = extension.load + rules.demand[extension.head]
    candidates.node[candidate] = extension.head
    candidates.cost[candidate] = cost
    candidates.time[candidate] = extension.time
    candidates.load[candidate] = load
    candidates.parent[candidate] = parent

    candidates.rough_cost[candidate] = cost
    candidates.worst_cost[candidate] = cost + penalties_above(duals, new_bits, rules.ng_words, DEPOT)
    candidates.rough_load[candidate] = load
    candidates.signature[candidate] = signature_of(rules, new_bits, extension.head)


@inner_kernel
def _keep_undominated(
    rules: PathRules,
    duals: Duals,
    labels: Labels,
    ceilings: Ceilings,
    candidates: Labels,
    count: int,
    order: Ints,
    head: int,
    margin: float,
) -> bool:
    """Append the first `count` candidates to the labels of `head`, in order of time. Return False if there is no room.

    A candidate is dropped if one that was appended before it in this call dominates it, or if it fails the heuristic
    `margin`. `order` is scratch space.
    """
    sort_keys = candidates.least_time  # candidates have no other use for this array
    for candidate in range(count):
        sort_keys[candidate] = candidates.time[candidate] + _TIE_BREAK * rules.horizon * candidates.cost[candidate]
    sort_places(sort_keys, order, count)

    filled_before = labels.filled[head]
    for candidate in order[:count]:
        if candidates.cost[candidate] >= least_cost_at(labels, head) + margin:
            continue
        begin = labels.first[head]
        end = begin + labels.filled[head]
        if is_dominated(rules, duals, candidates, candidate, labels, begin + filled_before, end):
            continue

        if not append(labels, head, candidates, candidate):
            return False
        lower_ceiling(rules, duals, candidates, candidate, ceilings)

    labels.comparisons[0] += 2 * COMPARISONS_PER_STEP * count
    return True


@inner_kernel
def _fill_least_times(labels: Labels) -> None:
    """Fill in `least_time`. It ascends at each node even where the times do not, so completions can bisect on it."""
    for node in range(len(labels.filled)):
        begin = labels.first[node]
        least_time = np.inf
        for label in range(begin + labels.filled[node] - 1, begin - 1, -1):
            least_time = min(least_time, labels.time[label])
            labels.least_time[label] = least_time
