"""A bound with its evidence: a sentence for a planner, and the same facts as data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from bench_core import Run
from bench_plugins.engines.base.preparation.times import TimeCaps

_LISTED = 25  # the most customers that a sentence names


@dataclass(frozen=True)
class Witness:
    """A lower bound on the number of vehicles, with its reason in words and its certificate."""

    vehicles: int
    reason: str
    certificate: dict[str, Any] = field(default_factory=dict)  # what `check` verifies; empty if there is none

    def under(self, caps: TimeCaps | None) -> Self:
        """Return the witness with a certificate that also names the caps on times under which it was found."""
        if caps is None or not self.certificate:
            return self
        return replace(self, certificate=self.certificate | caps._asdict())

    def report(self, run: Run) -> None:
        """Report the bound to the run, with its reason and any certificate."""
        run.bound(vehicles=self.vehicles, reason=self.reason, certificate=self.certificate or None)


ONE_VEHICLE = Witness(1, "there is a customer to serve", {"kind": "clique", "customers": [1]})


def strongest(*witnesses: Witness) -> Witness:
    """Return the witness with the highest bound, and the first of those that tie."""
    return max(witnesses, key=lambda witness: witness.vehicles)


def customers_at(indices: Iterable[int]) -> list[int]:
    """Return the sorted numbers of the customers at these indices of a `Network`, which start from 0."""
    return sorted(int(index) + 1 for index in indices)


def listing(customers: list[int], labels: Sequence[str]) -> str:
    """Return a phrase such as "customers 3, 8 and 21". A long list is cut short; the certificate has all of it."""
    words = [labels[customer - 1] for customer in customers[:_LISTED]]
    if len(customers) > _LISTED:
        words.append(f"{len(customers) - _LISTED} more")
    return f"customers {', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else f"customer {words[0]}"


def fleet(count: int) -> str:
    """Return a phrase such as "1 vehicle" or "3 vehicles"."""
    return "1 vehicle" if count == 1 else f"{count} vehicles"


def figure(value: float) -> str:
    """Return a number as a message shows it: with at most two decimals, and without trailing zeros."""
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".")
