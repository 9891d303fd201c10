"""This runs inside a task's process. It calls the algorithm, and sends each claim out as a line of JSON."""

import faulthandler
import json
import os
import pickle
import random
import socket
import sys
import threading
import traceback
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from bench_core.errors import Unsupported, describe
from bench_core.model.problem import Problem
from bench_core.plugin.hooks import Algorithm
from bench_core.plugin.run import Event, Run
from bench_core.runner import affinity, processes
from bench_core.runner.messages import Start
from bench_core.runner.options import Options
from bench_core.runner.relay import READY


def work(
    algorithm: Algorithm, start: Start, problem_file: int, channel: socket.socket, cores: frozenset[int]
) -> NoReturn:
    """Run one task in a freshly forked process, and end that process."""
    code = 1
    try:
        affinity.enter(cores)
        _isolate(start)
        _solve(algorithm, _load(problem_file), start.options, channel)
        code = 0
    except BaseException:
        traceback.print_exc()
    finally:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(code)


def _isolate(start: Start) -> None:
    """Give the task a process group and a log of its own, and seed the global random generators."""
    os.setsid()
    processes.die_with_parent()
    processes.adopt_orphans()
    log = os.open(start.log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    os.dup2(log, 1)
    os.dup2(log, 2)
    os.close(log)
    faulthandler.enable()
    random.seed(start.options.seed)
    np.random.seed(start.options.seed)


def _load(problem_file: int) -> Problem:
    with os.fdopen(problem_file, "rb") as file:
        problem: Problem = pickle.load(file)
    return problem


def _solve(algorithm: Algorithm, problem: Problem, options: Options, channel: socket.socket) -> None:
    lock = threading.Lock()
    pid = os.getpid()
    channel.setblocking(True)  # whatever default timeout a library has set

    def send(event: Event) -> None:
        line = json.dumps(event, default=_as_json).encode() + b"\n"
        with lock:
            channel.sendall(line)

    channel.sendall(READY)
    channel.recv(1)  # the server has started the clock

    run = Run(send, options.seed, options.time_limit, options.memory_limit, options.threads)
    status, message = None, ""
    try:
        if algorithm.solve(problem, run) is not None:
            status, message = "error", "solve() returned a value; report routes with run.solution(routes)"
    except Unsupported as error:
        status, message = "unsupported", describe(error)
    except BaseException as error:
        traceback.print_exc()
        status, message = "out_of_memory" if isinstance(error, MemoryError) else "error", describe(error)
        if isinstance(error, SystemExit):
            message = f"the algorithm called sys.exit({error.code!r}); it should return instead"
    if os.getpid() == pid:  # a process that the algorithm forked does not end the task
        send({"kind": "end", "status": status, "message": message[:2000]})


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be stored in a record; use numbers, text, lists and dicts")
