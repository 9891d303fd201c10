"""Showing progress and warnings on the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.text import Text

from bench_core.progress import Progress
from bench_core.report.text import make_console, say


class _TimeLeftColumn(bars.ProgressColumn):
    """This column shows our own estimate. Rich's goes by the last 30 s, in which a long task makes no progress."""

    def __init__(self, time_left: Callable[[], float]) -> None:
        super().__init__()
        self._time_left = time_left

    def render(self, task: bars.Task) -> Text:
        minutes, seconds = divmod(round(self._time_left()), 60)
        hours, minutes = divmod(minutes, 60)
        return Text(f"about {hours}:{minutes:02}:{seconds:02} left", style="progress.remaining")


class TerminalProgress(Progress):
    """This display writes to standard error, and draws a bar only where that is a terminal."""

    def __init__(self, *, bar: bool = True) -> None:
        self._console = make_console(stderr=True)
        self._draws_bar = bar and self._console.is_terminal

    @contextmanager
    def stage(
        self, label: str, total: int, time_left: Callable[[], float] | None = None
    ) -> Iterator[Callable[[], None]]:
        """Show a bar of `total` steps while the stage lasts, and yield the function that advances it."""
        if not self._draws_bar:
            yield lambda: None
            return

        columns: list[bars.ProgressColumn] = [
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
        ]
        if time_left is not None:
            columns.append(_TimeLeftColumn(time_left))

        with bars.Progress(*columns, console=self._console, transient=True, refresh_per_second=4) as display:
            task = display.add_task(label, total=total)
            yield lambda: display.advance(task)

    def warn(self, message: str) -> None:
        """Print a warning in yellow."""
        say(self._console, f"Warning: {message}", "yellow")
