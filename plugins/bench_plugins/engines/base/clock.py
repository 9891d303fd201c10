"""The time limit, on a clock that compiled kernels can read too."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import overload

from bench_core import Run


class OutOfTime(Exception):
    """The time limit has passed. This unwinds a search; the solutions and bounds that it reported stand."""


def now() -> float:
    """Return the seconds on a monotonic clock. Kernels can call this too."""
    return time.clock_gettime(time.CLOCK_MONOTONIC)


def _read_clock(_typing: Any) -> Any:
    """Return the signature and the code generator of `now` in kernels, where it calls C's `clock_gettime`."""

    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        whole, real = ir.IntType(64), ir.DoubleType()
        timespec = cgutils.alloca_once(builder, ir.LiteralStructType([whole, whole]))
        kind = ir.FunctionType(ir.IntType(32), [ir.IntType(32), timespec.type])
        function = cgutils.get_or_insert_function(builder.module, kind, "clock_gettime")
        builder.call(function, [ir.IntType(32)(time.CLOCK_MONOTONIC), timespec])
        seconds, nanoseconds = (builder.sitofp(builder.extract_value(builder.load(timespec), i), real) for i in (0, 1))
        return builder.fadd(seconds, builder.fmul(nanoseconds, real(1e-9)))

    return numba.float64(), generate


_compiled_now = numba.extending.intrinsic(_read_clock)
overload(now)(lambda: lambda: _compiled_now())


class Clock:
    """A task's deadline, the seconds that each part of it took, and a count of its work.

    `work` is roughly in seconds, but it is added up from pivots, label comparisons and iterations. A search shares out
    its effort by `work` and not by time, so that a seed fixes the result.
    """

    def __init__(self, run: Run) -> None:
        self.deadline = now() + run.time_left()
        self.seconds: dict[str, float] = {}
        self.work = 0.0  # roughly seconds, but counted and not timed, so that a seed fixes what depends on it

    def left(self) -> float:
        """Return the seconds until the deadline, or 0 once it has passed."""
        return max(self.deadline - now(), 0.0)

    def check(self) -> None:
        """Raise `OutOfTime` if the deadline has passed."""
        if not self.left():
            raise OutOfTime

    def report(self, run: Run) -> None:
        """Report the time of each part as the metric `PART_seconds`."""
        for part, seconds in self.seconds.items():
            run.metric(f"{part}_seconds", round(seconds, 3))

    @contextmanager
    def timing(self, part: str) -> Iterator[None]:
        """Add the time that the block takes to `seconds[part]`. Raise `OutOfTime` at once if no time is left."""
        self.check()
        start = now()
        try:
            yield
        finally:
            self.seconds[part] = self.seconds.get(part, 0.0) + now() - start
