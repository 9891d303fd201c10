"""When a run is resumed, this decides which of its earlier records still count."""

from functools import cached_property

from bench_core.progress import Progress
from bench_core.runner.record import Record
from bench_core.runner.store import Store


class Resume:
    """This keeps a record unless its task failed or was unsupported, or the algorithm's code has changed since.

    One change of code is let through: the one that follows a failure. It is taken as the repair, so only the failed
    tasks run again. Their new records name the code that they mend, which is in `mends`.
    """

    def __init__(self, store: Store, algorithm: str, code: str, progress: Progress) -> None:
        self._store, self._algorithm, self._code, self._progress = store, algorithm, code, progress
        self.mends: list[str] = []
        self._kept_from_older_code = 0

    def kept(self, task: str) -> Record | None:
        """Return the task's earlier record if it still counts, or None if the task has to run.

        A record of other code that no longer counts is moved to `superseded/`.
        """
        record = self._store.find(task)
        if record is None:
            return None
        if record.code != self._code:
            self.mends = sorted(self._mended)
            if record.failed or record.code not in self._mended:
                self._store.supersede(record, suffix=f".{record.code}")
                return None
            self._kept_from_older_code += 1
        elif record.failed or record.status == "unsupported":  # a missing library may have been installed
            self.mends = sorted({*self.mends, *record.mends})
            return None
        return record

    def warn_of_older_code(self) -> None:
        """Warn the user if any record was kept that dates from before a repair."""
        if self._kept_from_older_code:
            self._progress.warn(
                f"{self._kept_from_older_code} records of {self._algorithm} date from before its code was mended, "
                "and were kept. To run them again, give it a new `version` or use a new folder"
            )

    @cached_property
    def _mended(self) -> set[str]:
        """Return the hashes of the sources that the present one is taken to repair."""
        mended: set[str] = set()
        for record in self._store.records():
            if record.algorithm == self._algorithm and (record.code == self._code or _is_own_failure(record)):
                mended |= {record.code, *record.mends}
        return mended - {self._code}


def _is_own_failure(record: Record) -> bool:
    """Return whether the algorithm failed. A file that could not be read is not its failure."""
    return record.failed and record.fingerprint is not None
