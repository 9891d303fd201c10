"""The standard benchmark sets are built from the listing in files.csv, beside this module."""

import csv
import functools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import ClassVar

from bench_core.catalog.names import natural_order
from bench_core.formats.reading import read_with
from bench_core.formats.solomon import Solomon
from bench_core.model.instance import Instance
from bench_core.model.numbers import Convention
from bench_core.paths import packaged
from bench_core.plugin.hooks import Dataset, Download, Entry

_RAW = "https://raw.githubusercontent.com"
_URLS = {
    "solomon": _RAW + "/VROOM-Project/vroom-scripts/0f5ee1eb625d287101686d11622d03e43ec0c969"
    "/benchmarks/VRPTW/solomon/{file}",
    "homberger": _RAW + "/laser-ufpb/VRPTWController/87de6d63eca1c8d4b5862c7a850fdc5a40595fe1"
    "/Instances/Homberger/{file}",
    "cvrp": _RAW + "/vidalt/CVRPLIB/34985dd200238b69b8eb18abb8e4b0f6fd8b9257/{folder}/Instances/{file}",
}
_CVRP_AUTHORS = {
    "A": "Augerat et al. (1995)",
    "B": "Augerat et al. (1995)",
    "E": "Christofides and Eilon (1969)",
    "F": "Fisher (1994)",
    "M": "Christofides, Mingozzi and Toth (1979)",
    "P": "Augerat et al. (1995)",
    "X": "Uchoa et al. (2017)",
}
_SOLOMON_CUSTOMERS = 100  # in each file
_SHORTER_SOLOMON_SIZES = (25, 50)
_HOMBERGER_SIZES = (200, 400, 600, 800, 1000)


class Benchmark:
    """A benchmark dataset is one folder of the listing. Its files are bundled where possible, and else downloaded."""

    name: ClassVar[str]
    folder: ClassVar[str]
    customers: ClassVar[int | None] = None

    def instances(self) -> Iterator[Entry]:
        """Yield an entry for each file of the folder, in natural order and with the benchmark's rounding."""
        listing = _listing()
        for name in sorted(listing, key=natural_order):
            path = PurePosixPath(listing[name]["path"])
            if str(path.parent) == self.folder:
                origin = _origin(path, listing[name]["sha256"])
                yield Entry(name, origin, self.customers, _convention(self.folder))


def _origin(path: PurePosixPath, sha256: str) -> Path | Download:
    """Return the bundled copy of a listed file, or else where to download it."""
    bundled = packaged("instances") / path
    if bundled.is_file():
        return bundled
    url = _URLS[path.parts[0]].format(folder=path.parent.name, file=path.name)
    return Download(str(path), url, sha256)


def benchmark_datasets() -> list[type[Dataset]]:
    """Return a dataset class for each size of the Solomon and Homberger sets, and for each CVRP set."""
    datasets = []
    for size in _SHORTER_SOLOMON_SIZES:
        about = f"Solomon (1987), the first {size} customers."
        datasets.append(_dataset(f"solomon{size}", "solomon", about, customers=size))
    datasets.append(_dataset("solomon100", "solomon", "Solomon (1987), 100 customers."))

    for size in _HOMBERGER_SIZES:
        about = f"Gehring and Homberger (1999), {size} customers."
        datasets.append(_dataset(f"homberger{size}", f"homberger/{size}", about))

    for letter, authors in _CVRP_AUTHORS.items():
        about = f"CVRP set {letter}, by {authors}."
        datasets.append(_dataset(f"cvrp_{letter.lower()}", f"cvrp/{letter}", about))
    return datasets


def _dataset(name: str, folder: str, about: str, customers: int | None = None) -> type[Dataset]:
    """Return a new subclass of `Benchmark`. `about` is its docstring, which `list` shows."""
    members = {"name": name, "folder": folder, "customers": customers, "__doc__": about}
    return type(name, (Benchmark,), members)


def benchmark_named(name: str) -> Entry | None:
    """Return the benchmark instance of that name, in any letter case and with all its customers; else None."""
    for dataset in benchmark_datasets():
        for entry in dataset().instances():
            if isinstance(entry, Entry) and entry.name.lower() == name.lower() and entry.customers is None:
                return entry
    return None


def solomon_name(instance: Instance) -> str | None:
    """Return the name of the Solomon instance whose first customers make up this instance, or None."""
    return _solomon_prefixes(instance.num_customers).get(instance.fingerprint)


@functools.cache
def _solomon_prefixes(customers: int) -> dict[str, str]:
    """Return the name of each Solomon instance, by the fingerprint of its first so many customers."""
    if customers > _SOLOMON_CUSTOMERS:
        return {}

    names = {}
    for file in packaged("instances").glob("solomon/*.txt"):
        prefix = read_with([Solomon()], file).first_customers(customers)
        names[prefix.fingerprint] = file.stem
    return names


def published_distances(instance: Instance) -> Convention | None:
    """Return the rounding of the benchmark that has an instance of this content, or None if none has."""
    for row in _listing().values():
        if row["fingerprint"] == instance.fingerprint:
            return _convention(row["path"])
    return None


def _convention(path: str) -> Convention:
    """Return the rounding under which the distances of a listed file or folder are published."""
    return "round0" if path.startswith("cvrp") else "trunc1"


def with_published_fleet(name: str, instance: Instance) -> Instance:
    """Return an instance of the CVRP sets A to P with its fleet limited to the k in its name.

    Both name and content must be the set's. Any other instance is returned as it is.
    """
    without_folders = name.rpartition("/")[2]
    row = _listing().get(without_folders)
    if row is None or not row["vehicles"] or row["fingerprint"] != instance.fingerprint:
        return instance

    (vehicle,) = instance.vehicle_types
    if vehicle.count < instance.num_customers:  # the file has a number of its own
        return instance
    return replace(instance, vehicle_types=(replace(vehicle, count=int(row["vehicles"])),))


@functools.cache
def _listing() -> dict[str, dict[str, str]]:
    """Return the rows of files.csv, by the name of the instance."""
    with Path(__file__).with_name("files.csv").open(encoding="utf-8", newline="") as file:
        return {PurePosixPath(row["path"]).stem: row for row in csv.DictReader(file)}
