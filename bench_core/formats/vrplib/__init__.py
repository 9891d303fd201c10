"""Reading VRPLIB files, which add demands, time windows, depots and vehicles to TSPLIB's format.

`layout` cuts a file into keys and sections. `reader` makes an instance of them, with `nodes`, `distances` and `fleet`.
"""

from bench_core.formats.vrplib.reader import Vrplib

__all__ = ["Vrplib"]
