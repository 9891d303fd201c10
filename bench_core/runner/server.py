"""The fork server is a clean process that warms an algorithm up once, and then forks and watches each task.

A fork costs milliseconds where a new interpreter costs a second, and it inherits the compiled kernels. The
server never loads a best-known value, so no task inherits one. It alone keeps the clocks and enforces the limits,
and it never waits for the parent, so they hold however busy that is. It kills every task when the parent goes away.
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
from bench_core.runner.relay import Relay
from bench_core.runner.watch import POLL, Watch

# Slurm signals every process of a job. The parent decides what follows, and we follow the parent.
_WAKING_SIGNALS = (signal.SIGCHLD, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)
_FORK_PATIENCE = 0.1  # seconds for a new task to close our files, which takes it about a millisecond
_FILES_PER_CORE = 4  # a task's two sockets, its seat and its problem


def main(control: int, chute: int) -> None:
    """Warm up and serve, with the parent's messages on `control` and each task's open files on `chute`."""
    os.set_inheritable(control, False)
    os.set_inheritable(chute, False)
    parent = Connection(control)
    placement = Placement(affinity.assignable_cores())  # before a library can narrow our own affinity

    processes.die_with_parent()  # while warming up, nothing else would notice
    try:
        algorithm = pickle.loads(parent.recv_bytes())
        if hasattr(algorithm, "warm_up"):
            algorithm.warm_up()
    except Unsupported as error:
        parent.send(("unsupported", describe(error)))
        return
    except BaseException as error:
        traceback.print_exc()
        parent.send(("error", f"warm_up() failed with {describe(error)}"))
        return

    processes.die_with_parent(False)
    processes.adopt_orphans()
    processes.allow_more_files(_FILES_PER_CORE * (os.cpu_count() or 1))
    parent.send(None)
    Server(parent, socket.socket(fileno=chute), algorithm, placement).serve()
    os._exit(0)  # a plugin's threads must not keep the server alive


@dataclass
class _Task:
    watch: Watch
    relay: Relay
    ended: Ended | None = None  # kept back until the parent has all the task's reports


class Server:
    """This is the fork server's loop. It relays reports, clears up after tasks, forks new ones and enforces limits."""

    def __init__(self, parent: Connection, chute: socket.socket, algorithm: Algorithm, placement: Placement) -> None:
        self._parent = parent
        self._chute = chute
        self._algorithm = algorithm
        self._placement = placement

        self._queue: deque[tuple[Start, Handles]] = deque()
        self._tasks: dict[int, _Task] = {}  # by ticket
        self._next_try = 0.0  # for room, by time.monotonic()
        self._outbox: deque[Started | Ended] = deque()
        self._helpers = set(processes.own_children())  # started by warm_up()

        self._alarm, self._bell = socket.socketpair()
        self._bell.setblocking(False)
        signal.set_wakeup_fd(self._bell.fileno(), warn_on_full_buffer=False)
        for number in _WAKING_SIGNALS:
            signal.signal(number, lambda *_: None)

    def serve(self) -> None:
        """Run tasks until the parent goes away, and leave no process behind."""
        try:
            while True:
                self._exchange()
                self._reap()
                self._start_next()
                self._police()
        except (EOFError, ConnectionError):
            pass
        finally:
            for watch in self._running().values():
                processes.kill_tree(watch.pid)
            self._tasks.clear()
            self._helpers.clear()
            self._kill_strays()

    def _running(self) -> dict[int, Watch]:
        return {ticket: task.watch for ticket, task in self._tasks.items() if task.ended is None}

    def _exchange(self) -> None:
        """Wait until a socket is ready or the next poll is due, and serve every socket that is ready."""
        with selectors.PollSelector() as selector:
            for task in self._tasks.values():
                if task.relay.wants_to_read:
                    selector.register(task.relay.task, selectors.EVENT_READ, partial(self._hear, task))
                if task.relay.wants_to_write:
                    selector.register(task.relay.parent, selectors.EVENT_WRITE, task.relay.write)
            selector.register(self._alarm, selectors.EVENT_READ, partial(self._alarm.recv, 4096))
            selector.register(self._parent, selectors.EVENT_READ | (selectors.EVENT_WRITE if self._outbox else 0))
            ready = selector.select(POLL if self._tasks or self._queue else None)

        for key, events in ready:
            action: Callable[[], object] | None = key.data
            if action is not None:
                action()
            elif events & selectors.EVENT_READ:
                self._obey(self._parent.recv())
            else:
                self._parent.send(self._outbox.popleft())

    def _hear(self, task: _Task) -> None:
        if task.relay.began is not None:
            task.relay.read()
            return

        cpu_seconds = task.watch.cpu_seconds()
        task.relay.read()
        if task.relay.began is not None:
            task.watch.start_clock(task.relay.began, cpu_seconds)

    def _obey(self, message: Start | Stop) -> None:
        if isinstance(message, Start):
            self._queue.append((message, receive_handles(self._chute)))
        elif watch := self._running().get(message.ticket):
            watch.stop("request")

    def _start_next(self) -> None:
        """Fork one task at most, so that no report waits for its stamp behind many forks."""
        if not self._queue or time.monotonic() < self._next_try:
            return

        start, handles = self._queue[0]
        has_to_start = start.options.workers is not None  # the user has said how many run at once
        if has_to_start or self._placement.has_room(start.options.threads):
            self._queue.popleft()
            self._fork(start, handles)
        else:
            self._next_try = time.monotonic() + POLL

    def _fork(self, start: Start, handles: Handles) -> None:
        cores = self._placement.place(start.ticket, start.options.threads)
        ours, theirs = socket.socketpair()
        relay = Relay(ours, socket.socket(fileno=handles.reports))
        has_let_go, holding = os.pipe()
        sys.stdout.flush()
        sys.stderr.flush()

        if (pid := os.fork()) == 0:
            self._let_go()
            relay.close()
            os.close(has_let_go)
            os.close(holding)
            worker.work(self._algorithm, start, handles.problem, theirs, cores)

        theirs.close()
        os.close(handles.problem)
        os.close(holding)
        wait([has_let_go], _FORK_PATIENCE)  # until then, a seat that we release would still look taken
        os.close(has_let_go)

        self._tasks[start.ticket] = _Task(Watch(start, pid, cores), relay)
        self._outbox.append(Started(start.ticket, pid))

    def _let_go(self) -> None:
        """In a new task's process, drop all that belongs to the server or to other tasks."""
        signal.set_wakeup_fd(-1)
        for number in _WAKING_SIGNALS:
            signal.signal(number, signal.SIG_DFL)

        for inherited in (self._parent, self._chute, self._alarm, self._bell, self._placement):
            inherited.close()
        for task in self._tasks.values():
            task.relay.close()
        for _, handles in self._queue:
            os.close(handles.problem)
            os.close(handles.reports)

    def _police(self) -> None:
        """Hold each task to its limits, on the best cores that there are."""
        running = self._running()
        if running and self._placement.is_review_due():
            usage = {ticket: used for ticket, watch in running.items() if (used := watch.usage()) is not None}
            self._placement.review(usage)
            for ticket, watch in running.items():
                watch.hold_to(self._placement.cores_of(ticket))

        for watch in running.values():
            watch.poll()

    def _reap(self) -> None:
        """Clear up after tasks that have ended, and tell the parent of each once its reports are through."""
        for ticket, watch in self._running().items():
            reaped, status, usage = os.wait4(watch.pid, os.WNOHANG)
            if reaped:
                task = self._tasks[ticket]
                task.ended = watch.ended(ticket, status, usage)
                processes.kill_group(watch.pid)
                self._kill_strays()
                task.relay.finish()
                self._placement.release(ticket)

        for ticket, task in list(self._tasks.items()):
            if task.ended is not None and not task.relay.wants_to_write:
                self._outbox.append(task.ended)
                self._tasks.pop(ticket).relay.close()

    def _kill_strays(self) -> None:
        """Kill what ended tasks left behind. As each stray dies, its children become ours in turn."""
        spared = {watch.pid for watch in self._running().values()} | self._helpers
        while strays := [pid for pid in processes.own_children() if pid not in spared]:
            for pid in strays:
                with suppress(OSError):
                    os.kill(pid, signal.SIGKILL)
                    os.waitpid(pid, 0)
            spared |= set(strays)
