"""Naming the cases of a comparison in its tables."""

from collections import defaultdict
from collections.abc import Sequence

from bench_core.analysis.study import Case, Comparison
from bench_core.plugin.settings import setting_text

# The fields in which two cases of one instance may differ.
_WORDS_BY_FIELD = {"customers": "{} customers", "fleet_limit": "{} vehicles", "max_trip_duration": "trips of {}"}
_SHORT_FINGERPRINT = 6  # digits


def case_names(comparison: Comparison) -> dict[Case, str]:
    """Return each case's name: its instance's, with whatever tells it from other cases of that name.

    The cases are in the order for a table, in which those of one instance stand together.
    """
    cases_by_instance = defaultdict(list)
    for case in comparison.all_cases:
        cases_by_instance[case.instance].append(case)

    names: dict[Case, str] = {}
    for namesakes in cases_by_instance.values():
        names |= _names_among(namesakes)
    return names


def _names_among(namesakes: Sequence[Case]) -> dict[Case, str]:
    """Return names such as `R101 (25 customers)` for the cases of one instance name."""
    if len(namesakes) == 1:
        return {namesakes[0]: namesakes[0].instance}

    differing_fields = [field for field in _WORDS_BY_FIELD if _differ_in(field, namesakes)]
    return {case: f"{case.instance} ({_distinction(case, differing_fields)})" for case in namesakes}


def _differ_in(field: str, cases: Sequence[Case]) -> bool:
    return len({getattr(case, field) for case in cases}) > 1


def _distinction(case: Case, differing_fields: Sequence[str]) -> str:
    """Return the case's values in these fields. Without any such field, only its content can differ."""
    if not differing_fields:
        fingerprint = case.fingerprint or "unread"
        return f"content {fingerprint[:_SHORT_FINGERPRINT]}"

    parts = []
    for field in differing_fields:
        value = getattr(case, field) or "any"
        parts.append(_WORDS_BY_FIELD[field].format(setting_text(value)))
    return ", ".join(parts)
