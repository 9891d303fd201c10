"""A task's reports pass through the fork server, which keeps the task's clock and stamps each with the time.

The stamp cannot be left to the task, whose plugin can replace any clock in its process. Nor can it be left to
the parent, which may be checking a solution or loading an instance when a report arrives.
"""

import socket
import time
from contextlib import suppress

READY = b"?"
"""The first byte from a task: it has its problem, and waits for the clock to start."""

CHUNK_BYTES = 2**16
"""The most that is read from a socket at a time."""

_GO = b"!"  # the answer to READY

# Bytes kept for a busy parent: about 800 solutions of 1,000 customers. Beyond that the task has to wait, or one
# that reports faster than the parent checks would fill the memory.
_MOST_UNSENT_BYTES = 4 * 2**20


def unstamp(line: bytes | bytearray) -> tuple[float, bytes | bytearray]:
    """Return the two parts of a relayed line: its seconds, and the task's report."""
    seconds, _, report = line.partition(b" ")
    return float(seconds), report


class Relay:
    """A relay passes one task's lines on to the parent, each with its seconds in front. It waits for neither side."""

    def __init__(self, task: socket.socket, parent: socket.socket) -> None:
        self.task = task
        self.parent = parent
        self.began: float | None = None  # when the task's clock started, by time.monotonic()
        self._is_open = True
        self._partial_line = bytearray()
        self._unsent = bytearray()

        task.setblocking(False)
        parent.setblocking(False)

    @property
    def wants_to_read(self) -> bool:
        """Return whether the task may still send, and there is room to keep more for the parent."""
        return self._is_open and len(self._unsent) < _MOST_UNSENT_BYTES

    @property
    def wants_to_write(self) -> bool:
        """Return whether stamped lines are waiting to go to the parent."""
        return bool(self._unsent)

    def read(self) -> bool:
        """Take and stamp what has arrived, and return whether there was anything."""
        try:
            data = self.task.recv(CHUNK_BYTES)
        except BlockingIOError:
            return False
        except ConnectionError:
            data = b""

        if not data:
            self._is_open = False
        elif self.began is None:
            self._start_clock()
        else:
            self._stamp(data, time.monotonic() - self.began)
        return bool(data)

    def write(self) -> None:
        """Pass on as much as the parent's socket takes."""
        with suppress(BlockingIOError):
            sent = self.parent.send(self._unsent)
            del self._unsent[:sent]

    def finish(self) -> None:
        """Take the last reports of a task that has ended. A line cut off by a kill is dropped."""
        while self.read():
            pass
        self._is_open = False

    def close(self) -> None:
        """Close both sockets, and drop whatever has not been passed on."""
        self.task.close()
        self.parent.close()
        self._partial_line.clear()
        self._unsent.clear()

    def _start_clock(self) -> None:
        """Start the clock and then let the task go, so that none of its work precedes the clock."""
        self.began = time.monotonic()
        with suppress(ConnectionError):
            self.task.send(_GO)

    def _stamp(self, data: bytes, seconds: float) -> None:
        """Stamp each line that this data completes, and queue it for the parent."""
        self._partial_line += data
        if b"\n" not in data:
            return

        *lines, self._partial_line = self._partial_line.split(b"\n")
        for line in lines:
            self._unsent += b"%.6f " % seconds + line + b"\n"
