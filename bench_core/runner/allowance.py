"""Counting the cores that the user, a container and Slurm have left to this process."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def usable_cores() -> int:
    """Return the number of cores within the process's affinity, its cgroups' quotas and its Slurm job."""
    limits = [_affinity(), *_quotas(), *_slurm_cpus()]
    return max(min(limits), 1)


def _affinity() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _slurm_cpus() -> Iterator[int]:
    """Yield the job's share of the node. Slurm sets it even where it binds the job to no core."""
    with suppress(KeyError, ValueError):
        cpus = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ["SLURM_CPUS_ON_NODE"]
        yield int(cpus)


def _quotas() -> Iterator[int]:
    """Yield the whole cores that each cgroup with a quota allows, under version 2 or version 1."""
    for folder in _cgroup_folders():
        with suppress(OSError, ValueError):  # version 2; without a quota, the file says "max"
            quota, period = (folder / "cpu.max").read_bytes().split()
            yield int(quota) // int(period)

        with suppress(OSError, ValueError):  # version 1
            quota = (folder / "cpu.cfs_quota_us").read_bytes()
            period = (folder / "cpu.cfs_period_us").read_bytes()
            if int(quota) > 0:  # without a quota, it is -1
                yield int(quota) // int(period)


def _cgroup_folders() -> Iterator[Path]:
    """Yield the folders of the process's cgroup and of those above it, whose quotas bind it too."""
    yield _CGROUPS

    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text(encoding="utf-8").splitlines():
            _, controllers, name = line.split(":", 2)  # version 2 lists no controllers
            if controllers and "cpu" not in controllers.split(","):
                continue

            group = Path(name.lstrip("/"))
            for ancestor in (group, *group.parents):
                yield _CGROUPS / controllers / ancestor
