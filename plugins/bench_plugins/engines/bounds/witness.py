"""A bound with its evidence: a sentence for a planner, and the same facts as data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from bench_core import Run
from bench_plugins.engines.base.preparation.times import TimeCaps

_LISTED = 25


@dataclass(frozen=True)
class Witness:
    vehicles: int
    reason: str
    certificate: dict[str, Any] = field(default_factory=dict)

    def under(self, caps: TimeCaps | None) -> Self:
        """The same, with a certificate that names the caps on times under which it was found."""
        if caps is None or not self.certificate:
            return self
        return replace(self, certificate=self.certificate | caps._asdict())

    def report(self, run: Run) -> None:
        run.bound(vehicles=self.vehicles, reason=self.reason, certificate=self.certificate or None)


ONE_VEHICLE = Witness(1, "there is a customer to serve", {"kind": "clique", "customers": [1]})


def strongest(*witnesses: Witness) -> Witness:
    """Of equally strong witnesses, the first."""
    return max(witnesses, key=lambda witness: witness.vehicles)


def customers_at(indices: Iterable[int]) -> list[int]:
    return sorted(int(index) + 1 for index in indices)


def listing(customers: list[int], labels: Sequence[str]) -> str:
    """As in "customers 3, 8 and 21". The certificate has all of a long list."""
    words = [labels[customer - 1] for customer in customers[:_LISTED]]
    if len(customers) > _LISTED:
        words.append(f"{len(customers) - _LISTED} more")
    return f"customers {', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else f"customer {words[0]}"


def fleet(count: int) -> str:
    return "1 vehicle" if count == 1 else f"{count} vehicles"


def figure(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".")
