"""A running executable: reading its output as it comes, and stopping it at the time limit."""

import os
import pty
import select
import signal
import subprocess
import sys
import time
import tty
from collections.abc import Iterator, Sequence

from bench_core import BenchError, Run

_GRACE_SECONDS = 0.3  # from SIGTERM to SIGKILL; it must end before the runner kills the whole task
_POLL_SECONDS = 0.02  # the longest wait for output before another look at the clock
_IDLE_SECONDS = 0.002  # between two looks at a program that has closed its output but still runs
_CHUNK_BYTES = 2**16
_LONGEST_LINE = 2**20  # in bytes; a longer line loses its beginning, so that it cannot fill the memory


class Program:
    """A running program, which is stopped at the time limit. `was_stopped` says whether that happened.

    Its output goes to a pseudo-terminal, because most programs hold their lines back when they write to a pipe.
    """

    def __init__(self, arguments: Sequence[str], run: Run) -> None:
        print("Running", arguments, flush=True)
        self.was_stopped = False
        self._run = run

        self._output, terminal = pty.openpty()
        tty.setraw(terminal)
        try:
            self._process = subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=terminal)
        except OSError as error:
            raise BenchError(f"{arguments[0]} cannot be started: {error.strerror}") from None
        finally:
            os.close(terminal)

    @property
    def has_succeeded(self) -> bool:
        """Return whether the program has exited with status 0."""
        return self._process.returncode == 0

    def describe_failure(self) -> str:
        """Return how a program that did not succeed has ended, as words to follow its name."""
        code = self._process.returncode
        if code > 0:
            return f"exited with status {code}"
        return f"was killed ({signal.strsignal(-code)})"

    def lines(self) -> Iterator[bytes]:
        """Yield each line of output as it comes, and copy it to the log, until the program ends or is stopped."""
        unfinished = b""
        for chunk in self._chunks():
            sys.stdout.buffer.write(chunk)
            *complete, unfinished = (unfinished[-_LONGEST_LINE:] + chunk).split(b"\n")
            yield from complete

        os.close(self._output)
        yield unfinished

    def _chunks(self) -> Iterator[bytes]:
        """Yield the output in pieces, and meanwhile enforce the time limit: by SIGTERM, and then by SIGKILL."""
        while True:
            overtime = self._run.elapsed() - self._run.time_limit
            is_running = self._process.poll() is None
            if overtime > _GRACE_SECONDS:
                self.was_stopped |= is_running
                self._process.kill()
                self._process.wait()
                return
            if overtime > 0 and is_running and not self.was_stopped:
                self.was_stopped = True
                self._process.terminate()

            chunk = self._read()
            if chunk:
                yield chunk
            elif not is_running:  # it had ended before this read, so nothing more can come
                return

    def _read(self) -> bytes:
        """Return the next output, which is empty if none came in a brief wait."""
        readable, _, _ = select.select([self._output], [], [], _POLL_SECONDS)
        if not readable:
            return b""

        try:
            chunk = os.read(self._output, _CHUNK_BYTES)
        except OSError:  # on Linux, the end of a terminal's output
            chunk = b""
        if not chunk and self._process.returncode is None:
            time.sleep(_IDLE_SECONDS)
        return chunk
