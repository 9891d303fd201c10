"""Linux tells which cores share their hardware, and how busy each one is."""

import os
import time
from contextlib import suppress
from pathlib import Path

_CPUS = Path("/sys/devices/system/cpu")
_STATISTICS = Path("/proc/stat")


def physical_core(core: int) -> str:
    """Return a name that hyperthread siblings have in common, and no other core."""
    try:
        return (_CPUS / f"cpu{core}/topology/thread_siblings_list").read_text(encoding="ascii").strip()
    except OSError:
        return str(core)


class LoadMeter:
    """A load meter measures how busy each core is, whichever process causes that."""

    def __init__(self) -> None:
        self.read_at = time.monotonic()
        self._busy = _busy_seconds()

    def read(self) -> dict[int, float]:
        """Return the share of the time since the last reading in which each core was busy."""
        now = time.monotonic()
        busy = _busy_seconds()
        period = now - self.read_at

        load = {}
        for core, busy_before in self._busy.items():
            if core in busy:
                load[core] = (busy[core] - busy_before) / period

        self.read_at = now
        self._busy = busy
        return load


def _busy_seconds() -> dict[int, float]:
    """Return the time for which each core has run any process."""
    busy = {}
    with suppress(OSError, ValueError):
        for line in _STATISTICS.read_text(encoding="ascii").splitlines():
            if line.startswith("cpu") and not line.startswith("cpu "):  # the latter is the sum over all cores
                name, user, nice, system, *_ = line.split()
                core = int(name.removeprefix("cpu"))
                ticks = int(user) + int(nice) + int(system)
                busy[core] = ticks / os.sysconf("SC_CLK_TCK")
    return busy
