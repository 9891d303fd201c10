"""What the methods allow for rounding errors, and why. All are in prepared units, unless they say otherwise."""

from typing import Any

from bench_core import tolerance_at

LIMIT_MARGIN = 1e-9
"""Added to each due date and capacity beyond the checker's tolerance, since we add up in another order than it does."""

IMPROVEMENT = 1e-7
"""A solution is better only if it saves this much. It is HiGHS's tolerance on a reduced cost."""

NEGATIVE_REDUCED_COST = -1e-6
"""A column enters the LP only below this. Closer to 0, HiGHS might leave it out, and pricing would find it again."""

LP_ERROR = 1e-6
"""The most by which an LP or a MIP may misjudge a cost. HiGHS prunes its own search at this tolerance."""

SUM_ERROR = 1e-13
"""The most by which a long sum of floats may be off, as a share of its terms' sizes."""

INPUT_ERROR = 2e-15
"""The share by which a user's number may miss the value that is meant, after parsing and a change of unit."""

STOPPED_MIP_ERROR = 1e-6
"""The share by which the bound of an unfinished MIP may be too high, since its cuts hold only within tolerances."""

MIP_SPAN = 100.0
"""The largest time or load in a row of a compact MIP."""

MIP_EASE = 1e-4
"""Added to the limit of such a row. It is well clear of HiGHS's tolerances, so presolve cuts off nothing valid."""


def cost_error(cost: float) -> float:
    """Return how far an LP's bound of this size may be from the truth."""
    return LP_ERROR + SUM_ERROR * abs(cost)


def with_tolerance(limit: Any) -> Any:
    """Return the most that the checker lets pass under a limit, or under each of an array. In the user's units."""
    return limit + tolerance_at(limit)


def slack_at(limit: Any) -> Any:
    """Return twice the checker's tolerance, for bounds that work in the user's units.

    The second half covers their own rounding, and that of whoever verifies their certificates.
    """
    return 2 * tolerance_at(limit)
