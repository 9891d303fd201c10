"""The moves 2-opt*, relocate and swap, and the two steps of route elimination that use them: squeeze and perturb."""

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.linked_routes import NOBODY, Plan, below, lateness, link, overload, refresh

_KINDS = 8  # of move between two routes; see `_move`
_NOISE = 1e-10  # a smaller penalty comes from rounding
_DRIFT = 0.99  # the factor by which a failed squeeze changes the weight of time warp

Move = tuple[int, int, int, int, int, int]  # two joins, each a head, a middle and a tail, as in `linked_routes`


@inner_kernel
def _move(plan: Plan, kind: int, own: int, other: int) -> Move:
    """Return the two joins that make a move between `own` and `other`, which are customers of different routes.

    - Kinds 0, 1 and 7 are 2-opt*, in which the routes exchange their tails. In 0 `other` comes to follow `own`, in 1
      `own` comes to follow `other`, and in 7 both routes are cut after these customers.
    - Kinds 2 and 3 relocate `own` to just before or just after `other`.
    - Kinds 4 and 5 relocate `other` to just before or just after `own`.
    - Kind 6 swaps them.
    """
    before, after, left, right = plan.before[own], plan.after[own], plan.before[other], plan.after[other]
    if kind == 0:
        return own, 0, other, left, 0, after
    if kind == 1:
        return before, 0, right, other, 0, own
    if kind == 2:
        return before, 0, after, left, own, other
    if kind == 3:
        return before, 0, after, other, own, right
    if kind == 4:
        return before, other, own, left, 0, right
    if kind == 5:
        return own, other, after, left, 0, right
    if kind == 6:
        return before, other, after, left, own, right
    return own, 0, right, other, 0, after


@inner_kernel
def _penalty(routing: Routing, plan: Plan, head: int, middle: int, tail: int, weight: float) -> float:
    """Return the excess load plus `weight` times the time warp of the route that a join would make."""
    return overload(routing, plan, head, middle, tail) + weight * lateness(routing, plan, head, middle, tail)


@inner_kernel
def _route_penalty(routing: Routing, plan: Plan, first: int, weight: float) -> float:
    """Return the excess load plus `weight` times the time warp of the route that starts at `first`."""
    return float(max(plan.load_from[first] - routing.capacity, 0.0) + weight * plan.late_from[first])


@inner_kernel
def _shifted(routing: Routing, plan: Plan, own: int, target: int, limit: float) -> float:
    """Return a route's time warp if `own` were relocated to follow `target` in that same route.

    This walks the stops between the two. The result is infinite if the time warp passes `limit` on the way, or if the
    move would change nothing.
    """
    if target == own or target == plan.before[own]:
        return np.inf
    is_later = plan.place[target] > plan.place[own]
    head, tail = (plan.before[own], plan.after[target]) if is_later else (target, plan.after[own])
    site, time, late = plan.site[head], plan.start[head], plan.late_to[head] + plan.late_from[tail]
    stop = plan.after[own] if is_later else own
    for _ in range(plan.place[tail] - plan.place[head] - 1):
        time, site = max(time + routing.leg[site, stop], routing.ready[stop]), stop
        late, time = late + max(time - routing.due[stop], 0.0), min(time, routing.due[stop])
        if late > limit:
            return np.inf
        stop = own if stop == target else plan.after[target if stop == own else stop]
    return float(late + max(time + routing.leg[site, plan.site[tail]] - plan.latest[tail], 0.0))


@inner_kernel
def _shift(plan: Plan, own: int, target: int) -> Move:
    """Return the move that relocates `own` to follow `target` in the same route."""
    return plan.before[own], 0, plan.after[own], target, own, plan.after[target]


@inner_kernel
def _detour(routing: Routing, plan: Plan, move: Move) -> float:
    """Return by how much a move lengthens the routes, measured in legs."""
    return _relinked(routing, plan, move[0], move[1], move[2]) + _relinked(routing, plan, move[3], move[4], move[5])


@inner_kernel
def _relinked(routing: Routing, plan: Plan, head: int, middle: int, tail: int) -> float:
    """Return the legs that one join adds, less the present legs out of its `head` and `middle`."""
    leg, site = routing.leg, plan.site
    change = leg[site[head], middle or site[tail]] - leg[site[head], site[plan.after[head]]]
    return float(change + leg[middle, site[tail]] - leg[middle, site[plan.after[middle]]] if middle else change)


@tight_kernel
def _apply(routing: Routing, plan: Plan, move: Move) -> None:
    """Make a move, and refresh the one or two routes that it changes."""
    first, second = plan.route[move[0]], plan.route[move[3]]
    link(plan, move[0], move[1], move[2])
    link(plan, move[3], move[4], move[5])
    for turn in range(1 + (first != second)):
        refresh(routing, plan, second if turn else first)


@tight_kernel
def perturb(routing: Routing, plan: Plan, nearest: Ints, tries: int, heat: float) -> None:
    """Try so many random moves between near customers, to shake up the routes while keeping them feasible.

    A feasible move is accepted as in simulated annealing at the temperature `heat`. So one that lengthens the routes by
    much more than `heat` is seldom made.
    """
    for _ in range(tries):
        draw = below(nearest.size * _KINDS)
        own, kind = draw // _KINDS // nearest.shape[1], draw % _KINDS
        other = nearest[own, draw // _KINDS % nearest.shape[1]]
        if plan.route[own] == NOBODY or plan.route[other] == NOBODY:
            continue
        if plan.route[own] == plan.route[other]:
            target = other if kind % 2 else plan.before[other]
            move, is_allowed = _shift(plan, own, target), not _shifted(routing, plan, own, target, 0.0)
        else:
            move = _move(plan, kind, own, other)
            is_allowed = not (
                _penalty(routing, plan, move[0], move[1], move[2], 1.0)
                or _penalty(routing, plan, move[3], move[4], move[5], 1.0)
            )
        if is_allowed and _detour(routing, plan, move) <= -heat * np.log(np.random.random()):
            _apply(routing, plan, move)


@tight_kernel
def squeeze(routing: Routing, plan: Plan, nearest: Ints, customer: int, weight: Floats, saved: Ints) -> bool:
    """Insert a customer at the place of least penalty, repair the routes, and return whether that succeeded.

    The penalty is the excess load plus `weight[0]` times the time warp. Each repair step makes the best move on a
    random infeasible route. If such a route has no improving move, the plan is restored from `saved`, which is scratch
    space. The weight then shifts toward whichever of the two violations was larger.
    """
    for stop in range(len(saved)):
        saved[stop] = plan.after[stop]
    least, chosen = np.inf, NOBODY
    for head in range(1, len(saved) - len(plan.starts)):
        if plan.route[head] != NOBODY:
            penalty = _penalty(routing, plan, head, customer, plan.after[head], weight[0])
            if penalty < least:
                least, chosen = penalty, head
    link(plan, chosen, customer, plan.after[chosen])
    refresh(routing, plan, plan.route[chosen])
    while True:
        faulty, load, late = 0, 0.0, 0.0
        for first in plan.starts:
            if _route_penalty(routing, plan, first, 1.0) > _NOISE:
                faulty, load, late = (
                    faulty + 1,
                    load + _route_penalty(routing, plan, first, 0.0),
                    late + plan.late_from[first],
                )
                chosen = chosen if below(faulty) else first
        if not faulty:
            return True
        if not _mend(routing, plan, nearest, chosen, weight[0]):
            break
    weight[0] = min(max(weight[0] * (_DRIFT if load > late else 1 / _DRIFT), 1e-2), 1e2)
    for stop in range(len(saved)):
        if plan.after[stop] != saved[stop] and stop != customer:
            # A place of NOBODY at a route's start marks that route for a refresh.
            plan.after[stop], plan.place[plan.route[stop]] = saved[stop], NOBODY
    for first in plan.starts:
        if plan.place[first] == NOBODY:
            refresh(routing, plan, first)
    plan.route[customer] = NOBODY
    return False


@inner_kernel
def _mend(routing: Routing, plan: Plan, nearest: Ints, first: int, weight: float) -> bool:
    """Make the move that lowers the penalty most, and return whether any move lowers it.

    The moves tried pair a customer of the route that starts at `first` with one of its nearest neighbours.
    """
    present = _route_penalty(routing, plan, first, weight)
    gain, best, own = 1e-6 * present + _NOISE, (NOBODY, 0, 0, 0, 0, 0), plan.after[first]
    while plan.site[own]:
        for other in nearest[own]:
            route = plan.route[other]
            if route == first and weight * plan.late_from[first] > gain:
                for target in (other, plan.before[other]):
                    late = _shifted(routing, plan, own, target, plan.late_from[first] - gain / weight)
                    if weight * (plan.late_from[first] - late) > gain:
                        gain, best = weight * (plan.late_from[first] - late), _shift(plan, own, target)
            if route == first or route < 0:
                continue
            both = present + _route_penalty(routing, plan, route, weight)
            for kind in range(_KINDS):
                move = _move(plan, kind, own, other)
                saving = both - _penalty(routing, plan, move[0], move[1], move[2], weight)
                if saving > gain:
                    saving -= _penalty(routing, plan, move[3], move[4], move[5], weight)
                    if saving > gain:
                        gain, best = saving, move
        own = plan.after[own]
    if best[0] != NOBODY:
        _apply(routing, plan, best)
    return best[0] != NOBODY
