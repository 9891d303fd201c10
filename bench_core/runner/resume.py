"""Resuming a run: deciding which of its earlier records still count."""

from functools import cached_property

from bench_core.progress import Progress
from bench_core.runner.record import Record
from bench_core.runner.store import Store


class Resume:
    """The rule for resuming one job. `template` is a record of that job, with the hash of the present source.

    A record is kept unless its task failed or was unsupported, or the algorithm's code has changed since.

    One change of code is let through: the one that follows a failure. It is taken as the repair, so only the failed
    tasks run again. `mends` lists the hashes of the repaired code. The new records store it, so that the next resume
    still keeps the older records.

    A debug task always runs, and its failure does not turn the next edit into a repair.
    """

    def __init__(self, store: Store, template: Record, progress: Progress) -> None:
        self._store = store
        self._template = template
        self._algorithm = template.algorithm
        self._code = template.code
        self._progress = progress

        self.mends: list[str] = []
        self._kept_from_older_code = 0

    def kept(self, task: str) -> Record | None:
        """Return the task's earlier record if it still counts, or None if the task has to run."""
        record = self._store.find(task)
        if record is None or record.is_debug:
            return None
        if record.code != self._code:
            return self._kept_despite_edit(record)

        if record.failed or record.status == "unsupported":  # a missing library may have been installed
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

    def _kept_despite_edit(self, record: Record) -> Record | None:
        """Return a record of other code if it still counts. Otherwise move it to `superseded/`, and return None."""
        # This comes first, since `_mended_code` must see the failed records before any of them is superseded.
        self.mends = sorted(self._mended_code)

        if record.failed or record.code not in self._mended_code:
            self._store.supersede(record, suffix=f".{record.code}")
            return None
        self._kept_from_older_code += 1
        return record

    @cached_property
    def _mended_code(self) -> set[str]:
        """Return the hashes of the sources that the present one is taken to repair."""
        mended: set[str] = set()
        for record in self._store.records():
            is_same_method = record.algorithm == self._algorithm and record.label == self._template.label
            if not is_same_method or record.is_debug or record.imported_from:
                continue
            if record.code == self._code or _is_algorithm_failure(record):
                mended |= {record.code, *record.mends}
        return mended - {self._code}


def _is_algorithm_failure(record: Record) -> bool:
    """Return whether the algorithm failed. A file that could not be read is not its failure."""
    return record.failed and record.fingerprint is not None
