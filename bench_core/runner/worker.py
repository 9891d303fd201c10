"""The inside of a task's process: run the algorithm, and send each claim to the parent as a line of JSON."""

import faulthandler
import json
import os
import pickle
import random
import sys
import threading
import traceback
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from bench_core.errors import Unsupported, describe
from bench_core.plugin.hooks import Algorithm
from bench_core.plugin.run import Event, Run
from bench_core.runner import processes
from bench_core.runner.messages import Start


def work(algorithm: Algorithm, start: Start, channel: int) -> NoReturn:
    """Run one task in a freshly forked process, and end that process."""
    code = 1
    try:
        _isolate(start)
        _solve(algorithm, start, channel)
        code = 0
    except BaseException:
        traceback.print_exc()
    finally:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(code)


def _isolate(start: Start) -> None:
    os.setsid()
    processes.die_with_parent()
    processes.adopt_orphans()
    log = os.open(start.log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    os.dup2(log, 1)
    os.dup2(log, 2)
    os.close(log)
    faulthandler.enable()
    random.seed(start.seed)
    np.random.seed(start.seed)


def _solve(algorithm: Algorithm, start: Start, channel: int) -> None:
    stream, lock, pid = os.fdopen(channel, "wb"), threading.Lock(), os.getpid()

    def send(event: Event) -> None:
        line = json.dumps(event, default=_as_json).encode() + b"\n"
        with lock:
            stream.write(line)
            stream.flush()

    problem = pickle.loads(start.problem)
    run = Run(send, start.seed, start.time_limit, start.memory_limit)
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
        send({"kind": "end", "seconds": run.elapsed(), "status": status, "message": message[:2000]})


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be stored in a record; use numbers, text, lists and dicts")
