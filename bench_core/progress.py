"""How long work reports its progress, without knowing anything about terminals."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Progress:
    """The default display shows no progress, and issues Python warnings. The command line overrides both."""

    @contextmanager
    def stage(
        self, label: str, total: int, time_left: Callable[[], float] | None = None
    ) -> Iterator[Callable[[], None]]:
        """Open a stage of `total` steps, and yield the function to call after each step.

        `time_left` estimates the seconds that the stage will still take.
        """
        yield lambda: None

    def warn(self, message: str) -> None:
        """Tell the user of something that deserves attention but does not stop the work."""
        warnings.warn(message, stacklevel=2)
