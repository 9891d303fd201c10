"""The fork server is a clean process that warms an algorithm up once, and then forks and watches each task.

A fork costs milliseconds where a new interpreter costs a second, and it inherits the compiled kernels. The server never
loads a best-known value, so no task inherits one.

The server alone keeps the clocks and enforces the limits. It never waits for the parent, so the limits hold however
busy the parent is. When the parent goes away, the server kills every task.
"""

import os
import pickle
import selectors
import signal
import socket
import sys
import time
import traceback
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection, wait

from bench_core.errors import Unsupported, describe
from bench_core.plugin.hooks import Algorithm
from bench_core.runner import affinity, processes, worker
from bench_core.runner.messages import Ended, Handles, Start, Started, Stop, receive_handles
from bench_core.runner.placement import Placement
from bench_core.runner.record import Outcome
from bench_core.runner.relay import CHUNK_BYTES, Relay
from bench_core.runner.watch import POLL_SECONDS, Watch

# These signals only wake the server's loop. SIGCHLD tells that a task has ended. The others come from Slurm, which
# signals every process of a job: the parent decides what follows, and the server follows the parent.
_WAKING_SIGNALS = (signal.SIGCHLD, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)

_CLOSING_SECONDS = 0.1  # the longest wait for a new task to close our files, which takes it about a millisecond
_FILES_PER_CORE = 4  # a task's two sockets, its seat and its problem


def main(control_descriptor: int, handle_descriptor: int) -> None:
    """Warm up and serve. The descriptors are two sockets: for the parent's messages, and for each task's open files."""
    os.set_inheritable(control_descriptor, False)
    os.set_inheritable(handle_descriptor, False)
    parent = Connection(control_descriptor)
    placement = Placement(affinity.assignable_cores())  # before a library can narrow our own affinity

    processes.die_with_parent()  # during the warm-up, nothing else would notice that the parent is gone
    algorithm = _warm_up(parent)
    if algorithm is None:
        return
    processes.die_with_parent(False)  # from now on, the server must outlive the parent to kill the tasks

    processes.adopt_orphans()
    processes.allow_more_files(_FILES_PER_CORE * (os.cpu_count() or 1))
    parent.send(None)  # the warm-up had no failure

    Server(parent, socket.socket(fileno=handle_descriptor), algorithm, placement).serve()
    os._exit(0)  # a plugin's threads must not keep the server alive


def _warm_up(parent: Connection) -> Algorithm | None:
    """Receive the algorithm and return it warmed up. If that fails, send the parent the failure and return None."""
    try:
        algorithm: Algorithm = pickle.loads(parent.recv_bytes())
        if hasattr(algorithm, "warm_up"):
            algorithm.warm_up()
    except Unsupported as error:
        parent.send(Outcome("unsupported", describe(error)))
        return None
    except BaseException as error:
        traceback.print_exc()
        parent.send(Outcome("error", f"warm_up() failed with {describe(error)}"))
        return None
    return algorithm


@dataclass
class _Task:
    """A task that has been forked, and of whose end the parent has not been told yet."""

    watch: Watch
    relay: Relay
    ended: Ended | None = None  # kept back until the parent has all the task's reports


class Server:
    """The fork server's loop. It relays reports, clears up after tasks, forks new ones and enforces the limits."""

    def __init__(
        self, parent: Connection, handle_socket: socket.socket, algorithm: Algorithm, placement: Placement
    ) -> None:
        self._parent = parent
        self._handle_socket = handle_socket
        self._algorithm = algorithm
        self._placement = placement

        self._queue: deque[tuple[Start, Handles]] = deque()  # the tasks that wait to be forked
        self._next_try = 0.0  # when to look again for room for the first of them, by time.monotonic()
        self._tasks: dict[int, _Task] = {}  # by ticket
        self._outbox: deque[Started | Ended] = deque()  # messages wait here until the parent's socket has room
        self._warm_up_children = set(processes.own_children())

        # Each signal writes a byte to this pair of sockets, which ends the loop's wait.
        self._wakeup_reader, self._wakeup_writer = socket.socketpair()
        self._wakeup_writer.setblocking(False)
        signal.set_wakeup_fd(self._wakeup_writer.fileno(), warn_on_full_buffer=False)
        for number in _WAKING_SIGNALS:
            signal.signal(number, lambda *_: None)

    def serve(self) -> None:
        """Run tasks until the parent goes away, and leave no process behind."""
        try:
            while True:
                self._serve_sockets()
                self._reap()  # before the next task starts, so that it can have the cores that come free
                self._announce_ended()
                self._start_next()
                self._review_cores()
                self._enforce_limits()
        except (EOFError, ConnectionError):  # the parent has gone
            pass
        finally:
            self._kill_all()

    def _running(self) -> dict[int, Watch]:
        """Return the watch of each task whose process has not been reaped, by ticket."""
        return {ticket: task.watch for ticket, task in self._tasks.items() if task.ended is None}

    def _serve_sockets(self) -> None:
        """Wait until a socket is ready or the next poll is due, and serve every socket that is ready."""
        with selectors.PollSelector() as selector:
            self._register_sockets(selector)
            is_idle = not self._tasks and not self._queue
            ready = selector.select(None if is_idle else POLL_SECONDS)

        for key, events in ready:
            action: Callable[[], object] | None = key.data
            if action is not None:
                action()
            elif events & selectors.EVENT_READ:
                self._obey(self._parent.recv())
            else:
                self._parent.send(self._outbox.popleft())

    def _register_sockets(self, selector: selectors.BaseSelector) -> None:
        """Register each socket with the action that serves it. Only the parent's connection has no action."""
        for task in self._tasks.values():
            relay = task.relay
            if relay.wants_to_read:
                selector.register(relay.task, selectors.EVENT_READ, partial(self._read_from, task))
            if relay.wants_to_write:
                selector.register(relay.parent, selectors.EVENT_WRITE, relay.write)

        selector.register(self._wakeup_reader, selectors.EVENT_READ, partial(self._wakeup_reader.recv, CHUNK_BYTES))

        parent_events = selectors.EVENT_READ
        if self._outbox:
            parent_events |= selectors.EVENT_WRITE
        selector.register(self._parent, parent_events)

    def _read_from(self, task: _Task) -> None:
        """Read what a task has sent. Its first byte starts its clock."""
        if task.relay.began is not None:
            task.relay.read()
            return

        cpu_seconds = task.watch.cpu_seconds()  # before the read, which lets the task begin its work
        task.relay.read()
        if task.relay.began is not None:
            task.watch.start_clock(task.relay.began, cpu_seconds)

    def _obey(self, message: Start | Stop) -> None:
        """Queue a new task, or stop one that is still running."""
        if isinstance(message, Start):
            self._queue.append((message, receive_handles(self._handle_socket)))
            return

        watch = self._running().get(message.ticket)
        if watch is not None:
            watch.stop("request")

    def _reap(self) -> None:
        """Clear up after the tasks whose processes have ended."""
        for ticket, watch in self._running().items():
            reaped_pid, wait_status, usage = os.wait4(watch.pid, os.WNOHANG)
            if not reaped_pid:
                continue

            task = self._tasks[ticket]
            task.ended = watch.ended(ticket, wait_status, usage)

            # What the task left behind dies first. It could otherwise go on sending reports, or using the cores.
            processes.kill_group(watch.pid)
            self._kill_strays()
            task.relay.finish()
            self._placement.release(ticket)

    def _announce_ended(self) -> None:
        """Tell the parent of each task that has ended, once all its reports have been passed on."""
        for ticket, task in list(self._tasks.items()):
            if task.ended is not None and not task.relay.wants_to_write:
                self._outbox.append(task.ended)
                del self._tasks[ticket]
                task.relay.close()

    def _start_next(self) -> None:
        """Fork one task at most, so that no report waits for its stamp behind many forks."""
        if not self._queue or time.monotonic() < self._next_try:
            return

        start, handles = self._queue[0]
        has_to_start = start.options.workers is not None  # the user has said how many run at once
        if has_to_start or self._placement.has_room(start.options.threads):
            self._queue.popleft()  # before the fork, since the new process closes the files of all queued tasks
            self._fork(start, handles)
        else:
            self._next_try = time.monotonic() + POLL_SECONDS

    def _fork(self, start: Start, handles: Handles) -> None:
        """Claim cores for a task, fork its process, and begin to watch it."""
        cores = self._placement.place(start.ticket, start.options.threads)
        server_end, task_end = socket.socketpair()
        relay = Relay(server_end, socket.socket(fileno=handles.reports))
        pipe_reader, pipe_writer = os.pipe()  # it ends once the new process has closed the server's files

        sys.stdout.flush()  # or the new process would print the same text again
        sys.stderr.flush()
        pid = os.fork()
        if pid == 0:
            self._drop_inherited()
            relay.close()
            os.close(pipe_reader)
            os.close(pipe_writer)
            worker.work(self._algorithm, start, handles.problem, task_end, cores)  # never returns

        task_end.close()
        os.close(handles.problem)

        # The new process has a copy of every seat's socket. Until it closes them, a seat that we release stays taken.
        os.close(pipe_writer)
        wait([pipe_reader], _CLOSING_SECONDS)
        os.close(pipe_reader)

        self._tasks[start.ticket] = _Task(Watch(start, pid, cores), relay)
        self._outbox.append(Started(start.ticket, pid))

    def _drop_inherited(self) -> None:
        """In a new task's process, drop all that belongs to the server or to other tasks."""
        signal.set_wakeup_fd(-1)  # before its socket closes, or a signal could write to whichever file gets that number
        for number in _WAKING_SIGNALS:
            signal.signal(number, signal.SIG_DFL)

        self._parent.close()
        self._handle_socket.close()
        self._wakeup_reader.close()
        self._wakeup_writer.close()
        self._placement.close()
        for task in self._tasks.values():
            task.relay.close()
        for _, handles in self._queue:
            os.close(handles.problem)
            os.close(handles.reports)

    def _review_cores(self) -> None:
        """Move the tasks to better cores, if a review is due and finds any."""
        running = self._running()
        if not running or not self._placement.is_review_due():
            return

        usage = {}
        for ticket, watch in running.items():
            busy_cores = watch.busy_cores()
            if busy_cores is not None:
                usage[ticket] = busy_cores

        self._placement.review(usage)
        for ticket, watch in running.items():
            watch.hold_to(self._placement.cores_of(ticket))

    def _enforce_limits(self) -> None:
        for watch in self._running().values():
            watch.poll()

    def _kill_all(self) -> None:
        """Kill every task, and then every other descendant of the server."""
        for watch in self._running().values():
            processes.kill_tree(watch.pid)

        # With these two empty, every child counts as a stray.
        self._tasks.clear()
        self._warm_up_children.clear()
        self._kill_strays()

    def _kill_strays(self) -> None:
        """Kill what ended tasks left behind. As each stray dies, its children become ours in turn."""
        spared = {watch.pid for watch in self._running().values()} | self._warm_up_children
        while True:
            strays = [pid for pid in processes.own_children() if pid not in spared]
            if not strays:
                return

            for pid in strays:
                with suppress(OSError):
                    os.kill(pid, signal.SIGKILL)
                    os.waitpid(pid, 0)
            spared.update(strays)  # so that one that cannot be killed does not keep this loop going
