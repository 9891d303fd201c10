"""The field's protocols. Each prescribes a time limit by instance size, the seeds, and a reference processor."""

from collections.abc import Callable
from dataclasses import dataclass

from bench_core.model.numbers import Convention


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """A protocol says how methods are run, so that results from different papers can be compared.

    Attributes:
        name: What follows `protocol=`.
        summary: Its origin and its limit, in a sentence.
        seconds_for: The time limit for a number of customers, on the reference processor.
        seeds: The seed of each run on an instance.
        reference_mark: The reference processor's PassMark rating for one thread, or None if it names no processor.
        problem: The problem that it prescribes, if any.
        distances: The rounding of arcs that it prescribes, if any.
    """

    name: str
    summary: str
    seconds_for: Callable[[int], float]
    seeds: tuple[int, ...] = (1,)
    reference_mark: float | None = None
    problem: str | None = None
    distances: Convention | None = None


def _dimacs_seconds(customers: int) -> float:
    if customers <= 200:
        return 1800.0
    if customers <= 800:
        return 3600.0
    return 7200.0


_QUICK = Protocol(
    name="quick",
    summary="Ours, for a first comparison: 0.05 s a customer.",
    seconds_for=lambda customers: 0.05 * customers,
)
_X = Protocol(
    name="x",
    summary="That of Vidal (2022) for set X: 2.4 s a customer.",
    seconds_for=lambda customers: 2.4 * customers,
    seeds=tuple(range(1, 11)),
    reference_mark=2183.0,
)
_DIMACS_VRPTW = Protocol(
    name="dimacs_vrptw",
    summary=(
        "That of the 12th DIMACS Challenge for the VRPTW, which ranks by the primal integral: "
        "1,800 s up to 200 customers, 3,600 s up to 800, and else 7,200 s."
    ),
    seconds_for=_dimacs_seconds,
    reference_mark=2000.0,
    problem="distance",
    distances="trunc1",
)

PROTOCOLS = {protocol.name: protocol for protocol in (_QUICK, _X, _DIMACS_VRPTW)}
