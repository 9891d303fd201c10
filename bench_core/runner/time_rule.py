"""Working out each task's time limit, from a fixed limit, a time for each customer or a protocol."""

import math
from dataclasses import dataclass

from bench_core.errors import UsageError
from bench_core.runner.options import Options
from bench_core.runner.protocols import PROTOCOLS

_DIGITS = 9  # significant ones, so that 0.05 s for each of 101 customers reads 5.05


@dataclass(frozen=True)
class TimeRule:
    """A time rule gives the limit for an instance of any size.

    `time_limit` always has a value. It replaces a protocol's limit only if the user chose it: `is_limit_chosen`.

    Raises `UsageError` if the user chose both `time_limit` and `time_per_customer`.
    """

    options: Options
    is_limit_chosen: bool

    def __post_init__(self) -> None:
        if self.is_limit_chosen and self.options.time_per_customer is not None:
            raise UsageError("give time_limit or time_per_customer, but not both")

    @property
    def fixed_limit(self) -> float | None:
        """Return the limit of every task before it is scaled, or None if it depends on the instance's size."""
        options = self.options
        goes_by_size = options.protocol is not None or options.time_per_customer is not None
        if goes_by_size and not self.is_limit_chosen:
            return None
        return options.time_limit

    def seconds_for(self, customers: int | None) -> float | None:
        """Return the limit for so many customers. It is None if it depends on their number, and that is unknown."""
        unscaled = self.fixed_limit
        if unscaled is None:
            if customers is None:
                return None
            unscaled = self._by_size(max(customers, 1))
        elif self._factor == 1:
            return unscaled

        seconds = float(f"{unscaled * self._factor:.{_DIGITS}g}")
        if not 0 < seconds < math.inf:
            raise UsageError(f"these settings give a time limit of {seconds:g} s")
        return seconds

    def _by_size(self, customers: int) -> float:
        options = self.options
        if options.time_per_customer is not None:
            return options.time_per_customer * customers
        assert options.protocol is not None
        return PROTOCOLS[options.protocol].seconds_for(customers)

    @property
    def _factor(self) -> float:
        """Return what a limit is multiplied by. A processor that is twice as fast gets half the time."""
        options = self.options
        if options.cpu_mark is None:
            return options.time_scale

        reference_mark = PROTOCOLS[options.protocol or ""].reference_mark
        assert reference_mark is not None  # `Options` has seen to it
        return options.time_scale * reference_mark / options.cpu_mark
