"""One iteration of tabu search (Sections 6.1 and 6.3): find the best admissible move, and make it.

The neighbourhood has relocate and exchange, both between two routes and between a route and the holding list. Beyond
the paper, it may also have 2-opt*, in which two routes exchange their tails.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel, tight_kernel
from bench_plugins.lau.plan import (
    HELD,
    NONE,
    Cost,
    Plan,
    cost_of,
    delays,
    fits,
    growth,
    is_lower,
    refresh,
    splice,
)

Splice = tuple[int, int, int]  # before, middle, after: a changed route, as `plan.py` describes it
NO_SPLICE = (NONE, NONE, NONE)


class Memory(NamedTuple):
    """The search's memory: the tabu list, and a bias toward serving those who have waited long."""

    tabu_until: Ints  # by customer and route: the iteration from which it may return; the last column is HELD's
    price: Floats  # by customer: the distance that it is worth to get it off the holding list
    swap_tails: bool  # whether 2-opt* is in the neighbourhood; it also switches on `polish`


class _Choice(NamedTuple):
    """A move: one or two routes spliced anew, and perhaps a customer sent to the holding list."""

    change: Cost  # in the cost, with the customers' prices counted in the distance
    one: Splice  # NO_SPLICE if there is no move
    other: Splice  # NO_SPLICE if only one route changes
    dropped: int


@tight_kernel
def best_move(plan: Plan, memory: Memory, movers: Ints, places: Ints, iteration: int, record: Cost) -> _Choice:
    """Return the best admissible move of one of `movers`, even if it makes the solution worse.

    A mover may be relocated to just after one of `places` or to the holding list, or exchanged with one of `places`. In
    2-opt*, the two exchange the tails that follow them. `places` is sorted in place.

    The aspiration criterion admits a tabu move if it leads to a solution better than `record`, the best cost so far.
    """
    nodes, now = plan.nodes, cost_of(plan)
    aspired = (record[0] - now[0], record[1] - now[1], record[2] - now[2], record[3] - now[3], record[4] - now[4])
    # No move leaves two more customers unserved, so any move beats this.
    best = _Choice((2, 0, 0.0, 0, 0.0), NO_SPLICE, NO_SPLICE, NONE)
    tabu, distance = memory.tabu_until, plan.distance
    routed = places[_sort(plan, places) :]
    for mover in movers:
        own = nodes[mover]
        home, is_held = own.route, own.route == HELD
        without = NO_SPLICE if is_held else (own.prev, NONE, own.next)
        can_leave = is_held or fits(plan, own.prev, NONE, own.next)
        if can_leave and not is_held:  # relocate to the holding list
            best = _weigh(plan, best, 1, without, NO_SPLICE, mover, 0.0, tabu[mover, HELD] > iteration, aspired)
        saving = own.way_in + own.way_out
        for place in routed:
            target = nodes[place]
            if target.route == home:
                continue
            # Most moves are too long to beat the best so far, which is quicker to see than whether they fit.
            relocation = exchange = tails = limit = 0.0
            if not (is_held or plan.allow_late) and best.change[0] <= 0 and best.change[3] <= 0:
                limit, onward = best.change[4], distance[mover, target.next_site]
                if plan.vehicles[home].size > 1:
                    shortcut = own.rate * (distance[own.prev_site, own.next_site] - saving)
                    relocation = shortcut + target.rate * (distance[target.site, mover] + onward - target.way_out)
                else:
                    relocation = -np.inf
                back = distance[target.site, own.next_site]
                exchange = own.rate * (distance[own.prev_site, target.site] + back - saving) + target.rate * (
                    distance[target.prev_site, mover] + onward - target.way_in - target.way_out
                )
                tails = own.rate * (onward + back - own.way_out - target.way_out)
                if min(relocation, exchange, tails) > limit:
                    continue
            is_tabu = tabu[mover, target.route] > iteration
            if relocation <= limit and can_leave and fits(plan, place, mover, target.next):  # relocate
                worth = -memory.price[mover] if is_held else 0.0
                into = (place, mover, target.next)
                best = _weigh(plan, best, -int(is_held), into, without, NONE, worth, is_tabu, aspired)
            if place > plan.customers:
                continue
            if (
                exchange <= limit and (is_held or mover < place) and fits(plan, target.prev, mover, target.next)
            ):  # exchange
                into, is_tabu = (target.prev, mover, target.next), is_tabu or tabu[place, home] > iteration
                if is_held:
                    worth = memory.price[place] - memory.price[mover]
                    best = _weigh(plan, best, 0, into, NO_SPLICE, place, worth, is_tabu, aspired)
                elif fits(plan, own.prev, place, own.next):
                    best = _weigh(plan, best, 0, into, (own.prev, place, own.next), NONE, 0.0, is_tabu, aspired)
            if (
                # 2-opt*
                tails <= limit
                and memory.swap_tails
                and not is_held
                and mover < place
                and _can_swap_tails(plan, mover, place)
            ):
                is_tabu = (own.next <= plan.customers and tabu[own.next, target.route] > iteration) or (
                    target.next <= plan.customers and tabu[target.next, home] > iteration
                )
                one, other = (mover, NONE, target.next), (place, NONE, own.next)
                best = _weigh(plan, best, 0, one, other, NONE, 0.0, is_tabu, aspired)
    return best


@inner_kernel
def _sort(plan: Plan, places: Ints) -> int:
    """Sort the places by route and along each route. Return how many are on the holding list, which come first.

    In that order the tests of `best_move` fail in runs, which a processor predicts. Insertion sort suits, since a move
    leaves all but a few in order.
    """
    waiting = 0
    for end, place in enumerate(places):
        node, index = plan.nodes[place], end
        waiting += node.route == HELD
        while index and (plan.nodes[places[index - 1]].route, plan.nodes[places[index - 1]].length) > (
            node.route,
            node.length,
        ):
            places[index] = places[index - 1]
            index -= 1
        places[index] = place
    return waiting


@inner_kernel
def _can_swap_tails(plan: Plan, one: int, other: int) -> bool:
    """Return whether 2-opt* after these two customers is feasible and moves any customer.

    The tails take their depot nodes along, so the two vehicles must be of one type.
    """
    first, second = plan.nodes[one], plan.nodes[other]
    return bool(
        min(first.next, second.next) <= plan.customers
        and plan.vehicles[first.route].kind == plan.vehicles[second.route].kind
        and fits(plan, one, NONE, second.next)
        and fits(plan, other, NONE, first.next)
    )


@inner_kernel
def _weigh(
    plan: Plan,
    best: _Choice,
    unserved: int,
    one: Splice,
    other: Splice,
    dropped: int,
    bias: float,
    is_tabu: bool,
    aspired: Cost,
) -> _Choice:
    """Return the move that these splices make if it is admissible and beats `best`, and otherwise `best`.

    `unserved` is the change in the length of the holding list. `bias` is added to the distance for the comparison with
    `best` alone. A tabu move must change the cost by less than `aspired`.
    """
    if unserved > best.change[0]:
        return best
    late, lateness, vehicles, distance = 0, 0.0, 0, 0.0
    most = plan.customers if unserved < best.change[0] else best.change[1]
    for before, middle, after in (one, other):
        if before != NONE:
            used, longer = growth(plan, before, middle, after)
            vehicles, distance = vehicles + used, distance + longer
            if plan.allow_late:
                is_last = before == other[0] or other[0] == NONE
                # The second route can make up for at most as many late customers as it has now.
                mendable = 0 if is_last else plan.nodes[plan.vehicles[plan.nodes[other[0]].route].last].late
                more, later = delays(plan, before, middle, after, most - late + mendable)
                if later == np.inf:
                    return best
                late, lateness = late + more, lateness + later
    biased = (unserved, late, lateness, vehicles, distance + bias)
    if not is_lower(biased, best.change):
        return best
    if is_tabu and not is_lower((unserved, late, lateness, vehicles, distance), aspired):
        return best
    return _Choice(biased, one, other, dropped)


@tight_kernel
def make_move(plan: Plan, memory: Memory, move: _Choice, until: int) -> tuple[int, int]:
    """Make the move, and return the two routes that changed. The second is HELD if only one did.

    It is then tabu, up to the iteration `until`, for a moved customer to return to the route or the holding list that
    it left. After 2-opt*, that holds for the first customer of each tail.
    """
    nodes = plan.nodes
    first, second = nodes[move.one[0]].route, HELD if move.other[0] == NONE else nodes[move.other[0]].route
    for before, middle, after in (move.one, move.other):
        if before != NONE:
            arriving = after if middle == NONE else middle
            if arriving <= plan.customers and nodes[arriving].route != nodes[before].route:
                memory.tabu_until[arriving, nodes[arriving].route] = until
            splice(plan, before, middle, after)
    if move.dropped != NONE:
        memory.tabu_until[move.dropped, first] = until
        nodes[move.dropped].route = HELD
    refresh(plan, first)
    if second != HELD:
        refresh(plan, second)
    return first, second
