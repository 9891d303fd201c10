"""Sorting inside kernels. numba's own argsort allocates, and takes seconds to compile."""

from bench_plugins.engines.base.jit import Floats, Ints, inner_kernel


@inner_kernel
def sort_places(keys: Floats, order: Ints, count: int) -> None:
    """Fill `order[:count]` with the indices of the first `count` keys, least key first, by Shell's sort."""
    gap = 1
    for place in range(count):
        order[place] = place
    while 5 * gap < count:
        gap = gap * 9 // 4 + 2
    while gap:
        for end in range(gap, count):
            place, index = order[end], end
            while index >= gap and keys[order[index - gap]] > keys[place]:
                order[index] = order[index - gap]
                index -= gap
            order[index] = place
        gap = 0 if gap == 1 else max((gap - 1) * 4 // 9, 1)
