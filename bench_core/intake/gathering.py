"""Reading all that a source holds, each file by the reader for its kind."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from bench_core.errors import InputError
from bench_core.intake import paper_numbers, tour_batches
from bench_core.intake.placing import Placer
from bench_core.intake.results import Harvest, Result
from bench_core.intake.solution_files import read_solution_files
from bench_core.intake.sources import files_of
from bench_core.model.objective import Objective
from bench_core.plugin.hooks import Entry


def gather(source: Path, entries: Sequence[Entry], chosen: Sequence[Entry], objective: Objective) -> Harvest:
    """Return the results in a source, with at most one for each instance and seed, and all that is left unused.

    `entries` are all the dataset's, and `chosen` those that pass its filter. A paper's numbers are read only if the
    source is that table itself, so that a summary beside solution files does not become a second method.

    Raises `InputError` if the source is one table or one batch, and is malformed.
    """
    harvest = Harvest()
    placer = Placer(entry.name for entry in entries)
    files = files_of(source, harvest)
    is_one_file = source.is_file() and [file.name for file in files] == [source.name]

    others = []
    for file in files:
        try:
            if file.suffix in tour_batches.SUFFIXES:
                tour_batches.read_tour_batch(file, entries, chosen, harvest)
            elif file.suffix not in paper_numbers.SUFFIXES:
                others.append(file)
            elif is_one_file:
                paper_numbers.read_paper_numbers(file, objective, placer, harvest)
            else:
                harvest.leave([file.name], "a table of numbers is read only if it is the source itself")
        except InputError as error:
            if is_one_file:
                raise
            harvest.leave([file.name], error.cause)

    folder = source.absolute().parent if is_one_file else source.resolve()
    read_solution_files(others, folder.name, placer, harvest)
    harvest.results = _without_clashes(harvest)
    return harvest


def _without_clashes(harvest: Harvest) -> list[Result]:
    """Return one result for each instance and seed. Where several differ, none is taken: any choice would be ours."""
    by_run = defaultdict(list)
    for result in harvest.results:
        by_run[result.instance, result.seed].append(result)

    kept = []
    for (instance, seed), results in by_run.items():
        first, *others = results
        if any(other.digest != first.digest for other in others):
            reason = f"these differ, but all stand for {instance} with the seed {seed}; give each a seed of its own"
            harvest.leave([result.origin for result in results], reason)
        else:
            harvest.leave([other.origin for other in others], "a copy of a run that has been imported")
            kept.append(first)
    return kept
