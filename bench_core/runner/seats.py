"""Seats tell every command on this machine which cores the tasks of the others hold.

A task takes a numbered seat on each of its cores, by binding a name in Linux's abstract socket namespace.
Only one process can hold a name, every user sees it, it needs no folder, and it is freed when its holder dies.
Nothing listens on these sockets.
"""

import errno
import re
import socket
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

NAMESPACE = "vrptw-bench"
"""Commands know of each other only as long as they agree on this, so it must stay the same in every release."""

_BOUND_SOCKETS = Path("/proc/net/unix")


class Seat(NamedTuple):
    """A seat is one task's place on one core."""

    core: int
    number: int  # tasks that share a core have different numbers


@dataclass(frozen=True)
class Claim:
    """A claim is a seat that is ours until it is released."""

    seat: Seat
    holder: socket.socket

    def release(self) -> None:
        """Free the seat, by closing the socket that holds its name."""
        self.holder.close()


def claim(seat: Seat) -> Claim | None:
    """Take the seat, or return None if another task has it.

    Where a sandbox forbids such names, the claim holds among this command's tasks alone.
    """
    holder = socket.socket(socket.AF_UNIX)
    try:
        holder.bind(f"\0{NAMESPACE}/core-{seat.core}/seat-{seat.number}")
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            holder.close()
            return None
    return Claim(seat, holder)


def taken_seats() -> set[Seat]:
    """Return the seats that are held now, by any command."""
    pattern = rf"@{re.escape(NAMESPACE)}/core-(\d+)/seat-(\d+)$"
    with suppress(OSError):
        listing = _BOUND_SOCKETS.read_text(encoding="ascii", errors="replace")
        matches = re.findall(pattern, listing, re.MULTILINE)
        return {Seat(int(core), int(number)) for core, number in matches}
    return set()
