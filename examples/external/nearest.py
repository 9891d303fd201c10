"""A stand-alone program for `algorithm=external`: nearest neighbour on a Solomon file.

Usage: python nearest.py INSTANCE exact|trunc1|trunc2|round0
"""

import math
import sys
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple


class Node(NamedTuple):
    number: float
    x: float
    y: float
    demand: float
    ready: float
    due: float
    service: float


def distance(one: Node, other: Node) -> float:
    length, convention = math.hypot(one.x - other.x, one.y - other.y), sys.argv[2]
    if convention == "exact":
        return length
    scale, half = {"trunc1": (10, 0.0), "trunc2": (100, 0.0), "round0": (1, 0.5)}[convention]
    return math.floor(length * scale + half + 1e-9) / scale


def next_route(depot: Node, waiting: list[Node], room: float) -> list[Node]:
    """Drive to the nearest customer that still fits, and take it off `waiting`, until none does."""
    route, here, time = [], depot, depot.ready
    while True:
        starts = {node: max(time + here.service + distance(here, node), node.ready) for node in waiting}
        fitting = [
            (start, node)
            for node, start in starts.items()
            if node.demand <= room and start <= min(node.due, depot.due - node.service - distance(node, depot))
        ]
        if not fitting:
            return route
        time, here = min(fitting)
        room -= here.demand
        route.append(here)
        waiting.remove(here)


def main() -> None:
    lines = [line.split() for line in Path(sys.argv[1]).read_text().splitlines()]
    (vehicles, capacity), *rows = [list(map(float, words)) for words in lines if words and words[0].isdigit()]
    depot, *waiting = [Node(*row) for row in rows]
    routes: list[list[Node]] = []
    while len(routes) < vehicles and (route := next_route(depot, waiting, capacity)):
        routes.append(route)
    if not waiting:
        for number, route in enumerate(routes, start=1):
            print(f"Route #{number}:", *(int(node.number) for node in route))
        print("Cost", sum(distance(*arc) for route in routes for arc in pairwise([depot, *route, depot])))


if __name__ == "__main__":
    main()
