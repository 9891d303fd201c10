"""One tolerance says which numbers count as equal, and a distance convention says how arcs are rounded."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

TOLERANCE = 1e-6
"""Two times, loads or costs that differ by no more than this are equal."""

# From 1e8 on, adding up a route can round by more than TOLERANCE. This share is 45 to 90 times the gap between floats.
_RELATIVE_TOLERANCE = 1e-14

Convention = str  # `exact`, or `trunc`, `round` or `ceil` with the number of decimals that are kept
CONVENTIONS = ("exact", "trunc1", "trunc2", "round0")  # those of the benchmarks

# 1.15 * 100 is 114.99999999999999 in binary, and must still be cut to 115.
_NUDGE = 1e-9

_USUAL_DECIMALS = 2  # in a message
_MOST_DECIMALS = 7  # enough to show a difference of more than TOLERANCE


def tolerance_at(value: Any) -> Any:
    """Return how far a number may differ from `value` and still count as equal.

    That is `TOLERANCE` up to a size of 1e8. Beyond it, where floats are coarser, it is 1e-14 of the size.

    Args:
        value: A number, or an array. For an array, the result has a tolerance for each entry.
    """
    return np.maximum(TOLERANCE, _RELATIVE_TOLERANCE * np.abs(value))


def with_tolerance(limit: Any) -> Any:
    """Return the largest value that still keeps a limit. It takes a number or an array."""
    return limit + tolerance_at(limit)


def exceeds(value: Any, limit: Any) -> Any:
    """Return whether a value is above a limit by more than `tolerance_at(limit)`. It takes numbers or arrays."""
    return (value > limit + TOLERANCE) & (value > limit + _RELATIVE_TOLERANCE * abs(limit))


def is_convention(name: object) -> bool:
    """Return whether this names a rounding: `exact`, or `trunc`, `round` or `ceil` with 0 to 6 decimals."""
    return isinstance(name, str) and re.fullmatch("exact|(trunc|round|ceil)[0-6]", name) is not None


def digits_of(convention: Convention) -> int | None:
    """Return how many decimals a convention keeps, or None for `exact`."""
    return None if convention == "exact" else int(convention[-1])


def rounded(lengths: Floats, convention: Convention) -> Floats:
    """Return arc lengths as the convention counts them. `round` rounds halves up."""
    digits = digits_of(convention)
    if digits is None:
        return lengths

    scale = 10.0**digits
    if convention.startswith("ceil"):
        return np.ceil(lengths * scale - _NUDGE) / scale + 0.0  # adding 0.0 turns -0.0 into 0.0
    if convention.startswith("round"):
        return np.floor(lengths * scale + (0.5 + _NUDGE)) / scale
    return np.floor(lengths * scale + _NUDGE) / scale


def read_only(values: ArrayLike) -> Floats:
    """Return a copy as floats that cannot be written to."""
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array


def plain(value: float, digits: int = _USUAL_DECIMALS) -> str:
    """Return a number as a sentence would have it: 12 and 12.5, not 12.00 and 12.50."""
    text = f"{value:.{digits}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def plain_pair(first: float, second: float) -> tuple[str, str]:
    """Return two numbers as text, with enough decimals to tell them apart, up to seven."""
    for digits in range(_USUAL_DECIMALS, _MOST_DECIMALS + 1):
        if plain(first, digits) != plain(second, digits):
            return plain(first, digits), plain(second, digits)
    return plain(first), plain(second)
