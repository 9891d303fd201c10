"""The dataset `uniform` draws the random CVRP instances on which learned solvers are trained and tested."""

from dataclasses import dataclass

import numpy as np

from bench_core.catalog.files import batch_entries
from bench_core.formats.batches import Batch
from bench_core.formats.text import MOST_CUSTOMERS
from bench_core.plugin.hooks import Entry

# A vehicle's capacity by the number of customers, as RL4CO has it from Kool et al. (2019) and later papers.
_CAPACITY_BY_SIZE = {
    **{10: 20, 15: 25, 20: 30, 30: 33, 40: 37, 50: 40, 60: 43, 75: 45},
    **{100: 50, 125: 55, 150: 60, 200: 70, 500: 100, 1000: 150},
}
_LARGEST_DEMAND = 9
_LARGEST_SEED = 2**32 - 1  # that numpy's `RandomState` takes
_MOST_CUSTOMERS_IN_ALL = 10**8  # the batch is held in memory, and drawing this many takes 2.4 GB


@dataclass
class Uniform:
    """Random CVRP instances in the unit square, as learned solvers use them.

    Demands are whole numbers from 1 to 9, and distances are unrounded. With RL4CO's size, count and seed, these are the
    instances of its data files.
    """

    name = "uniform"

    size: int = 100  # customers in each instance
    count: int = 100  # instances; another count gives other instances, as in RL4CO
    seed: int = 1234  # of the instances, and not of the algorithm
    capacity: float | None = None  # what a vehicle holds; by default, the usual one for the nearest size

    def __post_init__(self) -> None:
        if not 1 <= self.size <= MOST_CUSTOMERS:
            raise ValueError(f"dataset.size must be 1 to {MOST_CUSTOMERS}, not {self.size}")
        most_instances = _MOST_CUSTOMERS_IN_ALL // self.size
        if not 1 <= self.count <= most_instances:
            raise ValueError(f"dataset.count must be 1 to {most_instances} at this size, not {self.count}")
        if not 0 <= self.seed <= _LARGEST_SEED:
            raise ValueError(f"dataset.seed must be 0 to {_LARGEST_SEED}, not {self.seed}")
        if self.capacity is not None and not self.capacity >= _LARGEST_DEMAND:
            raise ValueError(f"dataset.capacity must hold a demand of {_LARGEST_DEMAND}, and is {self.capacity:g}")

    def instances(self) -> list[Entry]:
        """Return an entry for each instance. The generator, the order of draws and the precision are RL4CO's."""
        generator = np.random.RandomState(self.seed)  # numpy guarantees its stream for all time
        depot = generator.uniform(size=(self.count, 2)).astype(np.float32)
        locs = generator.uniform(size=(self.count, self.size, 2)).astype(np.float32)
        demand = generator.randint(1, _LARGEST_DEMAND + 1, size=(self.count, self.size)).astype(np.float32)

        nearest_size = min(_CAPACITY_BY_SIZE, key=lambda size: abs(size - self.size))
        capacity = np.full(self.count, self.capacity or _CAPACITY_BY_SIZE[nearest_size])
        return batch_entries(f"uniform{self.size}_seed{self.seed}", Batch(locs, depot, demand, capacity))
