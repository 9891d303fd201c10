"""A run's folder. Each file is written whole or not at all, so it needs no lock and no database."""

import os
import re
import secrets
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from bench_core.errors import BenchError, InputError
from bench_core.runner.record import NewerFormat, Record


class StorageError(BenchError):
    """The results cannot be written."""


class Store:
    """`records/`, `solutions/` and `logs/`, and `superseded/` for records that have left the table."""

    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self.folder, self._warn = folder.absolute(), warn

    def create(self) -> None:
        for name in ("records", "logs", "solutions"):
            with writing(self.folder):
                (self.folder / name).mkdir(parents=True, exist_ok=True)

    def find(self, task: str) -> Record | None:
        """The task's record, if it has a sound one. One that had been superseded returns to the table."""
        path = self._record_path(task)
        if not path.exists():
            with suppress(FileNotFoundError), writing(path, but=FileNotFoundError):
                self._record_path(task, "superseded").rename(path)
        return self._read(path, "it is run again")

    def save(self, record: Record, solution: str | None) -> None:
        """The record is written last, so one that exists has its solution."""
        if record.solution is not None and solution is not None:
            write_atomically(self.folder / record.solution, solution)
        else:
            (self.folder / solution_path(record.task)).unlink(missing_ok=True)
        write_atomically(self._record_path(record.task), record.to_json())

    def records(self) -> Iterator[Record]:
        for path in sorted(self.folder.glob("records/*.json")):
            if (record := self._read(path, "it is left out of the table")) is not None:
                yield record

    def supersede(self, record: Record, suffix: str = "") -> None:
        """Move a record out of the table. Nothing is deleted."""
        target = self._record_path(record.task + suffix, "superseded")
        with suppress(FileNotFoundError), writing(target, but=FileNotFoundError):
            target.parent.mkdir(exist_ok=True)
            self._record_path(record.task).rename(target)

    def settle(self, asked: Collection[str]) -> list[Record]:
        """Return the table's records, after those of the tasks just asked for have displaced their rivals.

        They come without the bulky fields that no table shows, so that a large study needs little memory.
        """
        shared: dict[str, Any] = {}

        def one_copy(value: Any) -> Any:
            return shared.setdefault(repr(value), value)

        nothing: dict[str, Any] = {name: [] for name in ("routes", "unserved", "trace", "command", "mends")}
        nothing |= {"versions": {}, "machine": {}, "location": ""}
        records = [
            replace(
                record,
                settings=one_copy(record.settings),
                rules=one_copy(record.rules),
                bounds=replace(record.bounds, certificate=None),
                **nothing,
            )
            for record in self.records()
        ]
        slots = {record.slot for record in records if record.task in asked}
        current = []
        for record in records:
            if record.slot in slots and record.task not in asked:
                self.supersede(record)
            else:
                current.append(record)
        return current

    def _record_path(self, task: str, folder: str = "records") -> Path:
        return self.folder / folder / f"{task}.json"

    def _read(self, path: Path, consequence: str) -> Record | None:
        try:
            return Record.from_json(path.read_text(encoding="utf-8"))
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(path, None, f"cannot be read ({error.strerror})") from None
        except NewerFormat as error:
            raise InputError(path, None, str(error)) from None
        except ValueError:
            self._warn(f"the record {path} is damaged; {consequence}")
            return None


def task_name(algorithm: str, instance: str, seed: int, digest: str) -> str:
    """A name that is safe as a file's, and that a person can find."""
    return re.sub(r"[^A-Za-z0-9_.-]", "_", f"{algorithm[:40]}-{instance[-60:]}-s{seed}-{digest}")


def solution_path(task: str) -> str:
    return f"solutions/{task}.sol"


def log_path(task: str) -> str:
    return f"logs/{task}.log"


def write_atomically(path: Path, text: str) -> None:
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    with writing(path):
        try:
            with partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def writing(path: Path, but: type[OSError] | tuple[()] = ()) -> Iterator[None]:
    """Turn a failure to write into a plain message."""
    try:
        yield
    except but:
        raise
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror}. The records written so far are unharmed") from None
