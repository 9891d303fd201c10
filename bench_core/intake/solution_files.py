"""Reading solution files, each of which holds one run, and the files beside them that give a run's time."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from bench_core.errors import InputError
from bench_core.formats.decoding import decode
from bench_core.formats.solutions import SolutionFile, has_routes, parse_solution
from bench_core.intake.placing import NoPlace, Place, Placer, seed_in
from bench_core.intake.results import Harvest, Result
from bench_core.intake.sources import SourceFile
from bench_core.model.problem import Problem

USUAL_SEED = 1  # of a run that states none

_SOLUTION_SUFFIXES = (".sol", ".tour")  # such a file is a run even if it is damaged, and then an invalid one

_AMOUNT = r"[0-9]{1,15}(?:\.[0-9]+)?(?:e[+-]?[0-9]{1,2})?"
_SECONDS = "(?:s|sec|secs|seconds)"
_TIME_LINE = re.compile(
    rf"^[ \t]*(?:run ?)?time(?: ?[(\[]{_SECONDS}[)\]])?[ \t]*[:=]?[ \t]*({_AMOUNT})[ \t]*{_SECONDS}?[ \t]*$",
    re.IGNORECASE | re.MULTILINE,
)
_COST_AND_SECONDS = re.compile(rf"\s*(?P<cost>{_AMOUNT})[ \t]+(?P<seconds>{_AMOUNT})\s*")  # all of FILO2's .out files
_COST_LINE = re.compile(rf"^[ \t]*cost[ \t]*[:=]?[ \t]*(?P<cost>{_AMOUNT})", re.IGNORECASE | re.MULTILINE)

_Run = tuple[str, int]  # an instance and a seed


def read_solution_files(files: Sequence[SourceFile], source_name: str, placer: Placer, harvest: Harvest) -> None:
    """Add a result for each solution that its name places, and note every other file as unused."""
    placed = []
    for file in files:
        try:
            placed.append((file, _place(file, source_name, placer)))
        except NoPlace as reason:
            harvest.leave([file.name], str(reason))

    # A file of the same kind as the solutions is a run too. If it has no routes, that run failed, and must count.
    suffixes = {file.suffix for file, _ in placed if _is_solution(file)}

    # A bare number may be a size or a cost. It is taken for a seed only if an instance has several runs without one.
    unseeded = Counter(place.instance for file, place in placed if place.seed is None and file.suffix in suffixes)
    numbers_are_seeds = max(unseeded.values(), default=0) > 1
    guessed = sorted({place.number for _, place in placed if place.seed is None and place.number is not None})
    if numbers_are_seeds and guessed:
        harvest.guesses.append(f"These bare numbers in the names are taken for seeds: {', '.join(map(str, guessed))}.")

    solutions: dict[_Run, list[SourceFile]] = defaultdict(list)
    companions: dict[_Run, list[SourceFile]] = defaultdict(list)
    for file, place in placed:
        run = (place.instance, _seed_of(place, numbers_are_seeds))
        (solutions if _is_solution(file) else companions)[run].append(file)

    for run, of_run in companions.items():
        if run not in solutions and (failed := [file for file in of_run if file.suffix in suffixes]):
            solutions[run] = failed
            companions[run] = [file for file in of_run if file not in failed]

    for run, of_run in solutions.items():
        for file in _without_logs(of_run, harvest):
            harvest.results.append(_result(run, file, companions[run]))
    harvest.leave([file.name for left in companions.values() for file in left], "it holds no routes")


def _place(file: SourceFile, source_name: str, placer: Placer) -> Place:
    """Return what a file's path says. The source's own name may add the instance or the seed, as `seed3` does."""
    try:
        place = placer.place(file.name)
    except NoPlace as reason:
        try:
            return placer.place(f"{source_name}/{file.name}")
        except NoPlace:
            raise reason from None

    if place.seed is None and place.number is None:
        return place._replace(seed=seed_in(source_name))
    return place


def _seed_of(place: Place, numbers_are_seeds: bool) -> int:
    if place.seed is not None:
        return place.seed
    if numbers_are_seeds and place.number is not None:
        return place.number
    return USUAL_SEED


def _is_solution(file: SourceFile) -> bool:
    return file.suffix in _SOLUTION_SUFFIXES or has_routes(_text_of(file))


def _without_logs(files: list[SourceFile], harvest: Harvest) -> list[SourceFile]:
    """Return the files of one run that are named as solutions, if any is. The others only print the routes again."""
    named_so = [file for file in files if file.suffix in _SOLUTION_SUFFIXES]
    if not named_so:
        return files
    harvest.leave([file.name for file in files if file not in named_so], "a solution file has the same run")
    return named_so


def _result(run: _Run, file: SourceFile, companions: list[SourceFile]) -> Result:
    instance, seed = run
    seconds = _take_seconds(_text_of(file), companions)
    return Result(
        origin=file.name,
        instance=instance,
        seed=seed,
        digest=file.digest,
        read=partial(_parse, file),
        stated={} if seconds is None else {"seconds": seconds},
    )


def _take_seconds(solution: str, companions: list[SourceFile]) -> float | None:
    """Return the time that a solution states, or else a file beside it. That file is taken off `companions`.

    A file of two numbers counts only if the first is the solution's cost, since nothing else says what they mean.
    """
    if times := _TIME_LINE.findall(solution):
        return float(times[-1])  # a solver that prints several ends with its total

    cost_line = _COST_LINE.search(solution)
    for companion in companions:
        numbers = _COST_AND_SECONDS.fullmatch(_text_of(companion))
        if numbers and cost_line and float(numbers["cost"]) == float(cost_line["cost"]):
            companions.remove(companion)
            return float(numbers["seconds"])
    return None


def _parse(file: SourceFile, problem: Problem) -> SolutionFile:
    return parse_solution(decode(file.data, Path(file.name)), problem, file.name)


def _text_of(file: SourceFile) -> str:
    """Return a file's text, or nothing if it is not text."""
    try:
        return decode(file.data, Path(file.name))
    except InputError:
        return ""
