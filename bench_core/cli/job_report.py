"""What a job tells the command that launched it."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self

from bench_core.runner.execution import Tally
from bench_core.runner.store import write_atomically

TRACEBACK_FILE = "job.log"
"""The file in a job's folder that holds its traceback, if it failed in a way that we did not foresee."""

_REPORT_FILE = "report.json"
_KILLED = "it was killed"


@dataclass
class JobReport(Tally):
    """A job's report tells the command which tasks it had and what went wrong.

    In a sweep it travels as a file, since the job may run in another process or on another machine.
    """

    overrides: list[str] = field(default_factory=list)  # the job's settings, as on the command line
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    is_mistake: bool = False  # the error is the user's

    def write(self, folder: Path) -> None:
        """Save the report in the job's own folder."""
        write_atomically(folder / _REPORT_FILE, json.dumps(asdict(self)))

    def write_as_killed(self, folder: Path) -> None:
        """Save a report that says that the job was killed. It stands unless the job lives to replace it."""
        replace(self, error=_KILLED).write(folder)

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Return the report in a job's folder. A job that left no readable one counts as killed."""
        try:
            text = (folder / _REPORT_FILE).read_text(encoding="utf-8")
            return cls(**json.loads(text))
        except (OSError, ValueError):
            return cls(error=_KILLED)
