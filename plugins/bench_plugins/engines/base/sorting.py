"""Sorting inside kernels. numba's own argsort allocates, and takes seconds to compile."""

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel


@inner_kernel
def sort_places(keys: Floats, order: Ints, count: int) -> None:
    """Fill `order[:count]` with the indices of the first `count` keys, least key first, by Shell's sort."""
    for place in range(count):
        order[place] = place

    # Each gap is about 9/4 of the next, and the last is 1.
    gap = 1
    while 5 * gap < count:
        gap = gap * 9 // 4 + 2
    while gap > 1:
        _insertion_sort(keys, order, count, gap)
        gap = max((gap - 1) * 4 // 9, 1)
    _insertion_sort(keys, order, count, 1)


@inner_kernel
def _insertion_sort(keys: Floats, order: Ints, count: int, gap: int) -> None:
    """Sort each chain of entries of `order` that lie `gap` apart."""
    for end in range(gap, count):
        place = order[end]
        index = end
        while index >= gap and keys[order[index - gap]] > keys[place]:
            order[index] = order[index - gap]
            index -= gap
        order[index] = place
