"""Refusing a graph that would not fit in memory, before it is built."""

from collections.abc import Iterator

from bench_core import Problem, Unsupported
from bench_plugins.time_indexed.graph import graph_of, ticks_needed
from bench_plugins.time_indexed.grid import Grid, on_grid

_GIB = 2**30
_VERTEX_BYTES = 200  # with a few hundred cuts
_MOST_DOUBLINGS = 39  # of a step, in the search for a grid that fits


def check_size(problem: Problem, gridded: Problem, grid: Grid, memory_limit: float) -> None:
    """Raise `Unsupported` if the graph would not fit in `memory_limit` GiB. The message suggests steps that would."""
    most = memory_limit * _GIB / _VERTEX_BYTES
    vertices = _count_vertices(problem, gridded, grid)
    if vertices <= most:
        return

    message = f"the graph would have {vertices:,} vertices, but memory_limit has room for only {most:,.0f}"
    for coarser in _coarser_grids(grid):
        if _count_vertices(problem, on_grid(problem, coarser), coarser) <= most:
            message += f"; try algorithm.step={coarser.step:g} algorithm.load_step={coarser.load_step:g}"
            break
    raise Unsupported(message)


def _coarser_grids(grid: Grid) -> Iterator[Grid]:
    """Yield ever coarser grids: with a longer step of time, of load, and of both, for each power of 2."""
    for doublings in range(1, _MOST_DOUBLINGS + 1):
        step = grid.step * 2**doublings
        load_step = grid.load_step * 2**doublings
        yield grid._replace(step=step)
        yield grid._replace(load_step=load_step)
        yield grid._replace(step=step, load_step=load_step)


def _count_vertices(problem: Problem, gridded: Problem, grid: Grid) -> int:
    """Return how many vertices the graph may come to have, counting loads only if a capacity can bind."""
    least_capacity = min(vehicle.capacity for vehicle in gridded.vehicle_types)
    can_bind = bool(gridded.demand.sum() > least_capacity)
    graph, _ = graph_of(gridded, ticks_needed(problem, gridded, grid.step), with_loads=can_bind)

    # The product is taken in Python's integers, since `graph.size` may have overflowed.
    return int((graph.closes - graph.opens + 1).sum()) * graph.loads
