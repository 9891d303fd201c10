"""Marking one of our values against the one that a paper prints, or against its erratum."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Literal, NamedTuple

from bench_core.catalog.published import erratum_for

Mark = Literal["equal", "better", "worse", "error in paper"]

# Which of two different values is the better one.
MORE_IS_BETTER = 1
LESS_IS_BETTER = -1
MUST_BE_EQUAL = 0  # neither, as for a proven optimum

_LP_NOISE = 1e-6  # an LP's value may lie this far beyond a printed digit's reach; the papers' units are fixed


class Correction(NamedTuple):
    """The erratum of a printed value, and whether our own value agrees with it."""

    printed: str
    corrected: str
    reason: str
    ours_agrees: bool


def mark(ours: float | None, printed: str, better: int = MUST_BE_EQUAL, *, may_be_cut: bool = False) -> Mark:
    """Return "equal", "better" or "worse" for our value against a printed one. To have no value is "worse".

    The two are equal if ours rounds to the printed digits, taken as at least one decimal. If the paper's value
    `may_be_cut`, ours may also truncate to them.
    """
    if ours is None:
        return "worse"

    exponent = int(Decimal(printed).as_tuple().exponent)
    last_digit = 10.0 ** min(exponent, -1)
    most_below = last_digit / 2
    most_above = last_digit if may_be_cut else last_digit / 2

    difference = ours - float(printed)
    if -most_below - _LP_NOISE <= difference <= most_above + _LP_NOISE:
        return "equal"
    return "better" if difference * better > 0 else "worse"


def correction_of(table: str, row: Mapping[str, str], column: str, ours: float | None) -> Correction | None:
    """Return the correction of one cell of a published table, or None if it has no erratum."""
    erratum = erratum_for(table, row, column)
    if erratum is None:
        return None
    ours_agrees = mark(ours, erratum.corrected) == "equal"
    return Correction(row[column], erratum.corrected, erratum.reason, ours_agrees)


def after_correction(against_printed: Mark, correction: Correction | None) -> Mark:
    """Return "error in paper" if our value agrees with a correction, and else its mark against the printed value."""
    if correction is not None and correction.ours_agrees:
        return "error in paper"
    return against_printed
