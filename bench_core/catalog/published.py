"""The papers' result tables. Each file in papers/ is named after its authors, year and table numbers."""

import csv
from pathlib import Path


def published_table(name: str) -> list[dict[str, str]]:
    with (Path(__file__).with_name("papers") / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
