"""A series of removals and insertions that knows what it costs, and that can be taken back."""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.jit import Flags, Ints, inner_kernel, shared_kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.joins import NO_CUSTOMER, Join
from bench_plugins.engines.local_search.linked_routes import NO_ROUTE, LinkedRoutes, make_join, refresh
from bench_plugins.engines.local_search.penalised.penalties import Weights, route_penalty


class Stack(NamedTuple):
    """A list of integers that a kernel can fill without allocating."""

    items: Ints
    size: Ints  # one number


class Trial(NamedTuple):
    """What has been changed since the routes were last kept."""

    removed: Stack  # the customers that wait for a place
    gaps: Stack  # the stop before each removed string
    changed_routes: Stack
    is_changed: Flags  # by route
    relinked: Stack  # each stop whose forward link was changed, in the order of the changes
    old_links: Stack  # and what that link was


def new_trial(routes: LinkedRoutes) -> Trial:
    """Return an empty trial. It has room to remove and insert every customer once."""
    stops = len(routes.node)
    return Trial(
        removed=_new_stack(stops),
        gaps=_new_stack(stops),
        changed_routes=_new_stack(stops),
        is_changed=np.zeros(len(routes.first), dtype=bool),
        relinked=_new_stack(3 * stops),
        old_links=_new_stack(3 * stops),
    )


def _new_stack(room: int) -> Stack:
    return Stack(np.zeros(room, dtype=np.int64), np.zeros(1, dtype=np.int64))


@inner_kernel
def push(stack: Stack, item: int) -> None:
    """Put an item on top of a stack."""
    stack.items[stack.size[0]] = item
    stack.size[0] += 1


@inner_kernel
def pop(stack: Stack) -> int:
    """Take the top item off a stack, and return it."""
    stack.size[0] -= 1
    return int(stack.items[stack.size[0]])


@shared_kernel
def remove_string(routing: Routing, routes: LinkedRoutes, weights: Weights, trial: Trial, join: Join) -> float:
    """Remove the customers between a join's head and its tail. Return the change in legs and penalties."""
    saved_legs = 0.0
    stop = join.head
    while stop != join.tail:
        following = routes.next[stop]
        saved_legs += routing.leg[routes.node[stop], routes.node[following]]
        if following != join.tail:
            push(trial.removed, following)
            routes.route[following] = NO_ROUTE
        stop = following

    push(trial.gaps, join.head)
    added_leg = routing.leg[routes.node[join.head], routes.node[join.tail]]
    return float(added_leg - saved_legs + _make_join(routing, routes, weights, trial, join))


@shared_kernel
def insert(routing: Routing, routes: LinkedRoutes, weights: Weights, trial: Trial, join: Join) -> float:
    """Insert a customer between two consecutive stops. Return the change in legs and penalties."""
    return insertion_detour(routing, routes, join) + _make_join(routing, routes, weights, trial, join)


@inner_kernel
def insertion_detour(routing: Routing, routes: LinkedRoutes, join: Join) -> float:
    """Return by how much the legs grow if a customer is inserted between two consecutive stops."""
    before = routes.node[join.head]
    after = routes.node[join.tail]
    return float(routing.leg[before, join.inserted] + routing.leg[join.inserted, after] - routing.leg[before, after])


@inner_kernel
def keep(trial: Trial) -> None:
    """Let the changes stand, and empty the trial."""
    while trial.changed_routes.size[0] > 0:
        trial.is_changed[pop(trial.changed_routes)] = False
    trial.removed.size[0] = 0
    trial.gaps.size[0] = 0
    trial.relinked.size[0] = 0
    trial.old_links.size[0] = 0


@inner_kernel
def take_back(routing: Routing, routes: LinkedRoutes, trial: Trial) -> None:
    """Put the routes back as they were last kept, and empty the trial."""
    while trial.relinked.size[0] > 0:
        routes.next[pop(trial.relinked)] = pop(trial.old_links)
    for place in range(trial.changed_routes.size[0]):
        refresh(routing, routes, trial.changed_routes.items[place])
    keep(trial)


@inner_kernel
def _make_join(routing: Routing, routes: LinkedRoutes, weights: Weights, trial: Trial, join: Join) -> float:
    """Make a join within one route, and note the links that it changes. Return the change in the route's penalty."""
    route = routes.route[join.head]
    if not trial.is_changed[route]:
        trial.is_changed[route] = True
        push(trial.changed_routes, route)

    _note_link(routes, trial, join.head)
    if join.inserted != NO_CUSTOMER:
        _note_link(routes, trial, join.inserted)

    old_penalty = route_penalty(routing, routes, weights, route)
    make_join(routing, routes, join)
    return route_penalty(routing, routes, weights, route) - old_penalty


@inner_kernel
def _note_link(routes: LinkedRoutes, trial: Trial, stop: int) -> None:
    push(trial.relinked, stop)
    push(trial.old_links, routes.next[stop])
