"""The main loop of SISR: ruin, recreate, and accept or go back.

It has two modes. With a temperature, it shortens routes by simulated annealing. At a temperature of 0 it minimises the
fleet: it only tries to serve everyone with the routes that it has.
"""

from typing import NamedTuple

import numpy as np

from bench_plugins.engines.base.clock import now
from bench_plugins.engines.base.jit import Flags, Floats, Ints, inner_kernel, kernel
from bench_plugins.engines.base.routing import Routing
from bench_plugins.engines.local_search.joins import NO_CUSTOMER, Join
from bench_plugins.engines.local_search.linked_routes import NO_ROUTE, LinkedRoutes, copy_route, make_join, refresh_all
from bench_plugins.engines.local_search.recreate import insert_with_blinks
from bench_plugins.engines.local_search.ruin import remove_strings

_COOLING = 100.0  # the first temperature over the last
_CLOCK_EVERY = 64  # iterations

# The weight of absent customers in the cost, in multiples of the first temperature.
_FIRST_WEIGHT = 10
_LEAST_WEIGHT = 1e-2
_GREATEST_WEIGHT = 1e6
_WEIGHT_FACTOR = 1.002  # its change in each iteration


class Schedule(NamedTuple):
    """The parameters of one run."""

    iterations: int
    first_temperature: float  # 0 for fleet minimisation
    deadline: float
    seed: int


class State(NamedTuple):
    """A solution that may leave customers absent."""

    routes: LinkedRoutes
    costs: Floats  # by route


class _Absence(NamedTuple):
    """The customers that a solution leaves out."""

    customers: int
    penalty: float


@kernel
def anneal(
    routing: Routing, neighbours: Ints, trial: State, current: State, penalties: Floats, schedule: Schedule, best: Ints
) -> tuple[bool, int]:
    """Run SISR from `trial`. Return whether it met a complete solution, and the number of iterations to charge.

    `best` gets the forward links of the cheapest such solution. `current` is room for the last one accepted.

    `penalties` says what leaving out each customer costs. In annealing, their weight rises while customers are absent
    and falls while none is, so that the search can cross between complete solutions. In fleet minimisation they are the
    paper's absence counters, and the run ends at the first complete solution.
    """
    np.random.seed(schedule.seed)
    absent = np.zeros(len(routing.demand), dtype=np.int64)
    keys = np.zeros(len(routing.demand))
    is_changed = np.ones(len(trial.costs), dtype=np.bool_)

    refresh_all(routing, trial.routes)
    _empty_infeasible_routes(routing, trial.routes)
    _update_costs(routing, trial, is_changed)
    _copy(trial, current, is_changed)

    minimises_fleet = schedule.first_temperature == 0
    weight = _FIRST_WEIGHT * schedule.first_temperature
    least_cost = np.inf
    for iteration in range(schedule.iterations):
        if (iteration + 1) % _CLOCK_EVERY == 0 and now() > schedule.deadline:
            break

        is_changed[:] = False
        is_first = iteration == 0  # which only completes the starting solution
        is_feasible = is_first or remove_strings(routing, trial.routes, neighbours, is_changed)
        if is_feasible:
            insert_with_blinks(routing, trial.routes, is_changed, absent, keys)
        _update_costs(routing, trial, is_changed)

        cost = trial.costs.sum()
        absence = _absence(trial.routes, penalties)
        if is_feasible and absence.customers == 0 and cost < least_cost:
            least_cost = cost
            for stop in range(len(best)):
                best[stop] = trial.routes.next[stop]
            if minimises_fleet:
                return True, iteration

        old_absence = _absence(current.routes, penalties)
        if minimises_fleet:
            is_accepted = absence.customers < old_absence.customers or absence.penalty <= old_absence.penalty
            for customer in range(1, len(penalties)):
                penalties[customer] += trial.routes.route[customer] == NO_ROUTE
        else:
            temperature = schedule.first_temperature * _COOLING ** (-iteration / schedule.iterations)
            old_value = current.costs.sum() + weight * old_absence.penalty
            is_accepted = cost + weight * absence.penalty < old_value - temperature * np.log(np.random.random())
            if old_absence.customers > 0:
                weight = min(weight * _WEIGHT_FACTOR, _GREATEST_WEIGHT * schedule.first_temperature)
            else:
                weight = max(weight / _WEIGHT_FACTOR, _LEAST_WEIGHT * schedule.first_temperature)

        if is_feasible and (is_accepted or is_first):
            _copy(trial, current, is_changed)
        else:
            _copy(current, trial, is_changed)
    return least_cost < np.inf, schedule.iterations


@inner_kernel
def _empty_infeasible_routes(routing: Routing, routes: LinkedRoutes) -> None:
    """Make absent the customers of each route that is late or overloaded."""
    for route in range(len(routes.first)):
        first = routes.first[route]
        last = routes.last[route]
        if routes.warp_before[last] > 0 or routes.load_before[last] > routing.capacity:
            stop = routes.next[first]
            while stop != last:
                routes.route[stop] = NO_ROUTE
                stop = routes.next[stop]
            make_join(routing, routes, Join(first, NO_CUSTOMER, last))


@inner_kernel
def _update_costs(routing: Routing, state: State, is_changed: Flags) -> None:
    """Add up the arcs of each changed route."""
    routes = state.routes
    for route in range(len(is_changed)):
        if is_changed[route]:
            cost = 0.0
            stop = routes.first[route]
            while stop != routes.last[route]:
                cost += routing.cost[routes.node[stop], routes.node[routes.next[stop]]]
                stop = routes.next[stop]
            state.costs[route] = cost


@inner_kernel
def _absence(routes: LinkedRoutes, penalties: Floats) -> _Absence:
    """Return the number of absent customers, and the sum of their penalties."""
    customers = 0
    penalty = 0.0
    for customer in range(1, len(penalties)):
        if routes.route[customer] == NO_ROUTE:
            customers += 1
            penalty += penalties[customer]
    return _Absence(customers, penalty)


@inner_kernel
def _copy(source: State, target: State, is_changed: Flags) -> None:
    """Make the target equal to the source, from which it differs only in the changed routes and in who is absent."""
    for route in range(len(is_changed)):
        if is_changed[route]:
            copy_route(source.routes, target.routes, route)
            target.costs[route] = source.costs[route]
    for stop in range(len(source.routes.route)):
        target.routes.route[stop] = source.routes.route[stop]
