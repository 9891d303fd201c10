"""Label extension for the pricing problem: the ESPPRC, or its relaxation to ng-routes, q-routes or t-routes.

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
from bench_plugins.engines.pricing.dominance import is_dominated
from bench_plugins.engines.pricing.duals import Duals
from bench_plugins.engines.pricing.graph import IncomingArcs
from bench_plugins.engines.pricing.labels import (
    COMPARISONS_PER_STEP,
    DONE,
    EMPTY_PATH,
    NO_LABEL,
    OUT_OF_ROOM,
    OUT_OF_TIME,
    Extension,
    Labels,
    Pass,
)
from bench_plugins.engines.pricing.ng_memory import PathRules, remembers, update_ng_memory
from bench_plugins.engines.pricing.subset_row_penalty import update_row_states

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
    """Fill `labels` with the paths from the depot up to `task.stop`. Return DONE, OUT_OF_ROOM or OUT_OF_TIME.

    `candidates` is scratch space. `opposite` and `earliest` are only for reduced-cost fixing: from `task.bound_from`
    on, an extension is kept only if one of the `opposite` labels completes it below `task.threshold`. For each arc,
    `earliest` is lowered to the least time at its tail of a label that passed this completion bound.
    """
    extended = np.zeros(len(arcs.tail), dtype=np.int64)  # by arc: how many of its tail's labels have been dealt with
    order = np.empty(candidates.room, dtype=np.int64)
    _start_at_depot(labels)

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
                arcs, rules, duals, labels, candidates, opposite, task, earliest, extended, head, bucket_end
            )
            is_pending |= has_later or count > 0
            if count == 0:
                continue

            if count == candidates.room:
                return OUT_OF_ROOM
            if not _keep_undominated(rules, duals, labels, candidates, count, order, head, task.margin):
                return OUT_OF_ROOM
            if now() > task.deadline:
                return OUT_OF_TIME

    _fill_least_times(labels)
    return DONE


@inner_kernel
def _start_at_depot(labels: Labels) -> None:
    """Clear the labels, and add the empty path, which has no cost and remembers nothing."""
    for node in range(len(labels.filled)):
        labels.filled[node] = 0
    labels.filled[DEPOT] = 1

    labels.cost[EMPTY_PATH] = 0.0
    labels.least_cost[EMPTY_PATH] = 0.0
    labels.time[EMPTY_PATH] = 0.0
    labels.load[EMPTY_PATH] = 0.0
    labels.parent[EMPTY_PATH] = NO_LABEL
    for word in range(labels.bits.shape[1]):
        labels.bits[EMPTY_PATH, word] = 0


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
    begin = head * labels.room
    end = begin + labels.filled[head]
    cost_limit = np.inf  # stays so in exact pricing
    if end > begin and head != DEPOT:
        cost_limit = labels.least_cost[end - 1] + task.margin

    count = 0
    cheapest = 0  # of the candidates
    tried = 0
    has_later = False
    for index in range(arcs.first[head], arcs.first[head + 1]):
        tail = arcs.tail[index]
        if extended[index] == labels.filled[tail]:
            continue
        arc = arcs.arc[index]
        step = arcs.step[index]
        price = duals.price[arc]
        time_limit = min(arcs.limit[index], task.stop)

        tail_begin = tail * labels.room
        dealt_with = labels.filled[tail]
        for parent in range(tail_begin + extended[index], tail_begin + labels.filled[tail]):
            # Feasibility: the time window, the ng-memory and the capacity.
            time = max(labels.time[parent] + step, opens)
            if time > time_limit:
                continue
            if time > bucket_end:
                has_later = True
                dealt_with = parent - tail_begin
                break
            extension = Extension(tail, head, arc, labels.cost[parent] + price, time, labels.load[parent])
            bits = labels.bits[parent]
            if extension.cost >= cost_limit or remembers(bits, head) or extension.load + demand > rules.capacity:
                continue
            tried += 1

            # The completion bound.
            if time >= task.bound_from:
                if find_completion(rules, duals, extension, bits, opposite, task.threshold, ANY).label == NO_LABEL:
                    continue
                earliest[arc] = min(earliest[arc], labels.time[parent])
                if head == DEPOT:
                    continue

            _write_candidate(rules, duals, extension, parent, bits, candidates, count)

            # Dominance. All that wait for the window to open have one time, so the cheapest is likely to dominate.
            has_waited = time == opens and count > 0
            if has_waited and is_dominated(
                candidates, count, candidates, cheapest, cheapest + 1, rules.ng_words, duals.penalty
            ):
                continue
            if candidates.cost[count] >= cost_limit:
                continue
            if is_dominated(candidates, count, labels, begin, end, rules.ng_words, duals.penalty):
                continue

            if candidates.cost[count] < candidates.cost[cheapest]:
                cheapest = count
            count += 1
            if count == candidates.room:
                return count, True
        extended[index] = dealt_with

    labels.comparisons[0] += COMPARISONS_PER_STEP * tried + arcs.first[head + 1] - arcs.first[head]
    return count, has_later


@inner_kernel
def _write_candidate(
    rules: PathRules, duals: Duals, extension: Extension, parent: int, bits: Bits, candidates: Labels, candidate: int
) -> None:
    """Write the label that an extension becomes at its head. `bits` are those of its `parent`.

    The head adds its demand, changes the ng-memory and the row states, and may charge a subset-row penalty.
    """
    new_bits = candidates.bits[candidate]
    update_ng_memory(rules, bits, new_bits, extension.tail, extension.head)
    penalty = update_row_states(duals, bits, new_bits, rules.ng_words, extension.head, extension.arc)

    cost = extension.cost + penalty
    candidates.cost[candidate] = cost
    candidates.least_cost[candidate] = cost  # a candidate only ever serves as a rival by itself
    candidates.time[candidate] = extension.time
    candidates.load[candidate] = extension.load + rules.demand[extension.head]
    candidates.parent[candidate] = parent


@inner_kernel
def _keep_undominated(
    rules: PathRules,
    duals: Duals,
    labels: Labels,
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

    begin = head * labels.room
    first_new = begin + labels.filled[head]
    end = first_new
    for candidate in order[:count]:
        cost = candidates.cost[candidate]
        least_cost = labels.least_cost[end - 1] if end > begin else np.inf
        if cost >= least_cost + margin:
            continue
        if is_dominated(candidates, candidate, labels, first_new, end, rules.ng_words, duals.penalty):
            continue
        if end == begin + labels.room:
            return False

        labels.cost[end] = cost
        labels.least_cost[end] = min(least_cost, cost)
        labels.time[end] = candidates.time[candidate]
        labels.load[end] = candidates.load[candidate]
        labels.parent[end] = candidates.parent[candidate]
        for word in range(labels.bits.shape[1]):
            labels.bits[end, word] = candidates.bits[candidate, word]
        end += 1

    labels.filled[head] = end - begin
    return True


@inner_kernel
def _fill_least_times(labels: Labels) -> None:
    """Fill in `least_time`. It ascends at each node even where the times do not, so completions can bisect on it."""
    for node in range(len(labels.filled)):
        begin = node * labels.room
        least_time = np.inf
        for label in range(begin + labels.filled[node] - 1, begin - 1, -1):
            least_time = min(least_time, labels.time[label])
            labels.least_time[label] = least_time
