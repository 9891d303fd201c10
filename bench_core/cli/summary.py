"""A run or a sweep ends with a summary: the table, the failures, where the files went, and the exit status."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from bench_core.analysis.missing import with_stand_ins
from bench_core.cli.launch import JobReport
from bench_core.cli.overrides import Command
from bench_core.cli.progress import TerminalProgress
from bench_core.errors import UsageError
from bench_core.report.finish import RESULTS, write_table
from bench_core.report.terminal import print_results
from bench_core.report.text import count_of, make_console, printable, say, short_path
from bench_core.runner.record import Record
from bench_core.runner.store import Store


@dataclass(frozen=True)
class Ending:
    """An ending says what cut a command short: a signal's number, or the launcher's error. Normally it has neither."""

    signal: int | None = None
    error: str | None = None


def sum_up(
    folder: Path,
    reports: Mapping[Path, JobReport],
    ending: Ending,
    command: Command,
    swept: Sequence[str],
    is_sweep: bool,
) -> int:
    """Write results.csv, print the results and the failures, and return the exit status.

    The status is 1 if the launcher, a job or one of this command's tasks failed, and else 0. After a signal, it prints
    how to resume, and the status is 128 plus the signal's number. Raises `UsageError` if every job failed by a mistake
    of the user's.
    """
    console, progress = make_console(), TerminalProgress()
    failed_jobs = {job: report for job, report in reports.items() if report.error}
    if reports and all(report.is_mistake for report in reports.values()):
        raise UsageError(next(iter(reports.values())).error)
    for warning in dict.fromkeys(warning for report in reports.values() for warning in report.warnings):
        progress.warn(warning)

    asked = {task for report in reports.values() for task in report.tasks}
    records: list[Record] = []
    store = Store(folder, progress.warn)
    if (folder / "records").is_dir():
        records, swept = write_table(store, asked, swept)
    if ending.signal is not None:
        setting = "hydra.sweep.dir" if is_sweep else "hydra.run.dir"
        words = [*command.flags, *command.overrides]
        if command.value(setting) is None:
            words.append(f"{setting}={short_path(folder)}")
        say(console, f"Stopped, with {count_of(len(records), 'finished record')} kept. To resume:", "bold")
        console.print(printable(f"  python -m bench_core {shlex.join(words)}"), soft_wrap=True)
        return 128 + ending.signal

    if records:
        print_results(console, with_stand_ins(store, records), swept, folder)
    for job, report in failed_jobs.items():
        say(console, f"Job {' '.join([job.name, *report.overrides])} failed: {report.error}", "red")
        if logs := [path for path in (job / "job.log", folder / ".submitit") if path.exists()]:
            say(console, f"  log: {short_path(logs[0])}")
    if ending.error:
        say(console, f"The sweep is incomplete: {ending.error}", "red")
    if kept := sum(report.kept for report in reports.values()):
        total = sum(len(report.tasks) for report in reports.values())
        say(console, f"Resumed: kept {kept} of {count_of(total, 'record')}, ran {total - kept}")
    if records:
        say(console, f"Results: {short_path(folder / RESULTS)}")
    return 1 if ending.error or failed_jobs or any(r.failed for r in records if r.task in asked) else 0
