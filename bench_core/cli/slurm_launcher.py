"""Hydra's submitit launcher, adapted to sweeps of any size, and to jobs that Slurm kills.

The original submits a single array, which Slurm refuses beyond `MaxArraySize`.
Without Slurm's accounting, it also waits for ever for a job that was killed.
"""

import math
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import submitit
from hydra.core.singleton import Singleton
from hydra.core.utils import JobReturn
from hydra_plugins.hydra_submitit_launcher.config import BaseQueueConf
from hydra_plugins.hydra_submitit_launcher.submitit_launcher import SlurmLauncher

from bench_core.cli.slurm_queue import Queue, largest_array
from bench_core.errors import BenchError, UsageError

_JOBS_NAMED = 10  # in a message; more would not fit a line


class JobsVanished(BenchError):
    """Some jobs left the queue without a result."""


class Array(NamedTuple):
    """An array is a part of a sweep that is submitted to Slurm as one job array."""

    jobs: range  # positions in the sweep
    at_once: int  # its share of `array_parallelism`
    after: int | None  # the position of an array that has to end first


def split_into_arrays(jobs: int, largest: int, parallelism: int) -> list[Array]:
    """Return a sweep cut into arrays of like size, which together run at most `parallelism` jobs at once.

    Slurm throttles each array on its own, so the arrays that run side by side share the limit.
    Where there are more arrays than that, they queue up behind each other in lanes.
    """
    count = math.ceil(jobs / largest)
    lanes = min(count, parallelism)
    shares = _even_parts(parallelism, lanes)

    arrays = []
    for position, part in enumerate(_even_parts(jobs, count)):
        at_once = len(shares[position % lanes])
        after = position - lanes if position >= lanes else None
        arrays.append(Array(part, at_once, after))
    return arrays


def _even_parts(total: int, count: int) -> list[range]:
    """Cut `range(total)` into `count` parts whose lengths differ by at most 1."""
    return [range(part * total // count, (part + 1) * total // count) for part in range(count)]


class ArraysLauncher(SlurmLauncher):  # type: ignore[misc]
    """This launcher submits all the arrays of a sweep at once, so that they go on even if the command is killed."""

    def launch(self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int) -> Sequence[JobReturn]:
        """Run the jobs and return their results in order. Raises `JobsVanished` if some left none."""
        self._make_folder()
        queue = Queue(self.params["name"])
        try:
            jobs = self._submit(job_overrides, initial_job_idx)
        except submitit.core.utils.FailedJobError as error:
            queue.cancel()  # the arrays that Slurm has already accepted
            raise _refused(error) from None

        unfinished = deque(jobs)

        def has_results() -> bool:
            while unfinished and unfinished[0].done():
                unfinished.popleft()
            return not unfinished

        queue.wait_for(has_results)
        lost = [number for number, job in enumerate(jobs, initial_job_idx) if not job.done()]
        if lost:
            raise _vanished(lost)
        return [job.results()[0] for job in jobs]

    def _make_folder(self) -> None:
        sweep = self.config.hydra.sweep
        folder = Path(sweep.dir)
        folder.mkdir(parents=True, exist_ok=True)
        if "mode" in sweep:
            folder.chmod(int(str(sweep.mode), base=8))

    def _submit(self, job_overrides: Sequence[Sequence[str]], first_number: int) -> list[Any]:
        """Return submitit's jobs. Each keeps its number in the sweep, whichever array it is in."""
        parallelism = self.params["array_parallelism"] or len(job_overrides)  # to Slurm, 0 means no limit
        arrays = split_into_arrays(len(job_overrides), largest_array(), parallelism)
        hydra_state = Singleton.get_state()

        jobs = []
        array_ids: list[str] = []
        for array in arrays:
            after_id = None if array.after is None else array_ids[array.after]
            executor = self._executor(array.at_once, after_id)
            with executor.batch():
                for position in array.jobs:
                    overrides = list(job_overrides[position])
                    number = first_number + position
                    job = executor.submit(self, overrides, "hydra.sweep.dir", number, f"job_{number}", hydra_state)
                    jobs.append(job)

            # A job gets its id, ARRAY_INDEX, only as the batch ends and the array is submitted.
            array_ids.append(jobs[-1].job_id.partition("_")[0])
        return jobs

    def _executor(self, at_once: int, after_id: str | None) -> Any:
        """Return an executor with the user's settings, for one array."""
        settings: dict[str, Any] = dict(self.params, array_parallelism=at_once)
        if after_id is not None:
            settings["additional_parameters"] = _waiting_for(after_id, settings["additional_parameters"])

        folder = settings.pop("submitit_folder")
        requeues = settings.pop("max_num_timeout")
        executor = submitit.AutoExecutor(folder, cluster="slurm", slurm_max_num_timeout=requeues)

        # submitit wants a prefix on the settings that only Slurm has.
        prefixed = {}
        for name, value in settings.items():
            is_common = name in BaseQueueConf.__dataclass_fields__
            prefixed[name if is_common else f"slurm_{name}"] = value
        executor.update_parameters(**prefixed)
        return executor


def _waiting_for(array_id: str, options: dict[str, Any]) -> dict[str, Any]:
    """Return the user's sbatch options, with a wait for an array to end in any way."""
    conditions = [f"afterany:{array_id}"]
    if "dependency" in options:
        conditions.append(options["dependency"])
    return options | {"dependency": ",".join(conditions)}


def _refused(error: Exception) -> UsageError:
    reason = " ".join(str(error).split())
    advice = "If it limits how many jobs you may queue, set hydra.sweeper.max_batch_size"
    return UsageError(f"Slurm refused the jobs ({reason}). {advice}")


def _vanished(numbers: list[int]) -> JobsVanished:
    named = ", ".join(map(str, numbers[:_JOBS_NAMED]))
    if len(numbers) > _JOBS_NAMED:
        named += f" and {len(numbers) - _JOBS_NAMED} more"
    return JobsVanished(f"these jobs left the queue without a result: {named}")
