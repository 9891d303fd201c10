"""The dominance rule, by which labelling drops the labels that it does not need.

A rival label at the same node dominates a candidate if all of these hold:

1. It has no more time and no more load.
2. Its ng-memory is a subset of the candidate's.
3. It costs no more, even after adding the penalty of each row whose state is set in it and not in the candidate.

By 1 and 2, whatever completes the candidate also completes the rival. Each of the rows in 3 can cost the rival at most
one more penalty on the way, so its route is no dearer (Jepsen, Petersen, Spoorendonk and Pisinger, 2008).
"""

from bench_plugins.engines.base.bits import ONE, Bits, lowest
from bench_plugins.engines.base.jit import Floats, inner_kernel
from bench_plugins.engines.pricing.labels import Labels
from bench_plugins.engines.pricing.ng_memory import is_memory_subset

COST_TIE = 1e-10  # costs this close count as equal, so that rounding errors do not keep equal paths apart


@inner_kernel
def is_dominated(
    candidates: Labels, candidate: int, rivals: Labels, begin: int, end: int, ng_words: int, penalty: Floats
) -> bool:
    """Return whether a candidate is dominated by one of the rivals from `begin` up to `end`, all at its node.

    `penalty` is that of `Duals`. The rivals are scanned from the last, until all that remain cost too much.
    """
    cost = candidates.cost[candidate] + COST_TIE
    time = candidates.time[candidate]
    load = candidates.load[candidate]
    bits = candidates.bits[candidate]

    rival = end
    dominates = False
    while rival > begin and rivals.least_cost[rival - 1] <= cost and not dominates:
        rival -= 1
        lead = cost - rivals.cost[rival]
        if lead < 0:
            continue
        rival_bits = rivals.bits[rival]
        if not is_memory_subset(rival_bits, bits, ng_words):
            continue
        if rivals.time[rival] > time or rivals.load[rival] > load:
            continue
        dominates = _lead_covers_penalties(lead, rival_bits, bits, ng_words, penalty)

    rivals.comparisons[0] += end - rival
    return dominates


@inner_kernel
def _lead_covers_penalties(lead: float, rival_bits: Bits, bits: Bits, ng_words: int, penalty: Floats) -> bool:
    """Return whether a rival's lead in cost covers the penalties of the rows whose state is set in it alone."""
    for word in range(len(bits) - ng_words):
        at_risk = rival_bits[ng_words + word] & ~bits[ng_words + word]
        while at_risk and lead >= 0:
            lead -= penalty[64 * word + lowest(at_risk)]
            at_risk &= at_risk - ONE  # clears the lowest bit
    return lead >= 0
