"""The fork server's process, as the parent sees it: starting it, waiting for its warm-up, and stopping it."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import IO

from bench_core.runner import processes
from bench_core.runner.record import Outcome

_WARM_UP_SECONDS = 900  # far more than any compilation takes, so only a warm-up that hangs meets it
_EXIT_SECONDS = 2  # for the server to kill its tasks and exit, before it is killed itself

_PROGRAM = "import sys; from bench_core.runner.server import main; main(*map(int, sys.argv[1:]))"

# Numerical libraries read these as they are imported, to decide how many threads to start.
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


@dataclass(frozen=True)
class ServerProcess:
    """A running fork server, with the parent's ends of its two sockets."""

    process: subprocess.Popen[bytes]
    control: Connection  # for messages, both ways
    handle_socket: socket.socket  # for open files, to the server

    def warm_up(self, pickled_algorithm: bytes) -> Outcome | None:
        """Send the algorithm, and wait for its warm-up. Return None if that went well, and else the failure."""
        try:
            self.control.send_bytes(pickled_algorithm)
            if not self.control.poll(_WARM_UP_SECONDS):
                return Outcome("error", f"warm_up() took more than {_WARM_UP_SECONDS} s")
            failure: Outcome | None = self.control.recv()
        except (EOFError, ConnectionError):
            return Outcome("error", f"the worker {describe_exit(self.process.wait())} while it warmed up")
        return failure

    def stop(self) -> None:
        """Stop the server, and with it every task that is still running."""
        self.control.close()  # the server takes this as the sign to kill its tasks and exit
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_EXIT_SECONDS)

        if self.process.returncode is None:
            processes.kill_tree(self.process.pid)
            self.process.wait()
        processes.kill_group(self.process.pid)  # what warm_up() started may have outlived the server
        self.handle_socket.close()


@contextmanager
def starting_server(threads: int) -> Iterator[tuple[ServerProcess, IO[bytes]]]:
    """Start a fork server, and yield it with the file that takes all that it prints.

    The file can be read only within the block. The server runs on after it, until the caller stops it.
    """
    our_control, their_control = socket.socketpair()
    our_handle_socket, their_handle_socket = socket.socketpair()
    descriptors = [their_control.fileno(), their_handle_socket.fileno()]

    with their_control, their_handle_socket, tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            # -P adds no folder to the server's path for imports, and -u leaves its output unbuffered.
            [sys.executable, "-P", "-u", "-c", _PROGRAM, *map(str, descriptors)],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=_environment(threads),
            pass_fds=descriptors,
            start_new_session=True,  # so that Ctrl-C reaches the parent alone
        )
        their_control.close()  # before any wait: while we hold this end, we would not notice the server's death
        yield ServerProcess(process, Connection(our_control.detach()), our_handle_socket), output


def describe_exit(exit_code: int) -> str:
    """Return how a process ended, such as "exited with status 1". A negative code stands for a signal."""
    if exit_code >= 0:
        return f"exited with status {exit_code}"

    number = -exit_code
    try:
        name = signal.Signals(number).name
    except ValueError:
        name = f"signal {number}"
    return f"was killed by {name} ({signal.strsignal(number)})"


def _environment(threads: int) -> dict[str, str]:
    """Return the server's environment: it finds the modules that we find, and libraries start `threads` threads."""
    environment = dict(os.environ)
    for name in _THREAD_VARIABLES:
        environment[name] = str(threads)
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)

    if threads > 1:
        # With GNU OpenMP, numba aborts a forked task if warm_up() has run a parallel kernel.
        environment.setdefault("NUMBA_THREADING_LAYER", "forksafe")
    return environment
