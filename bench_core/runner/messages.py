"""The parent and the fork server exchange these messages. Each names its task by a ticket, which is a number."""

import os
import socket
from dataclasses import dataclass
from typing import Literal, NamedTuple

from bench_core.runner.options import Options

StopReason = Literal["time", "memory", "request"]


@dataclass(frozen=True)
class Start:
    """The parent asks for a task to be forked, once there is room. Its handles were sent ahead of this message.

    `grace` is the seconds past the time limit after which it is killed, and `log` is the path for its output.
    """

    ticket: int
    options: Options
    grace: float
    log: str


@dataclass(frozen=True)
class Stop:
    """The parent asks for a task to be killed early, because the judge has rejected one of its reports."""

    ticket: int


@dataclass(frozen=True)
class Started:
    """The server has forked a task. With the `pid`, the parent can kill it even if the server dies."""

    ticket: int
    pid: int


@dataclass(frozen=True)
class Ended:
    """A task is over, and all its reports have been sent. Both times count from the start of its clock."""

    ticket: int
    exit_code: int  # negative for a signal
    stopped_for: StopReason | None  # None if it ended by itself, within its limits
    seconds: float
    cpu_seconds: float
    peak_mb: float


class Handles(NamedTuple):
    """The descriptors of the open files that the parent passes on for one task."""

    problem: int  # a file that holds the pickled problem
    reports: int  # a socket to the parent


def send_handles(handle_socket: socket.socket, handles: Handles) -> None:
    """Pass open files to the server, without waiting for it. Keep them open until the task has started.

    macOS can lose a file that its sender closes too early. For that reason `multiprocessing` waits for an
    acknowledgement there, which would hold the parent up and get mixed with the server's messages.
    """
    socket.send_fds(handle_socket, [b"h"], handles)  # descriptors can only travel with at least one byte of data


def receive_handles(handle_socket: socket.socket) -> Handles:
    """Return the open files of the next task. Programs that the task starts will not inherit them."""
    _, descriptors, _, _ = socket.recv_fds(handle_socket, 1, len(Handles._fields))
    for descriptor in descriptors:
        os.set_inheritable(descriptor, False)
    return Handles(*descriptors)
