"""A run's results are files in a folder. Each is written whole or not at all, so no lock or database is needed."""

import hashlib
import json
import os
import re
import secrets
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from bench_core.certificates.file import CertificateFile
from bench_core.errors import BenchError, InputError
from bench_core.runner.record import NewerFormat, Record


class StorageError(BenchError):
    """The results cannot be written."""


class Store:
    """A store reads and writes the folder of one run.

    It holds `records/`, `solutions/`, `certificates/`, `logs/` and `plans/`. Records that have left the table are kept
    in `superseded/`.
    """

    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self.folder, self._warn = folder.absolute(), warn

    def create(self) -> None:
        """Make the folder and its subfolders, where they do not exist yet."""
        for name in ("records", "logs", "solutions", "certificates", "plans"):
            with writing(self.folder):
                (self.folder / name).mkdir(parents=True, exist_ok=True)

    def find(self, task: str) -> Record | None:
        """Return the task's record, or None if it has no sound one. A superseded one is moved back into the table."""
        path = self._record_path(task)
        if not path.exists():
            with suppress(FileNotFoundError), writing(path, but=FileNotFoundError):
                self._record_path(task, "superseded").rename(path)
        return self._read(path, "it is run again")

    def save(self, record: Record, solution: str | None) -> None:
        """Write a record with its solution and its certificate.

        The record is written last, so one that exists always has the other two.
        """
        for path, text in (
            (self.folder / solution_path(record.task), solution),
            (self.folder / certificate_path(record.task), record.certificate and _certificate_of(record).to_json()),
        ):
            if text is None:
                path.unlink(missing_ok=True)
            else:
                write_atomically(path, text)
        write_atomically(self._record_path(record.task), record.to_json())

    def records(self) -> Iterator[Record]:
        """Yield the records in the table, in the order of their files' names. A damaged one only causes a warning."""
        for path in sorted(self.folder.glob("records/*.json")):
            if (record := self._read(path, "it is left out of the table")) is not None:
                yield record

    def save_plan(self, template: Record, tasks: Sequence[tuple[str, str, str]]) -> None:
        """Note each task that a job is about to run, by instance, location and slot, so that a report can miss one."""
        write_atomically(self._plan_path(template), json.dumps({"record": template.to_json(), "tasks": tasks}))

    def planned(self) -> Iterator[Record]:
        """Yield a record without any results for each task of each plan."""
        for path in sorted(self.folder.glob("plans/*.json")):
            try:
                plan = json.loads(path.read_text(encoding="utf-8"))
                template = Record.from_json(plan["record"])
                yield from (
                    replace(template, instance=name, location=at, slot=slot) for name, at, slot in plan["tasks"]
                )
            except (OSError, ValueError, KeyError, TypeError, NewerFormat):
                self._warn(f"the plan {path} cannot be read, so tasks of its job may be missing unnoticed")

    def _plan_path(self, record: Record) -> Path:
        rules = replace(record.rules, distances=None, max_trip_duration=None)
        settings = {**record.settings, "workers": None}
        if record.threads == 1:  # the same job as one that was planned without the setting
            settings.pop("threads", None)
        # The plans of earlier releases have their names from this very text.
        listed = ", ".join(f"{name}={value!r}" for name, value in rules.as_settings().items())
        job = (record.algorithm, f"Rules({listed})", settings)
        return self.folder / "plans" / f"{digest(*job)}.json"

    def supersede(self, record: Record, suffix: str = "") -> None:
        """Move a record out of the table. Nothing is deleted."""
        target = self._record_path(record.task + suffix, "superseded")
        with suppress(FileNotFoundError), writing(target, but=FileNotFoundError):
            target.parent.mkdir(exist_ok=True)
            self._record_path(record.task).rename(target)

    def settle(self, asked: Collection[str]) -> list[Record]:
        """Return the table's records, after superseding each one whose slot a task in `asked` has taken.

        They come without the bulky fields that no table shows, so that a large study needs little memory.
        """
        shared: dict[str, Any] = {}

        def one_copy(value: Any) -> Any:
            return shared.setdefault(repr(value), value)

        nothing: dict[str, Any] = {name: [] for name in ("routes", "unserved", "names", "trace", "command")}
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
        displaced_plans = set()
        for record in records:
            if record.slot in slots and record.task not in asked:
                self.supersede(record)
                displaced_plans.add(self._plan_path(record))
            else:
                current.append(record)

        # A new version of a job has written its plan over the old one's, and that plan must stay.
        for path in displaced_plans - {self._plan_path(record) for record in records if record.task in asked}:
            path.unlink(missing_ok=True)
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
    """Return a name for a task that is safe as a file's name, and in which a person can find the instance."""
    return re.sub(r"[^A-Za-z0-9_.-]", "_", f"{algorithm[:40]}-{instance[-60:]}-s{seed}-{digest}")


def digest(*parts: object) -> str:
    """Return a short hash of some JSON data. The order of a mapping's keys does not matter."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:12]


def solution_path(task: str) -> str:
    """Return the path of a task's solution file, from the run's folder."""
    return f"solutions/{task}.sol"


def certificate_path(task: str) -> str:
    """Return the path of a task's certificate, from the run's folder."""
    return f"certificates/{task}.json"


def _certificate_of(record: Record) -> CertificateFile:
    bounds, rules = record.bounds, {name: getattr(record.rules, name) for name in ("distances", "capacitated")}
    problem = record.instance, record.customers or 0, record.fingerprint or ""
    return CertificateFile(*problem, rules, bounds.vehicles or 0, bounds.certificate or {})


def log_path(task: str) -> str:
    """Return the path of a task's log, from the run's folder."""
    return f"logs/{task}.log"


def write_atomically(path: Path, text: str) -> None:
    """Write a file under a temporary name and then rename it, so that no reader sees half of it."""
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
    """Turn a failure to write `path` into a `StorageError` with a plain message. An error of the type `but` passes."""
    try:
        yield
    except but:
        raise
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror}. The records written so far are unharmed") from None
