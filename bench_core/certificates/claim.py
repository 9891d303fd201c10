"""A claim is what a certificate says. Each of its facts is validated as it is read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench_core.model.numbers import Floats, plain, plain_pair
from bench_core.model.problem import Problem

Flags = NDArray[np.bool_]
Ints = NDArray[np.intp]

NOISE = 1e-9  # of rounding, in one comparison
_EXCESS = 1e-6  # by which a vehicle's shares may pass 1, if the total leaves room for that


class Rejected(Exception):
    """The certificate does not prove its bound."""


class Undecided(Exception):
    """The certificate is of a kind, or a size, that cannot be checked."""


@dataclass(frozen=True)
class Claim:
    """The claim is that `too_few` vehicles cannot serve the problem, because of the certificate's `facts`."""

    problem: Problem
    too_few: int
    facts: dict[str, Any]

    @property
    def count(self) -> int:
        """Return the number of customers."""
        return len(self.problem.customers)

    def numbers(self, name: str, count: int, *, signed: bool = False) -> Floats:
        """Return the fact of that name as `count` finite numbers, or raise `Rejected`.

        Unless `signed`, none may be negative. One that is so only by rounding becomes 0.
        """
        values = self.facts.get(name)
        if not isinstance(values, list) or len(values) != count or not all(map(is_number, values)):
            raise Rejected(f"'{name}' must be a list of {count} finite numbers")
        if not signed and min(values, default=0) < -NOISE:
            raise Rejected(f"'{name}' holds a negative number")
        return np.maximum(np.array(values, dtype=np.float64), -np.inf if signed else 0)

    def customers(self, name: str, values: object) -> Ints:
        """Return `values` as distinct customers, or raise `Rejected` with the `name` of the fact."""
        if isinstance(values, list) and all(type(own) is int and 1 <= own <= self.count for own in values):
            if len(set(values)) < len(values):
                raise Rejected(f"'{name}' lists a customer twice")
            return np.array(values, dtype=np.intp)
        raise Rejected(f"'{name}' must list customers, by their numbers from 1 to {self.count}")

    def allowance(self, what: str, shares: Floats) -> float:
        """Return the most that one vehicle may collect of the shares: 1, with a margin for rounding.

        The margin is so small that `too_few` vehicles still cannot collect the total. Raises `Rejected` unless the
        shares total more than `too_few`.
        """
        total = float(shares.sum())
        if total <= self.too_few * (1 + NOISE):
            raise Rejected(f"the {what} total {plain(total, 6)}, which is no more than {self.too_few}")
        return min(1 + _EXCESS, total / self.too_few - NOISE / 2) if self.too_few else 1 + _EXCESS


def more_than_one(amount: float) -> str:
    """Return the words for an amount above 1, with enough digits to show that it is."""
    return f"{plain_pair(amount, 1)[0]}, which is more than 1"


def is_number(value: Any) -> bool:
    """Return whether a JSON value is a number below 1e100 in size. True, false and NaN are not."""
    return type(value) in (int, float) and abs(value) < 1e100
