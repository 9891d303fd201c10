"""One iteration of tabu search, which the paper calls TS (Section 6.3): find the best admissible move, and make it.

The neighbourhood has relocate and exchange, both between two routes (Section 5) and between a route and the holding
list (Section 6.1). Beyond the paper, it may also have 2-opt*, in which two routes exchange their tails.

Throughout, `u` is the place of the customer who moves, and `v` is that of a stop on another route.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.engines.local_search.joins import (
    NO_CUSTOMER,
    NO_JOIN,
    NO_STOP,
    Move,
    Place,
    insertion_after,
    removal,
    replacement,
    two_opt_star,
)
from bench_plugins.lau.cost import Cost, change_between, is_lower
from bench_plugins.lau.plan import HOLDING_LIST, Plan, Record, cost_of
from bench_plugins.lau.segments import added_delay, growth, is_feasible, link, place_of, refresh


class Memory(NamedTuple):
    """The search's memory: the tabu list, and a bias toward serving those who have waited long."""

    tabu_until: Ints  # by customer and route, with the holding list last: the iteration from which it may return there
    price: Floats  # by customer: the distance that it is worth to get it off the holding list


class Neighbourhood(NamedTuple):
    """The moves that an iteration looks at."""

    movers: Ints  # the customers who may move
    targets: Ints  # the stops that a mover may follow, or change places or tails with
    is_extended: bool  # whether it has the moves that the paper lacks: 2-opt*, and those of `polish`


class Choice(NamedTuple):
    """A move that an iteration may make. A join that it does not need is NO_JOIN; if both are, there is no move."""

    move: Move
    dropped: int  # the customer whom it sends to the holding list, or NO_CUSTOMER
    change: Cost  # with the customers' prices counted in the distance


class _Candidate(NamedTuple):
    """A move that keeps the hard constraints, and whose cost is yet to be computed."""

    move: Move
    dropped: int
    unserved: int  # the change in the length of the holding list
    bias: float  # the price of a customer who joins the holding list, less that of one who leaves it
    tabu_until: int  # the iteration from which it is no longer tabu


class _Screen(NamedTuple):
    """Quick estimates of what each move of u and v adds to the distance. A move above `limit` cannot be the best."""

    relocate: float
    exchange: float
    two_opt_star: float
    limit: float


@tight_kernel
def best_move(plan: Plan, memory: Memory, neighbourhood: Neighbourhood, iteration: int, best_cost: Cost) -> Choice:
    """Return the best admissible move, even if it makes the solution worse. This sorts the targets in place.

    A move is admissible if it is not tabu, or if it meets the aspiration criterion: it leads to a solution better than
    `best_cost`, the best so far.
    """
    aspiration = change_between(cost_of(plan), best_cost)
    targets = neighbourhood.targets
    held_targets = _sort_by_route(plan, targets)
    routed_targets = targets[held_targets:]

    # No move leaves two more customers unserved, so any move beats this.
    best = Choice(Move(NO_JOIN, NO_JOIN), NO_CUSTOMER, Cost(2, 0, 0.0, 0, 0.0))
    for mover in neighbourhood.movers:
        u = place_of(plan, mover)
        route = plan.stops[mover].route
        is_routed = route != HOLDING_LIST
        can_leave = not is_routed or is_feasible(plan, removal(u))
        if is_routed and can_leave:
            best = _better(plan, best, _relocate_to_holding_list(memory, u), iteration, aspiration)

        for target in routed_targets:
            if plan.stops[target].route == route:
                continue
            screen = _screen(plan, best.change, mover, target)
            if min(screen.relocate, screen.exchange, screen.two_opt_star) > screen.limit:
                continue

            v = place_of(plan, target)
            if screen.relocate <= screen.limit and can_leave and is_feasible(plan, insertion_after(v, mover)):
                best = _better(plan, best, _relocate(plan, memory, u, v), iteration, aspiration)

            # The other two moves need two customers. They are symmetric, so a routed pair is tried in one order.
            if target > plan.customers or (is_routed and mover > target):
                continue
            if screen.exchange <= screen.limit and _can_exchange(plan, u, v):
                best = _better(plan, best, _exchange(plan, memory, u, v), iteration, aspiration)
            if screen.two_opt_star <= screen.limit and neighbourhood.is_extended and _can_swap_tails(plan, u, v):
                best = _better(plan, best, _swap_tails(plan, memory, u, v), iteration, aspiration)
    return best


@tight_kernel
def make_move(plan: Plan, memory: Memory, choice: Choice, tabu_until: int) -> tuple[int, int]:
    """Make a move, and return the two routes that changed. The second is HOLDING_LIST if only one did.

    Until the iteration `tabu_until`, a moved customer may not return to the route or the holding list that it left.
    After 2-opt*, that holds for the first customer of each tail.
    """
    stops = plan.stops
    first_route = stops[choice.move.first.head].route
    second_route = HOLDING_LIST
    if choice.move.second.head != NO_STOP:
        second_route = stops[choice.move.second.head].route

    for join in choice.move:
        if join.head == NO_STOP:
            continue
        arriving = join.tail if join.inserted == NO_CUSTOMER else join.inserted
        if arriving <= plan.customers and stops[arriving].route != stops[join.head].route:
            memory.tabu_until[arriving, stops[arriving].route] = tabu_until
        link(plan, join)

    if choice.dropped != NO_CUSTOMER:
        memory.tabu_until[choice.dropped, first_route] = tabu_until
        stops[choice.dropped].route = HOLDING_LIST

    refresh(plan, first_route)
    if second_route != HOLDING_LIST:
        refresh(plan, second_route)
    return first_route, second_route


@inner_kernel
def _relocate_to_holding_list(memory: Memory, u: Place) -> _Candidate:
    """Return the move that takes u off its route."""
    return _Candidate(Move(removal(u), NO_JOIN), u.stop, 1, 0.0, memory.tabu_until[u.stop, HOLDING_LIST])


@inner_kernel
def _relocate(plan: Plan, memory: Memory, u: Place, v: Place) -> _Candidate:
    """Return the move that takes u from its route or from the holding list, and puts it after v."""
    insertion = insertion_after(v, u.stop)
    tabu_until = memory.tabu_until[u.stop, plan.stops[v.stop].route]
    if plan.stops[u.stop].route == HOLDING_LIST:
        return _Candidate(Move(insertion, NO_JOIN), NO_CUSTOMER, -1, -memory.price[u.stop], tabu_until)
    return _Candidate(Move(insertion, removal(u)), NO_CUSTOMER, 0, 0.0, tabu_until)


@inner_kernel
def _can_exchange(plan: Plan, u: Place, v: Place) -> bool:
    """Return whether each of two customers fits in the other's place. Anyone fits on the holding list."""
    if not is_feasible(plan, replacement(v, u.stop)):
        return False
    return bool(plan.stops[u.stop].route == HOLDING_LIST or is_feasible(plan, replacement(u, v.stop)))


@inner_kernel
def _exchange(plan: Plan, memory: Memory, u: Place, v: Place) -> _Candidate:
    """Return the move in which u and v change places. If u is on the holding list, v goes there."""
    u_route = plan.stops[u.stop].route
    v_route = plan.stops[v.stop].route
    tabu_until = max(memory.tabu_until[u.stop, v_route], memory.tabu_until[v.stop, u_route])

    if u_route == HOLDING_LIST:
        bias = memory.price[v.stop] - memory.price[u.stop]
        return _Candidate(Move(replacement(v, u.stop), NO_JOIN), v.stop, 0, bias, tabu_until)
    return _Candidate(Move(replacement(v, u.stop), replacement(u, v.stop)), NO_CUSTOMER, 0, 0.0, tabu_until)


@inner_kernel
def _can_swap_tails(plan: Plan, u: Place, v: Place) -> bool:
    """Return whether 2-opt* after u and v is feasible and moves any customer.

    The tails take their depots along, so the two vehicles must be of one type.
    """
    u_route = plan.stops[u.stop].route
    v_route = plan.stops[v.stop].route
    if u_route == HOLDING_LIST or min(u.next, v.next) > plan.customers:
        return False
    if plan.vehicles[u_route].kind != plan.vehicles[v_route].kind:
        return False

    move = two_opt_star(u.stop, u.next, v.stop, v.next)
    return is_feasible(plan, move.first) and is_feasible(plan, move.second)


@inner_kernel
def _swap_tails(plan: Plan, memory: Memory, u: Place, v: Place) -> _Candidate:
    """Return the 2-opt* move after u and v. It is tabu if the first customer of a tail may not enter its new route."""
    move = two_opt_star(u.stop, u.next, v.stop, v.next)
    tabu_until = 0
    for join in move:
        if join.tail <= plan.customers:
            tabu_until = max(tabu_until, memory.tabu_until[join.tail, plan.stops[join.head].route])
    return _Candidate(move, NO_CUSTOMER, 0, 0.0, tabu_until)


@inner_kernel
def _screen(plan: Plan, best: Cost, mover: int, target: int) -> _Screen:
    """Estimate the three moves of a pair from the arcs that they change.

    Most moves are too long to beat the change `best`, which is quicker to see than whether they are feasible. Where a
    level above distance may decide, all three pass.
    """
    u = plan.stops[mover]
    v = plan.stops[target]
    if u.route == HOLDING_LIST or plan.allow_late or best.unserved > 0 or best.vehicles > 0:
        return _Screen(0.0, 0.0, 0.0, 0.0)

    distance = plan.distance
    arcs_of_u = u.arc_in + u.arc_out
    u_to_after_v = distance[mover, v.next_node]
    v_to_after_u = distance[v.node, u.next_node]

    relocate = -np.inf  # if it empties a route, which saves a vehicle
    if plan.vehicles[u.route].size > 1:
        without_u = distance[u.previous_node, u.next_node] - arcs_of_u
        u_after_v = distance[v.node, mover] + u_to_after_v - v.arc_out
        relocate = u.distance_cost * without_u + v.distance_cost * u_after_v

    v_instead_of_u = distance[u.previous_node, v.node] + v_to_after_u - arcs_of_u
    u_instead_of_v = distance[v.previous_node, mover] + u_to_after_v - v.arc_in - v.arc_out
    exchange = u.distance_cost * v_instead_of_u + v.distance_cost * u_instead_of_v

    swap_tails = u.distance_cost * (u_to_after_v + v_to_after_u - u.arc_out - v.arc_out)
    return _Screen(relocate, exchange, swap_tails, best.distance)


@inner_kernel
def _better(plan: Plan, best: Choice, candidate: _Candidate, iteration: int, aspiration: Cost) -> Choice:
    """Return the candidate if it is admissible and beats `best`, and otherwise `best`.

    A tabu move must change the cost by less than `aspiration`. The prices count only in the comparison with `best`.
    """
    unserved = candidate.unserved
    if unserved > best.change.unserved:
        return best
    most_late = plan.customers if unserved < best.change.unserved else best.change.late

    # Until the second join is counted, it may make up for as many late customers as its route has now.
    mendable = 0
    if plan.allow_late and candidate.move.second.head != NO_STOP:
        second_vehicle = plan.vehicles[plan.stops[candidate.move.second.head].route]
        mendable = plan.stops[second_vehicle.last].late_before

    late = 0
    lateness = 0.0
    vehicles = 0
    distance = 0.0
    for join in candidate.move:
        if join.head == NO_STOP:
            continue
        added = growth(plan, join)
        vehicles += added.vehicles
        distance += added.distance
        if plan.allow_late:
            delay = added_delay(plan, join, most_late - late + mendable)
            if delay.lateness == np.inf:
                return best
            late += delay.late
            lateness += delay.lateness
            mendable = 0

    biased = Cost(unserved, late, lateness, vehicles, distance + candidate.bias)
    if not is_lower(biased, best.change):
        return best
    is_tabu = candidate.tabu_until > iteration
    if is_tabu and not is_lower(Cost(unserved, late, lateness, vehicles, distance), aspiration):
        return best
    return Choice(candidate.move, candidate.dropped, biased)


@inner_kernel
def _sort_by_route(plan: Plan, targets: Ints) -> int:
    """Sort the targets by route and along each route. Return how many are on the holding list, which come first.

    In that order the tests of `best_move` fail in runs, which a processor predicts. Insertion sort suits, since a move
    leaves all but a few in order.
    """
    held = 0
    for end, target in enumerate(targets):
        stop = plan.stops[target]
        held += stop.route == HOLDING_LIST

        index = end
        while index > 0 and _comes_before(stop, plan.stops[targets[index - 1]]):
            targets[index] = targets[index - 1]
            index -= 1
        targets[index] = target
    return held


@inner_kernel
def _comes_before(one: Record, other: Record) -> bool:
    """Return whether a stop is on an earlier route than another, or earlier on the same route."""
    if one.route != other.route:
        return bool(one.route < other.route)
    return bool(one.distance_before < other.distance_before)
