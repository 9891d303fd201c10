"""Reading a batch of tours, as a learned solver makes them: a row for each instance, with 0 for the depot."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from bench_core.errors import InputError
from bench_core.formats.arrays import Numbers, array_in, arrays_in
from bench_core.formats.batches import TOUR_ARRAYS, BatchRow
from bench_core.formats.solutions import SolutionFile
from bench_core.formats.tours import cut_at_depot
from bench_core.intake.placing import seed_in, without
from bench_core.intake.results import Harvest, Result
from bench_core.intake.solution_files import USUAL_SEED
from bench_core.intake.sources import SourceFile
from bench_core.model.problem import Problem
from bench_core.plugin.hooks import Entry

SUFFIXES = (".npz", ".npy")

_MOST_LISTED_ROWS = 4
_DEPOT = 0
_PADDING = -1  # after a tour's end; further visits to the depot do as well


def read_tour_batch(file: SourceFile, entries: Sequence[Entry], chosen: Sequence[Entry], harvest: Harvest) -> None:
    """Add a result for each tour in a file. Its rows follow the dataset's `entries`, or else those `chosen` from them.

    Raises `InputError`, which names the array, if the file is no such batch or has another number of rows.
    """
    path = Path(file.name)
    arrays = arrays_in(file.data, path) if file.suffix == ".npz" else {"tours": array_in(file.data, path, "tours")}
    name, tours = _take_tours(arrays, path)
    seconds = _take_seconds(arrays, tours, path)
    instances, rest_of_name = _instances_of_rows(file.name, len(tours), entries, chosen)
    if instances is None:
        cause = f"has {len(tours)} rows, but the dataset has {len(entries)} instances"
        raise InputError(path, None, f"the array '{name}' {cause}. Choose those of its rows with dataset.only")

    harvest.leave([f"{file.name}, array {other}" for other in arrays], "only tours and their seconds are read")

    runs = tours.shape[1]
    named_seed = seed_in(rest_of_name)
    first_seed = USUAL_SEED if named_seed is None else named_seed
    seeds = range(first_seed, first_seed + runs)
    if len(instances) < len(entries):
        rows = [f"row {row} is for {entry.name}" for row, entry in enumerate(instances)]
        shown = rows if len(rows) <= _MOST_LISTED_ROWS else [*rows[: _MOST_LISTED_ROWS - 1], "...", rows[-1]]
        harvest.guesses.append(f"The rows of {file.name} follow the dataset's order: {', '.join(shown)}.")

    for row, instance in enumerate(instances):
        for run, seed in enumerate(seeds):
            tour = tours[row, run]
            result = Result(
                origin=f"{file.name}, row {row}",
                instance=instance.name,
                seed=seed,
                digest=hashlib.sha256(tour.tobytes()).hexdigest(),
                read=partial(_as_solution, tour, path),
                stated={} if seconds is None else {"seconds": float(seconds[row, run])},
            )
            harvest.results.append(result)


def _take_tours(arrays: dict[str, Numbers], path: Path) -> tuple[str, Numbers]:
    """Remove the tours from the arrays. Return their name, and the tours by instance, run and step."""
    names = [name for name in TOUR_ARRAYS if name in arrays]
    if not names and len(arrays) == 1:  # as `numpy.savez(file, tours)` writes it
        names = list(arrays)
    if len(names) != 1:
        raise InputError(path, None, f"it must have one array named {' or '.join(map(repr, TOUR_ARRAYS))}")

    (name,) = names
    tours = arrays.pop(name)
    if tours.ndim not in (2, 3) or not tours.size:
        shapes = "(instances, steps) or (instances, runs, steps)"
        raise InputError(path, None, f"the array '{name}' has the shape {tours.shape}, not {shapes}")
    return name, tours.reshape(len(tours), -1, tours.shape[-1])


def _take_seconds(arrays: dict[str, Numbers], tours: Numbers, path: Path) -> Numbers | None:
    """Remove the times from the arrays, and return them by instance and run. Without any, return None."""
    seconds = arrays.pop("seconds", None)
    if seconds is None:
        return None

    rows, runs, _ = tours.shape
    if seconds.shape != (rows, runs) and (seconds.shape, runs) != ((rows,), 1):
        raise InputError(path, None, f"the array 'seconds' has the shape {seconds.shape}, not a time for each tour")
    if not (np.isfinite(seconds) & (seconds >= 0)).all():
        raise InputError(path, None, "the array 'seconds' has a value that is negative, or not a finite number")
    return seconds.reshape(rows, runs)


def _instances_of_rows(
    file_name: str, rows: int, entries: Sequence[Entry], chosen: Sequence[Entry]
) -> tuple[Sequence[Entry] | None, str]:
    """Return the instance of each row, or None if their numbers differ; and the file's name without its batch's.

    If the dataset has several batches, the file's name must hold that of its own, unless it has rows for them all.
    """
    batches = _batches_by_name(entries)
    for batch_name in sorted(batches, key=len, reverse=True):
        rest = without(file_name, batch_name.rpartition("/")[2])
        if rest is not None:
            entries = batches[batch_name]
            names = {entry.name for entry in entries}
            chosen = [entry for entry in chosen if entry.name in names]
            file_name = rest
            break

    fitting = [candidates for candidates in (entries, chosen) if len(candidates) == rows]
    return (fitting[0] if fitting else None), file_name


def _batches_by_name(entries: Sequence[Entry]) -> Mapping[str, Sequence[Entry]]:
    batches = defaultdict(list)
    for entry in entries:
        if isinstance(entry.origin, BatchRow):
            batches[entry.name.removesuffix(f"-{entry.origin.row}")].append(entry)
    return batches


def _as_solution(tour: Numbers, path: Path, problem: Problem) -> SolutionFile:
    """Return the routes of a tour, which starts and ends at the depot whether it says so or not."""
    if len(problem.vehicle_types) > 1:
        raise InputError(path, None, "a tour does not say which vehicle drives a route; use solution files")
    if not (np.isfinite(tour) & (tour == np.round(tour))).all():
        raise InputError(path, None, "the tour has a step that is not a whole number")

    steps = [int(step) for step in tour.tolist()]
    while steps and steps[-1] in (_PADDING, _DEPOT):
        steps.pop()
    return SolutionFile(cut_at_depot([_DEPOT, *steps]), stated_cost=None)
