"""Telling a result's instance and seed from a name as people write it, such as `seed3/R101.sol`.

A name is cut into words of letters and digits, so that case and separators do not matter. An instance matches whole
words only: `RC101` does not name C101, and `C1_2_10` does not name C1_2_1.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

Words = tuple[str, ...]

_WORD = re.compile(r"[^\W_]+")
_BEFORE_SEED = re.compile(r"(?<=[0-9])(?=seed)")  # as in R101seed3
_NUMBER = re.compile(r"[0-9]{1,18}")
_SEED_WORDS = ("seed", "s", "run", "rep", "trial")  # where a name has several, the earlier one counts


class NoPlace(Exception):
    """A name stands for no instance, or for several. The message says which."""


class Place(NamedTuple):
    """What a name says.

    Attributes:
        instance: The instance's name in the dataset.
        seed: The number after a word such as `seed`, or None.
        number: The one further number that stands alone, as in `R101_3.sol` or `3/R101.sol`, or None.
    """

    instance: str
    seed: int | None
    number: int | None


class _Span(NamedTuple):
    """Some words in a row, from `start` up to but without `end`."""

    start: int
    end: int

    def covers(self, other: "_Span") -> bool:
        return self.start <= other.start and other.end <= self.end

    def overlaps(self, other: "_Span") -> bool:
        return self.start < other.end and other.start < self.end


class _Seed(NamedTuple):
    word: str
    value: int
    span: _Span


class Placer:
    """A placer matches names against the instances of one dataset."""

    def __init__(self, instances: Iterable[str]) -> None:
        self._by_words: dict[Words, set[str]] = defaultdict(set)
        for name in instances:
            for form in (name, name.rpartition("/")[2]):  # the name of a user's instance may begin with folders
                self._by_words[_words(form)].add(name)
        self._lengths = sorted({len(words) for words in self._by_words if words})

    def instance_named(self, name: str) -> str:
        """Return the instance that has this very name, give or take case, separators and a file's extension."""
        for form in (name, re.sub(r"\.(vrp|txt|sol)$", "", name, flags=re.IGNORECASE)):
            if _words(form) in self._by_words:
                return _the_one(self._by_words[_words(form)])
        raise NoPlace("the dataset has no instance of that name")

    def place(self, path: str) -> Place:
        """Return what a file's path says. The file's own name counts before its folders. Raises `NoPlace`."""
        parts = [_words(part) for part in path.split("/")]
        words = tuple(word for part in parts for word in part)
        part_of_word = [index for index, part in enumerate(parts) for _ in part]

        seeds = list(_seeds_in(words, part_of_word))
        spans = [span for span in self._matches(words) if not any(_splits(span, seed.span) for seed in seeds)]
        if not spans:
            raise NoPlace("it names no instance of the dataset")

        innermost = max(part_of_word[span.end - 1] for span in spans)
        spans = [span for span in spans if part_of_word[span.end - 1] == innermost]
        longest = [span for span in spans if not any(other != span and other.covers(span) for other in spans)]
        instance = _the_one({name for span in longest for name in self._by_words[words[span.start : span.end]]})

        seed = _likeliest([seed for seed in seeds if not any(span.overlaps(seed.span) for span in longest)])
        further_numbers = [
            int(word)
            for index, word in enumerate(words)
            if _NUMBER.fullmatch(word)
            and not any(span.start <= index < span.end for span in longest)
            and (part_of_word[index] >= innermost or len(parts[part_of_word[index]]) == 1)
        ]
        return Place(instance, seed, further_numbers[0] if len(further_numbers) == 1 else None)

    def _matches(self, words: Words) -> Iterator[_Span]:
        for length in self._lengths:
            for start in range(len(words) - length + 1):
                if words[start : start + length] in self._by_words:
                    yield _Span(start, start + length)


def seed_in(name: str) -> int | None:
    """Return the number after a word such as `seed` in a name, or None."""
    words = _words(name)
    return _likeliest(list(_seeds_in(words, [0] * len(words))))


def without(name: str, part: str) -> str | None:
    """Return the words of a name without those of `part`, or None if it does not hold them."""
    text = f" {' '.join(_words(name))} "
    wanted = f" {' '.join(_words(part))} "
    return text.replace(wanted, " ") if wanted in text else None


def _words(name: str) -> Words:
    return tuple(_WORD.findall(_BEFORE_SEED.sub(" ", name.casefold())))


def _seeds_in(words: Words, part_of_word: list[int]) -> Iterator[_Seed]:
    """Yield each seed, whether it is written as one word, `seed3`, or as two, `seed-3`."""
    for index, word in enumerate(words):
        letters = word.rstrip("0123456789")
        if letters not in _SEED_WORDS:
            continue

        digits = word.removeprefix(letters)
        end = index + 1
        if not digits and end < len(words) and part_of_word[end] == part_of_word[index]:
            digits = words[end]
            end += 1
        if _NUMBER.fullmatch(digits):
            yield _Seed(letters, int(digits), _Span(index, end))


def _splits(instance: _Span, seed: _Span) -> bool:
    """Return whether a match takes only a part of a seed's words, as an instance named 3 would of `seed-3`."""
    return instance.overlaps(seed) and not instance.covers(seed)


def _likeliest(seeds: list[_Seed]) -> int | None:
    """Return the seed after the clearest word. Among equals, it is the last one, which is nearest to the file."""
    if not seeds:
        return None
    return min(reversed(seeds), key=lambda seed: _SEED_WORDS.index(seed.word)).value


def _the_one(instances: set[str]) -> str:
    if len(instances) > 1:
        raise NoPlace(f"it could mean {' or '.join(sorted(instances))}")
    return next(iter(instances))
