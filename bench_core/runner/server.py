"""The fork server: a clean process that warms an algorithm up once, then forks and watches each task.

A fork costs milliseconds where a new interpreter costs a second, and it inherits the compiled kernels. The
server never loads a best-known value, so no task inherits one. It alone enforces the limits, which therefore
hold however busy the parent is, and it kills every task when the parent goes away.
"""

import os
import pickle
import signal
import socket
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.reduction import recv_handle

import psutil

from bench_core.errors import Unsupported, describe
from bench_core.plugin.hooks import Algorithm
from bench_core.runner import processes, worker
from bench_core.runner.messages import Start, Started, Stop
from bench_core.runner.watch import POLL, Watch


def main(descriptor: int) -> None:
    os.set_inheritable(descriptor, False)
    parent = Connection(descriptor)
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
    parent.send(None)
    Server(parent, algorithm).serve()
    os._exit(0)  # a plugin's threads must not keep the server alive


class Server:
    def __init__(self, parent: Connection, algorithm: Algorithm) -> None:
        self._parent, self._algorithm = parent, algorithm
        self._tasks: dict[int, Watch] = {}
        self._helpers = {child.pid for child in psutil.Process().children()}  # started by warm_up()
        self._alarm, self._bell = socket.socketpair()
        self._bell.setblocking(False)
        signal.set_wakeup_fd(self._bell.fileno(), warn_on_full_buffer=False)
        # Slurm signals every process of a job. The parent decides what follows, and we follow the parent.
        self._signals = (signal.SIGCHLD, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)
        for number in self._signals:
            signal.signal(number, lambda *_: None)

    def serve(self) -> None:
        try:
            while True:
                ready = wait([self._parent, self._alarm], POLL if self._tasks else None)
                if self._alarm in ready:
                    self._alarm.recv(4096)
                self._reap()
                if self._parent in ready:
                    self._obey(self._parent.recv())
                for watch in self._tasks.values():
                    watch.poll()
        except (EOFError, ConnectionError):
            pass
        finally:
            for pid in self._tasks:
                processes.kill_tree(pid)
            self._tasks.clear()
            self._helpers.clear()
            self._kill_strays()

    def _obey(self, message: Start | Stop) -> None:
        if isinstance(message, Start):
            self._fork(message, recv_handle(self._parent))
            return
        for watch in self._tasks.values():
            if watch.ticket == message.ticket:
                watch.stop("request")

    def _fork(self, start: Start, channel: int) -> None:
        os.set_inheritable(channel, False)
        sys.stdout.flush()
        sys.stderr.flush()
        if (pid := os.fork()) == 0:
            signal.set_wakeup_fd(-1)
            for number in self._signals:
                signal.signal(number, signal.SIG_DFL)
            for own in (self._parent, self._alarm, self._bell):
                own.close()
            worker.work(self._algorithm, start, channel)
        os.close(channel)
        self._tasks[pid] = Watch(start, pid)
        self._parent.send(Started(start.ticket, pid))

    def _reap(self) -> None:
        for pid in list(self._tasks):
            reaped, status, usage = os.wait4(pid, os.WNOHANG)
            if reaped:
                ended = self._tasks.pop(pid).ended(status, usage)
                processes.kill_group(pid)
                self._kill_strays()
                self._parent.send(ended)

    def _kill_strays(self) -> None:
        """Kill what ended tasks left behind. As each stray dies, its children become ours in turn."""
        spared = self._tasks.keys() | self._helpers
        while strays := [child.pid for child in psutil.Process().children() if child.pid not in spared]:
            for pid in strays:
                with suppress(OSError):
                    os.kill(pid, signal.SIGKILL)
                    os.waitpid(pid, 0)
            spared |= set(strays)
