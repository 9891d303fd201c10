"""Keeping hold of a task's whole process tree, so that all of it can be measured and killed."""

import ctypes
import os
import resource
import signal
import sys
from contextlib import suppress
from pathlib import Path

import psutil

# Options of Linux's prctl(2).
_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36

_LISTS_CHILDREN = Path("/proc/thread-self/children").exists()  # an option of the Linux kernel


def die_with_parent(enabled: bool = True) -> None:
    """Have Linux kill this process when its parent ends, or turn that off again. Elsewhere it does nothing."""
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL if enabled else 0)


def adopt_orphans() -> None:
    """Make descendants whose parent has ended our own children, so that none can slip away."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def allow_more_files(count: int) -> None:
    """Raise the limit on open files by `count`, unless the system refuses."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (soft + count, hard))


def thread_ids(pid: int) -> list[int]:
    """Return the ids of a process's threads. If they cannot be listed, return the id of the process alone."""
    try:
        return [int(thread.name) for thread in Path(f"/proc/{pid}/task").iterdir()]
    except OSError:
        return [pid]


def own_children() -> list[int]:
    """Return the children of this process, ended ones included."""
    if _LISTS_CHILDREN:
        return _listed_children(os.getpid())
    return [child.pid for child in psutil.Process().children()]


def list_descendants_quickly(pid: int) -> list[psutil.Process]:
    """Return the descendants of a process from the kernel's lists of children, where it has such lists.

    That is cheaper than `descendants`, but may miss a process while others are ending.
    """
    if not _LISTS_CHILDREN:
        return descendants(pid)

    found = []
    unvisited = _listed_children(pid)
    while unvisited:
        child = unvisited.pop()
        unvisited += _listed_children(child)
        with suppress(psutil.Error):
            found.append(psutil.Process(child))
    return found


def descendants(pid: int) -> list[psutil.Process]:
    """Return all the descendants of a process, or none if it has ended. This reads every process of the machine."""
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill_group(pid: int) -> None:
    """Kill the process group that `pid` leads. It is no error if the group is gone, or cannot be signalled."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


def kill_tree(pid: int) -> None:
    """Kill a process that leads its own group, that group, and descendants that have left it."""
    # The descendants go first. Once the process is dead, they can no longer be found through it.
    for process in descendants(pid):
        with suppress(psutil.Error):
            process.kill()
    kill_group(pid)
    with suppress(ProcessLookupError):  # a task that has just been forked has no group of its own yet
        os.kill(pid, signal.SIGKILL)


def _listed_children(pid: int) -> list[int]:
    """Return the children of all the threads of a process, from the kernel's lists."""
    children: list[int] = []
    for thread in thread_ids(pid):
        with suppress(OSError):
            listing = Path(f"/proc/{pid}/task/{thread}/children").read_bytes()
            children += map(int, listing.split())
    return children


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":  # elsewhere, process groups alone hold the tree together
        ctypes.CDLL(None).prctl(option, ctypes.c_ulong(value), 0, 0, 0)
