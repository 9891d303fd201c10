"""Completing a path to a route with a label of the opposite direction.

This is the test by which `concatenation` joins labels. It is also the completion bound of reduced-cost fixing and of
enumeration, which drop a path if no opposite label completes it cheaply enough.
"""

from typing import NamedTuple

from bench_plugins.engines.base.bits import Bits
from bench_plugins.engines.base.jit import Floats, inner_kernel
from bench_plugins.engines.pricing.duals import Duals
from bench_plugins.engines.pricing.labels import COMPARISONS_PER_STEP, NO_LABEL, Extension, Labels
from bench_plugins.engines.pricing.ng_memory import PathRules, memories_clash
from bench_plugins.engines.pricing.subset_row_penalty import subset_row_penalty

# Which completion is wanted.
ANY = False
CHEAPEST = True


class Completion(NamedTuple):
    """An opposite label that completes a path, and the reduced cost of the whole route."""

    label: int  # or NO_LABEL
    cost: float


@inner_kernel
def find_completion(
    rules: PathRules, duals: Duals, extension: Extension, bits: Bits, opposite: Labels, threshold: float, cheapest: bool
) -> Completion:
    """Return an opposite label at the extension's head that completes it to a route which costs less than `threshold`.

    The two paths must fit together in time and load, and their ng-memories must not clash. A row whose state is set in
    both adds its penalty. `bits` are those of the label at the extension's tail.

    The result is the `cheapest` such label, or else the first found. If there is none, it has NO_LABEL.
    """
    best = Completion(NO_LABEL, threshold)
    begin = extension.head * opposite.room
    end = begin + opposite.filled[extension.head]
    if end == begin or extension.cost + opposite.least_cost[end - 1] >= threshold:
        return best

    spare_time = rules.horizon - extension.time
    end = _first_above(opposite.least_time, begin, end, spare_time)  # all from there on take too long

    label = end
    while label > begin and extension.cost + opposite.least_cost[label - 1] < best.cost:
        label -= 1
        cost = extension.cost + opposite.cost[label]
        if cost >= best.cost:
            continue
        opposite_bits = opposite.bits[label]
        if memories_clash(rules, bits, opposite_bits, extension.tail, extension.head):
            continue
        if opposite.time[label] > spare_time or extension.load + opposite.load[label] > rules.capacity:
            continue

        for word in range(len(duals.sticky)):
            on_arrival = bits[rules.ng_words + word] & duals.keep[extension.arc, word]
            repeats = on_arrival & opposite_bits[rules.ng_words + word]
            cost += subset_row_penalty(duals.penalty, word, repeats)
        if cost < best.cost:
            best = Completion(label, cost)
            if not cheapest:
                break

    opposite.comparisons[0] += COMPARISONS_PER_STEP + end - label
    return best


@inner_kernel
def _first_above(ascending: Floats, low: int, high: int, limit: float) -> int:
    """Return the first index from `low` up to `high` whose value is above `limit`, or else `high`, by bisection."""
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] <= limit:
            low = middle + 1
        else:
            high = middle
    return low
