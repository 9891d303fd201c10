"""How long work tells the user where it stands, without knowing about terminals."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Progress:
    """Shows nothing, and issues Python warnings. The command line overrides both."""

    @contextmanager
    def stage(self, label: str, total: int) -> Iterator[Callable[[], None]]:
        """A stage of `total` steps. Yields the function to call after each."""
        yield lambda: None

    def warn(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)
