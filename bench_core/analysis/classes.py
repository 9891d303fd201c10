"""Instances are grouped by their benchmark's classes, such as R1 with 100 customers."""

from collections import defaultdict
from collections.abc import Sequence

from bench_core.analysis.study import Case
from bench_core.catalog.names import instance_class


def cases_by_class(cases: Sequence[Case]) -> dict[str, list[Case]]:
    """Return the cases of each class, under a name such as `R1-100` or `A`. A case without a class is left out.

    An instance that no task has read is of unknown size. It joins its class at every size, so that it still counts.
    """
    sizes: dict[str, dict[int, None]] = defaultdict(dict)
    for case in cases:
        if (kind := instance_class(case.instance)) and case.customers is not None:
            sizes[kind][case.customers] = None

    classes = defaultdict(list)
    for case in sorted(cases, key=lambda case: case.customers is None):
        if not (kind := instance_class(case.instance)):
            continue
        if not kind[-1].isdigit() or not sizes[kind]:
            classes[kind].append(case)
            continue
        for size in sizes[kind]:
            if case.customers in (None, size):
                classes[f"{kind}-{size}"].append(case)
    return classes
