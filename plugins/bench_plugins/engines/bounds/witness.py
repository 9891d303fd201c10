"""A lower bound on the fleet with its evidence: a sentence for a planner, and a certificate for `check`."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from bench_core import Run
from bench_plugins.engines.base.preparation.times import TimeCaps


@dataclass(frozen=True)
class Witness:
    """A lower bound on the number of vehicles, with its reason in words and its certificate."""

    vehicles: int
    reason: str
    certificate: dict[str, Any] = field(default_factory=dict)  # what `check` verifies; empty if there is none

    def with_caps(self, caps: TimeCaps | None) -> Self:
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
