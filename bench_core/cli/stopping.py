"""Stopping on a signal. It becomes an exception, so that the workers are stopped as the stack unwinds."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


class Stopped(KeyboardInterrupt):
    """A signal has asked us to stop. The one argument is its number."""

    @property
    def signal_number(self) -> int:
        """Return the number of the signal."""
        return int(self.args[0])


@contextmanager
def stopping_on(*signal_numbers: int) -> Iterator[None]:
    """Make each of these signals raise `Stopped` within the block."""

    def stop(number: int, _frame: object) -> None:
        raise Stopped(number)

    previous_handlers = {number: signal.signal(number, stop) for number in signal_numbers}
    try:
        yield
    finally:
        for number, handler in previous_handlers.items():
            signal.signal(number, handler)


def exit_status_after(signal_number: int) -> int:
    """Return the exit status by which shells tell that this signal ended a command."""
    return 128 + signal_number
