"""A run or a sweep ends with a summary: the table, the failures, where the files went, and the exit status."""

import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from rich.console import Console

from bench_core.analysis.missing import with_stand_ins
from bench_core.cli.job_report import TRACEBACK_FILE, JobReport
from bench_core.cli.overrides import Command
from bench_core.cli.progress import TerminalProgress
from bench_core.cli.stopping import exit_status_after
from bench_core.errors import UsageError
from bench_core.paths import short_path
from bench_core.report.finish import RESULTS, write_table
from bench_core.report.terminal import print_results
from bench_core.report.text import count_of, make_console, printable, say
from bench_core.runner.record import Record
from bench_core.runner.store import Store


@dataclass(frozen=True)
class Ending:
    """An ending says what cut a command short: a signal's number, or the launcher's error. Normally it has neither."""

    signal: int | None = None
    error: str | None = None


def sum_up(
    folder: Path,
    reports_by_folder: Mapping[Path, JobReport],
    ending: Ending,
    command: Command,
    swept: Sequence[str],
    is_sweep: bool,
) -> int:
    """Write results.csv, print the results and the failures, and return the exit status.

    The status is 1 if the launcher, a job or one of this command's tasks failed, and else 0. After a signal, it prints
    how to resume, and the status is 128 plus the signal's number.

    Raises `UsageError` if every job failed by a mistake of the user's.
    """
    console = make_console()
    progress = TerminalProgress()
    reports = list(reports_by_folder.values())
    if reports and all(report.is_mistake for report in reports):
        raise UsageError(reports[0].error)

    warnings = [warning for report in reports for warning in report.warnings]
    for warning in dict.fromkeys(warnings):  # each only once
        progress.warn(warning)

    # The table is written even after a signal, so that it shows all that has finished.
    asked = {task for report in reports for task in report.tasks}
    store = Store(folder, progress.warn)
    records: list[Record] = []
    if (folder / "records").is_dir():
        records, swept = write_table(store, asked, swept)

    if ending.signal is not None:
        say(console, f"Stopped, with {count_of(len(records), 'finished record')} kept. To resume:", "bold")
        console.print(printable(f"  {_command_to_resume(command, folder, is_sweep)}"), soft_wrap=True)
        return exit_status_after(ending.signal)

    if records:
        # A debug run shows only its like, and a measured one only measured ones.
        is_debug = any(record.is_debug for record in records if record.task in asked)
        shown = [record for record in with_stand_ins(store, records) if record.is_debug == is_debug]
        print_results(console, shown, swept, folder)
    _print_failed_jobs(console, reports_by_folder, folder)
    if ending.error:
        say(console, f"The sweep is incomplete: {ending.error}", "red")
    _print_kept(console, reports)
    if records:
        say(console, f"Results: {short_path(folder / RESULTS)}")

    has_failed_job = any(report.error for report in reports)
    has_failed_task = any(record.failed for record in records if record.task in asked)
    return 1 if ending.error or has_failed_job or has_failed_task else 0


def _command_to_resume(command: Command, folder: Path, is_sweep: bool) -> str:
    """Return the same command, with its folder added unless it names one."""
    words = [*command.flags, *command.overrides]
    folder_setting = "hydra.sweep.dir" if is_sweep else "hydra.run.dir"
    if command.value(folder_setting) is None:
        words.append(f"{folder_setting}={short_path(folder)}")
    return f"python -m bench_core {shlex.join(words)}"


def _print_failed_jobs(console: Console, reports_by_folder: Mapping[Path, JobReport], folder: Path) -> None:
    """Print each failed job's error, and where to read more: in its traceback, or else in submitit's logs."""
    for job_folder, report in reports_by_folder.items():
        if not report.error:
            continue

        job = " ".join([job_folder.name, *report.overrides])
        say(console, f"Job {job} failed: {report.error}", "red")
        logs = [path for path in (job_folder / TRACEBACK_FILE, folder / ".submitit") if path.exists()]
        if logs:
            say(console, f"  log: {short_path(logs[0])}")


def _print_kept(console: Console, reports: Collection[JobReport]) -> None:
    """Print how many records were kept from an earlier command, if any were."""
    kept = sum(report.kept for report in reports)
    if kept:
        total = sum(len(report.tasks) for report in reports)
        say(console, f"Resumed: kept {kept} of {count_of(total, 'record')}, ran {total - kept}")
