"""A mark says how one of our values compares with the one that a paper prints."""

from collections.abc import Mapping
from decimal import Decimal

from bench_core.catalog.published import erratum_for

ERROR_IN_PAPER = "error in paper"
_NOISE = 1e-6  # an LP's value may lie this far beyond a printed digit's reach; the papers' units are fixed


def mark(ours: float | None, printed: str, better: int = 0, *, may_be_cut: bool = False) -> str:
    """Return "equal", "better" or "worse" for our value against a printed one. To have no value is "worse".

    The two are equal if ours rounds to the printed digits, taken as at least one decimal. If the paper's value
    `may_be_cut`, ours may also truncate to them. `better` is 1 if more is better and -1 if less is. With 0, any
    difference is "worse".
    """
    if ours is None:
        return "worse"
    digit = 10.0 ** min(int(Decimal(printed).as_tuple().exponent), -1)
    difference = ours - float(printed)
    if -digit / 2 - _NOISE <= difference <= (digit if may_be_cut else digit / 2) + _NOISE:
        return "equal"
    return "better" if difference * better > 0 else "worse"


class Corrections:
    """This applies the errata of one published table. `notes` gets a sentence on each erratum that is used."""

    def __init__(self, table: str) -> None:
        self._table = table
        self.notes: list[str] = []

    def mark(self, name: str, row: Mapping[str, str], column: str, ours: float | None, otherwise: str) -> str:
        """Return `error in paper` if the cell has a correction and ours agrees with it, else the mark `otherwise`."""
        erratum = erratum_for(self._table, row, column)
        if erratum is None:
            return otherwise

        agrees = mark(ours, erratum.corrected) == "equal"
        correction = f"{name}: {row[column]} is corrected to {erratum.corrected}"
        self.notes.append(f"{correction}, and ours {'agrees' if agrees else 'does not agree'}. {erratum.reason}")
        return ERROR_IN_PAPER if agrees else otherwise
