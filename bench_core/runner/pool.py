"""The pool is the parent's side of running tasks. It starts the fork server, hears each task, and sums it up."""

import itertools
import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import IO, Any, NamedTuple

import cloudpickle

from bench_core.errors import UsageError, describe
from bench_core.model.problem import Problem
from bench_core.plugin.hooks import Algorithm
from bench_core.runner import processes
from bench_core.runner.backlog import Backlog
from bench_core.runner.judge import Judge
from bench_core.runner.messages import Ended, Handles, Start, Started, Stop, send_handles
from bench_core.runner.options import Options
from bench_core.runner.record import Status

GRACE = 0.5
"""Seconds past the time limit in which an algorithm that watches the clock can report and return."""

_WARM_UP_LIMIT = 900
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
_SERVE = "import sys; from bench_core.runner.server import main; main(*map(int, sys.argv[1:]))"

Findings = dict[str, Any]


class _Server(NamedTuple):
    process: subprocess.Popen[bytes]
    control: Connection  # for messages, both ways
    chute: socket.socket  # for open files, to the server


@dataclass
class _Running:
    judge: Judge
    backlog: Backlog
    options: Options
    channel: socket.socket
    in_transit: ExitStack  # closes our copies of the files that the server is sent
    pid: int | None = None
    listening: bool = True
    unread: bytearray = field(default_factory=bytearray)
    is_stopping: bool = False

    def close(self) -> None:
        self.in_transit.close()
        self.channel.close()


class Pool:
    """A pool runs tasks of one algorithm. `submit` returns a ticket, under which `wait` later yields the findings.

    The findings are those fields of a `Record` that come from running and judging the task.
    """

    def __init__(self, algorithm: Algorithm) -> None:
        self._algorithm = algorithm
        self._server: _Server | None = None
        self._broken: tuple[Status, str] | None = None
        self._start_up_output = b""
        self._tickets = itertools.count()
        self._running: dict[int, _Running] = {}
        self._done: list[tuple[int, Findings]] = []

    def submit(self, judge: Judge, options: Options, log: Path, grace: float = GRACE) -> int:
        """Hand a task to the server, and return its ticket. The first task starts the server and waits for its warm-up.

        The task is killed `grace` seconds after its time limit. Numerical libraries keep the `threads` of the pool's
        first task.
        """
        ticket = next(self._tickets)
        if self._server is None and self._broken is None:
            self._start_server(options.threads)
        log.write_bytes(self._start_up_output)
        if self._server is None:
            self._done.append((ticket, judge.findings(self._broken)))
            return ticket

        ours, theirs = socket.socketpair()
        ours.setblocking(False)
        in_transit = ExitStack()
        in_transit.enter_context(theirs)
        problem = in_transit.enter_context(_pickled(judge.problem))
        self._running[ticket] = _Running(judge, Backlog(judge), options, ours, in_transit)

        with suppress(ConnectionError):  # `wait` will find that the server is gone
            send_handles(self._server.chute, Handles(problem.fileno(), theirs.fileno()))
            self._server.control.send(Start(ticket, options, grace, str(log)))
        return ticket

    def wait(self, timeout: float) -> Iterator[tuple[int, Findings]]:
        """Hear the tasks until something happens or the time is up, and yield each ended one's ticket and findings."""
        if self._server is None and not self._done:
            time.sleep(timeout)
        if self._server is not None and not self._done:
            control = self._server.control
            ready = wait([control, *(task.channel for task in self._running.values() if task.listening)], timeout)
            for ticket, task in self._running.items():
                if task.channel in ready:
                    self._listen(task)
                task.backlog.hear_some()
                if task.judge.rejection and not task.is_stopping:
                    task.is_stopping = True
                    with suppress(ConnectionError):
                        control.send(Stop(ticket))
            if control in ready:
                self._hear_server(control)
        while self._done:
            yield self._done.pop(0)

    def close(self) -> None:
        """Stop the server, and with it every task that is still running."""
        if self._server is not None:
            process, control, chute = self._server
            self._server = None
            control.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(2)
            if process.returncode is None:
                processes.kill_tree(process.pid)
                process.wait()
            processes.kill_group(process.pid)
            chute.close()
        for task in self._running.values():
            task.close()

    def _start_server(self, threads: int) -> None:
        try:
            algorithm = cloudpickle.dumps(self._algorithm)
        except Exception as error:
            raise UsageError(f"{self._algorithm.name} cannot be sent to a worker: {describe(error)}") from error

        ours, theirs = socket.socketpair()
        chute, their_chute = socket.socketpair()
        descriptors = [theirs.fileno(), their_chute.fileno()]
        with theirs, their_chute, tempfile.TemporaryFile() as output:
            process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _SERVE, *map(str, descriptors)],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=_environment(threads),
                pass_fds=descriptors,
                start_new_session=True,
            )
            theirs.close()
            control = Connection(ours.detach())
            self._server = _Server(process, control, chute)
            try:
                control.send_bytes(algorithm)
                timed_out: tuple[Status, str] = ("error", f"warm_up() took more than {_WARM_UP_LIMIT} s")
                self._broken = control.recv() if control.poll(_WARM_UP_LIMIT) else timed_out
            except (EOFError, ConnectionError):
                self._broken = ("error", f"the worker {_death(process.wait())} while it warmed up")
            output.seek(0)
            self._start_up_output = output.read(2**16)
        if self._broken:
            self.close()

    def _hear_server(self, control: Connection) -> None:
        try:
            message = control.recv()
        except (EOFError, ConnectionError):
            for ticket, task in self._running.items():
                if task.pid is not None:
                    processes.kill_group(task.pid)
                self._drain(task)
                self._done.append((ticket, task.judge.findings(("error", "the process that ran the task was killed"))))
            self.close()
            self._running.clear()
            return
        if isinstance(message, Started):
            task = self._running[message.ticket]
            task.pid = message.pid
            task.in_transit.close()
        else:
            task = self._running.pop(message.ticket)
            self._drain(task)
            task.close()
            self._done.append((message.ticket, self._sum_up(task, message)))

    def _listen(self, task: _Running) -> bool:
        """Take what has arrived, and return whether there was anything. A line cut off by a kill is dropped."""
        try:
            data = task.channel.recv(2**16)
        except BlockingIOError:
            return False
        task.listening = bool(data)
        task.unread += data
        if b"\n" in data:
            *complete, task.unread = task.unread.split(b"\n")
            for line in complete:
                task.backlog.add(line)
        return task.listening

    def _drain(self, task: _Running) -> None:
        while self._listen(task):
            pass
        task.backlog.hear_all()

    def _sum_up(self, task: _Running, ended: Ended) -> Findings:
        """Return the findings of a task that has ended: the judge's, with the time and memory that were measured."""
        options = task.options
        end = task.backlog.end
        last_stamp = task.backlog.last_stamp
        ending: tuple[Status, str] | None = None
        if ended.stopped_for == "memory":
            ending = ("out_of_memory", f"it took {ended.peak_mb:.0f} MiB; memory_limit is {options.memory_limit:g} GiB")
        elif end is not None:
            ending = end["status"] and (end["status"], end["message"])
        elif ended.stopped_for is None:
            ending = ("error", f"the task's process {_death(ended.exit_code)}")

        # The last stamp leaves out the time that the process takes to exit.
        has_returned = end is not None and ended.stopped_for is None
        seconds = last_stamp if has_returned else max(ended.seconds, last_stamp)
        findings = task.judge.findings(ending)
        # An algorithm that watches the clock returns a little before the limit.
        if reached := seconds >= options.time_limit * 0.98:
            note = f"stopped at the time limit of {options.time_limit:g} s"
            findings["message"] = "; ".join(filter(None, (findings["message"], note)))
        return findings | {
            "seconds": round(seconds, 6),
            "cpu_seconds": round(ended.cpu_seconds, 6),
            "peak_mb": round(ended.peak_mb, 1),
            "reached_time_limit": reached,
        }


def _environment(threads: int) -> dict[str, str]:
    """Return the server's environment: it finds the modules that we find, and libraries start `threads` threads."""
    environment = {**os.environ, **dict.fromkeys(_THREAD_VARIABLES, str(threads))}
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    if threads > 1:
        # With GNU OpenMP, numba aborts a forked task if warm_up() has run a parallel kernel.
        environment.setdefault("NUMBA_THREADING_LAYER", "forksafe")
    return environment


def _pickled(problem: Problem) -> IO[bytes]:
    """Return a nameless file that holds the problem. Through a socket, a large one would hold the server up."""
    file: IO[bytes]
    if sys.platform == "linux" and hasattr(os, "memfd_create"):
        file = os.fdopen(os.memfd_create("problem"), "w+b")
    else:
        file = tempfile.TemporaryFile()  # noqa: SIM115

    pickle.dump(problem, file)
    file.flush()
    file.seek(0)
    return file


def _death(exit_code: int) -> str:
    if exit_code >= 0:
        return f"exited with status {exit_code}"
    name = next((known.name for known in signal.Signals if known == -exit_code), f"signal {-exit_code}")
    return f"was killed by {name} ({signal.strsignal(-exit_code)})"
