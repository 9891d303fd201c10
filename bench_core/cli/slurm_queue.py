"""Asking Slurm how large an array may be, and which of a command's jobs are still queued."""

import os
import re
import subprocess
import time
from collections.abc import Callable

_DEFAULT_MAX_ARRAY_SIZE = 1001  # Slurm's own default
_ANSWER_SECONDS = 120  # a busy controller answers slowly
_POLL_SECONDS = 5  # between calls of squeue, each of which loads the controller
_RESULT_POLLS = 5  # looks for results between two calls of squeue; these cost the controller nothing
_EMPTY_POLLS = 6  # a shared file system may show a job's result some time after the job has ended
_USER_FILTERS = ("SQUEUE_", "SCANCEL_")  # a variable such as SQUEUE_PARTITION would hide our jobs


def has_slurm() -> bool:
    """Return whether this machine can submit jobs."""
    return bool(_ask("sbatch", "--version"))


def largest_array() -> int:
    """Return the most jobs that one array may hold; 1 where arrays are switched off."""
    settings = _ask("scontrol", "show", "config") or ""
    limits = re.findall(r"\b(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", settings)
    smallest = min(map(int, limits), default=_DEFAULT_MAX_ARRAY_SIZE)
    return max(smallest, 1)


class Queue:
    """A queue stands for the jobs of one command. Slurm knows them by their name, whichever arrays they are in."""

    def __init__(self, name: str) -> None:
        self._filters = (f"--user={os.getuid()}", f"--name={name}")

    def cancel(self) -> None:
        """Cancel every job, whether it runs or waits."""
        _ask("scancel", *self._filters)

    def wait(self) -> None:
        """Return once no job is left, or Slurm does not answer."""
        while self._jobs():
            time.sleep(_POLL_SECONDS)

    def wait_for(self, has_results: Callable[[], bool]) -> None:
        """Return once the submitted jobs have their results, or the queue has long been empty.

        Without Slurm's accounting, only the empty queue shows that a job was killed.
        A controller that does not answer says nothing about the jobs, so the wait goes on.
        """
        empty_polls = 0
        while empty_polls < _EMPTY_POLLS:
            for _ in range(_RESULT_POLLS):
                if has_results():
                    return
                time.sleep(_POLL_SECONDS / _RESULT_POLLS)

            is_empty = self._jobs() == ""
            empty_polls = empty_polls + 1 if is_empty else 0

    def _jobs(self) -> str | None:
        """Return a line for each job that runs or waits, or None if Slurm does not answer."""
        # Without --all, squeue leaves out the jobs of hidden partitions.
        return _ask("squeue", "--all", "--noheader", *self._filters)


def _ask(*command: str) -> str | None:
    """Return a command's output, or None if it fails."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_USER_FILTERS)}
    try:
        answer = subprocess.run(
            command, env=environment, capture_output=True, text=True, check=True, timeout=_ANSWER_SECONDS
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return answer.stdout.strip()
