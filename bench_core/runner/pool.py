"""The pool is the parent's side of running tasks. It hands them to the fork server, and their reports to a judge."""

import itertools
import os
import pickle
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import IO

import cloudpickle

from bench_core.errors import UsageError, describe
from bench_core.model.problem import Problem
from bench_core.plugin.hooks import Algorithm
from bench_core.runner import processes
from bench_core.runner.backlog import Backlog
from bench_core.runner.judge import Findings, Judge
from bench_core.runner.messages import Ended, Handles, Start, Started, Stop, send_handles
from bench_core.runner.options import Options
from bench_core.runner.record import TIME_DIGITS, Outcome, join_notes
from bench_core.runner.relay import CHUNK_BYTES
from bench_core.runner.server_process import ServerProcess, describe_exit, starting_server

__all__ = ["GRACE", "Findings", "Pool"]

GRACE = 0.5
"""Seconds past the time limit in which an algorithm that watches the clock can report and return."""

# A task that took this share of its time limit has reached it. An algorithm that watches the clock returns a bit early.
_NEARLY_ALL_TIME = 0.98
_START_UP_OUTPUT_BYTES = 2**16  # of what the warm-up printed, which is copied to the start of every task's log


@dataclass
class _RunningTask:
    """A task that has been submitted, and of whose end the server has not told yet."""

    judge: Judge
    backlog: Backlog
    options: Options
    reports: socket.socket  # they arrive here, one a line
    sent_files: ExitStack  # closes our copies of the files that the server is sent
    pid: int | None = None  # None until the server has forked it
    is_open: bool = True  # whether more reports may arrive
    partial_line: bytearray = field(default_factory=bytearray)
    is_stopping: bool = False

    def read(self) -> bool:
        """Add the reports that have arrived to the backlog, and return whether anything had arrived."""
        try:
            data = self.reports.recv(CHUNK_BYTES)
        except BlockingIOError:
            return False

        self.is_open = bool(data)
        self.partial_line += data
        if b"\n" in data:
            *lines, self.partial_line = self.partial_line.split(b"\n")
            for line in lines:
                self.backlog.add(line)
        return self.is_open

    def drain(self) -> None:
        """Read and check the last reports of a task that has ended. A line cut off by a kill is dropped."""
        while self.read():
            pass
        self.backlog.check_all()

    def close(self) -> None:
        self.sent_files.close()
        self.reports.close()


class Pool:
    """A pool runs tasks of one algorithm. `submit` returns a ticket, under which `wait` later yields the findings.

    If the warm-up fails, every task ends with that failure. If the server dies later, the next task starts a new one.
    """

    def __init__(self, algorithm: Algorithm) -> None:
        self._algorithm = algorithm
        self._server: ServerProcess | None = None
        self._warm_up_failure: Outcome | None = None
        self._start_up_output = b""

        self._tickets = itertools.count()
        self._running: dict[int, _RunningTask] = {}  # by ticket
        self._ended: list[tuple[int, Findings]] = []  # for `wait` to yield

    def submit(self, judge: Judge, options: Options, log: Path, grace: float = GRACE) -> int:
        """Hand a task to the server, and return its ticket. The first task starts the server and waits for its warm-up.

        The task is killed `grace` seconds after its time limit. Numerical libraries keep the `threads` of the pool's
        first task.
        """
        ticket = next(self._tickets)
        if self._server is None and self._warm_up_failure is None:
            self._start_server(options.threads)
        log.write_bytes(self._start_up_output)
        if self._server is None:
            self._ended.append((ticket, judge.findings(self._warm_up_failure)))
            return ticket

        our_end, their_end = socket.socketpair()
        our_end.setblocking(False)
        sent_files = ExitStack()
        sent_files.enter_context(their_end)
        problem_file = sent_files.enter_context(_problem_file(judge.problem))
        self._running[ticket] = _RunningTask(judge, Backlog(judge), options, our_end, sent_files)

        # The files go first, so that the server need not wait for them once it has the message.
        with suppress(ConnectionError):  # `wait` will find that the server is gone
            send_handles(self._server.handle_socket, Handles(problem_file.fileno(), their_end.fileno()))
            self._server.control.send(Start(ticket, options, grace, str(log)))
        return ticket

    def wait(self, timeout: float) -> Iterator[tuple[int, Findings]]:
        """Wait until something happens or the time is up, and yield the ticket and findings of each task that ended."""
        if not self._ended:
            if self._server is None:
                time.sleep(timeout)
            else:
                self._listen(self._server.control, timeout)

        while self._ended:
            yield self._ended.pop(0)

    def close(self) -> None:
        """Stop the server, and with it every task that is still running."""
        if self._server is not None:
            server = self._server
            self._server = None
            server.stop()

        for task in self._running.values():
            task.close()

    def _start_server(self, threads: int) -> None:
        """Start the server and wait for its warm-up. If that fails, note the failure and stop the server again."""
        try:
            pickled_algorithm = cloudpickle.dumps(self._algorithm)
        except Exception as error:
            raise UsageError(f"{self._algorithm.name} cannot be sent to a worker: {describe(error)}") from error

        with starting_server(threads) as (server, output):
            self._server = server  # before the long wait, so that `close` finds it if a signal interrupts that
            self._warm_up_failure = server.warm_up(pickled_algorithm)
            output.seek(0)
            self._start_up_output = output.read(_START_UP_OUTPUT_BYTES)

        if self._warm_up_failure is not None:
            self.close()

    def _listen(self, control: Connection, timeout: float) -> None:
        """Wait for reports or a message, check some reports, and have each task stopped whose judge rejects one."""
        report_sockets = [task.reports for task in self._running.values() if task.is_open]
        ready = wait([control, *report_sockets], timeout)

        for ticket, task in self._running.items():
            if task.reports in ready:
                task.read()
            task.backlog.check_some()
            if task.judge.rejection and not task.is_stopping:
                task.is_stopping = True
                with suppress(ConnectionError):
                    control.send(Stop(ticket))

        if control in ready:
            self._receive_message(control)

    def _receive_message(self, control: Connection) -> None:
        """Take the server's next message, which says that a task has started or has ended."""
        try:
            message = control.recv()
        except (EOFError, ConnectionError):
            self._fail_running_tasks()
            return

        if isinstance(message, Started):
            task = self._running[message.ticket]
            task.pid = message.pid
            task.sent_files.close()  # no earlier: see `send_handles`
        else:
            task = self._running.pop(message.ticket)
            task.drain()
            task.close()
            self._ended.append((message.ticket, self._sum_up(task, message)))

    def _fail_running_tasks(self) -> None:
        """End every task as an `error`, because the server has died. Each keeps the reports that had arrived."""
        failure = Outcome("error", "the process that ran the task was killed")
        for ticket, task in self._running.items():
            if task.pid is not None:
                processes.kill_group(task.pid)
            task.drain()
            self._ended.append((ticket, task.judge.findings(failure)))

        self.close()  # this closes the tasks' sockets too, so they are forgotten only afterwards
        self._running.clear()

    def _sum_up(self, task: _RunningTask, ended: Ended) -> Findings:
        """Return the findings of a task that has ended: the judge's, with the time and memory that were measured."""
        findings = task.judge.findings(_failure(task, ended))
        seconds = _wall_seconds(task.backlog, ended)

        time_limit = task.options.time_limit
        reached_time_limit = seconds >= time_limit * _NEARLY_ALL_TIME
        if reached_time_limit:
            findings["message"] = join_notes(findings["message"], f"stopped at the time limit of {time_limit:g} s")

        return findings | {
            "seconds": round(seconds, TIME_DIGITS),
            "cpu_seconds": round(ended.cpu_seconds, TIME_DIGITS),
            "peak_mb": round(ended.peak_mb, 1),
            "reached_time_limit": reached_time_limit,
        }


def _failure(task: _RunningTask, ended: Ended) -> Outcome | None:
    """Return the status and message of a task that did not end normally, or None. The time limit is no failure."""
    if ended.stopped_for == "memory":
        message = f"it took {ended.peak_mb:.0f} MiB; memory_limit is {task.options.memory_limit:g} GiB"
        return Outcome("out_of_memory", message)

    end_report = task.backlog.end_report
    if end_report is not None:
        if end_report["status"]:
            return Outcome(end_report["status"], end_report["message"])
        return None

    if ended.stopped_for is None:  # the process died, and the server had not killed it
        return Outcome("error", f"the task's process {describe_exit(ended.exit_code)}")
    return None


def _wall_seconds(backlog: Backlog, ended: Ended) -> float:
    """Return a task's wall time. If `solve` ended by itself, the time that the process took to exit is left out."""
    has_ended_by_itself = backlog.end_report is not None and ended.stopped_for is None
    if has_ended_by_itself:
        return backlog.last_stamp
    return max(ended.seconds, backlog.last_stamp)


def _problem_file(problem: Problem) -> IO[bytes]:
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
