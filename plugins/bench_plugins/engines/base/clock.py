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

_NANOSECOND = 1e-9
_LONG_ENOUGH = 1e6  # seconds


class OutOfTime(Exception):
    """The time limit has passed. This unwinds a search; the solutions and bounds that it reported stand."""


def now() -> float:
    """Return the seconds on a monotonic clock. Kernels can call this too."""
    return time.clock_gettime(time.CLOCK_MONOTONIC)


def _read_clock(_typing: Any) -> Any:
    """Return the signature and the code generator of `now` in kernels, where it calls C's `clock_gettime`."""

    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        c_int = ir.IntType(32)
        c_long = ir.IntType(64)
        c_double = ir.DoubleType()

        timespec = cgutils.alloca_once(builder, ir.LiteralStructType([c_long, c_long]))
        signature = ir.FunctionType(c_int, [c_int, timespec.type])
        clock_gettime = cgutils.get_or_insert_function(builder.module, signature, "clock_gettime")
        builder.call(clock_gettime, [c_int(time.CLOCK_MONOTONIC), timespec])

        reading = builder.load(timespec)
        seconds = builder.sitofp(builder.extract_value(reading, 0), c_double)
        nanoseconds = builder.sitofp(builder.extract_value(reading, 1), c_double)
        return builder.fadd(seconds, builder.fmul(nanoseconds, c_double(_NANOSECOND)))

    return numba.float64(), generate


_compiled_now = numba.extending.intrinsic(_read_clock)
overload(now)(lambda: lambda: _compiled_now())


def warm_up_run() -> Run:
    """Return a run that nobody hears and that has time enough, for solving a tiny problem to compile the kernels."""
    return Run(lambda _: None, seed=0, time_limit=_LONG_ENOUGH)


class Clock:
    """A task's deadline, the seconds that each part of it took, and a count of its work.

    `work` is roughly in seconds, but it is added up from pivots, label comparisons and iterations. A search shares out
    its effort by `work` and not by time, so that a seed fixes the result.
    """

    def __init__(self, run: Run) -> None:
        self.deadline = now() + run.time_left()
        self.seconds: dict[str, float] = {}
        self.work = 0.0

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
