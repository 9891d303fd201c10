"""Holding processes to their cores, on systems that allow it."""

import os
import sys
from contextlib import suppress

from bench_core.runner import processes

_INSIDE_TASK = "BENCH_INSIDE_TASK"  # set in the environment of a task, and so of all that it starts


def assignable_cores() -> frozenset[int]:
    """Return the cores that this process may give to tasks, or none if it cannot confine them.

    A run that a task starts assigns none either. Its tasks are held to the outer task's cores, and move with it.
    """
    if sys.platform != "linux" or not hasattr(os, "sched_setaffinity") or _INSIDE_TASK in os.environ:
        return frozenset()
    return frozenset(os.sched_getaffinity(0))


def enter_task(cores: frozenset[int]) -> None:
    """Confine this process, which is a new task. All that it starts will inherit the cores."""
    os.environ[_INSIDE_TASK] = "1"
    confine(os.getpid(), cores, exactly=True)


def confine(pid: int, cores: frozenset[int], *, exactly: bool) -> None:
    """Put each thread of a process on the cores.

    Unless `exactly` is set, a thread that has chosen a subset of these cores for itself is left there.
    """
    if sys.platform != "linux" or not cores:
        return

    for thread in processes.thread_ids(pid):
        with suppress(OSError):  # the thread has ended, or the system refuses; the CPU time then shows any excess
            if exactly or not os.sched_getaffinity(thread) <= cores:
                os.sched_setaffinity(thread, cores)
