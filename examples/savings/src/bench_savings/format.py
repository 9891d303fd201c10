"""A file format: a class with a name, `recognises` and `read`. The text arrives decoded."""

import json
from pathlib import Path

from bench_core import InputError, Instance, VehicleType


class JsonStops:
    """A capacity and a list of stops, the depot first, as in town.json."""

    name = "json_stops"

    def recognises(self, text: str) -> bool:
        return text.lstrip().startswith("{") and '"stops"' in text

    def read(self, text: str, path: Path) -> Instance:
        try:
            data = json.loads(text)
            return Instance(
                coordinates=[(stop["x"], stop["y"]) for stop in data["stops"]],
                demand=[stop["demand"] for stop in data["stops"]],
                vehicle_types=[VehicleType(data["capacity"], count=len(data["stops"]))],
            )
        except json.JSONDecodeError as error:
            raise InputError(path, error.lineno, error.msg) from None
        except KeyError as error:
            raise InputError(path, None, f"the key {error} is missing") from None
        except (TypeError, ValueError) as error:
            raise InputError(path, None, str(error)) from None
