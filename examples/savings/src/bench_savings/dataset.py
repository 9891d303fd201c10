"""A dataset: a dataclass with a name and `instances`, which yields entries or the paths of files."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bench_core import Entry, Instance, VehicleType


@dataclass
class Rings:
    """Customers on a circle around the depot, four to a vehicle."""

    name = "rings"

    count: int = 3  # dataset.count=10

    def instances(self) -> Iterator[Entry]:
        for customers in range(8, 8 + 4 * self.count, 4):
            angles = np.linspace(0, 2 * np.pi, customers, endpoint=False)
            points = np.round(50 * np.column_stack([np.cos(angles), np.sin(angles)]), 3)
            instance = Instance(
                coordinates=[(0, 0), *points],
                demand=[0, *[1] * customers],
                vehicle_types=[VehicleType(capacity=4, count=customers)],
            )
            yield Entry(f"ring{customers}", instance)
