"""The rules in force, as the heading of a table."""

from collections.abc import Iterable, Sequence

from bench_core.model.problem import Rules
from bench_core.report.text import count_of

_AIMS = {
    "fleet": "fewest vehicles, then least distance",
    "distance": "least distance",
    "limited_fleet": "most customers served",
    "multi_trip": "least distance, with reloading",
    "multi_trip_long": "least distance, with reloading",
}


def rules_in_words(rules: Sequence[Rules], fleet_limits: Iterable[int | None]) -> str:
    conventions = " or ".join(sorted({rule.distances for rule in rules if rule.distances}))
    limits = sorted({limit or 0 for limit in fleet_limits})
    if limits in ([], [0]):
        fleet = "no limit on the fleet"
    elif len(limits) == 1:
        fleet = f"at most {count_of(limits[0], 'vehicle')}"
    else:
        fleet = "a limit on the fleet that varies"
    parts = [f"{conventions} distances" if conventions else "", fleet]
    parts += ["capacities ignored"] * all(not rule.capacitated for rule in rules)
    parts += ["lateness allowed"] * all(rule.allow_late for rule in rules)
    for words, name in (("trips of at most {}", "max_trip_duration"), ("loading {} of service", "loading")):
        if values := sorted({getattr(rule, name) for rule in rules} - {None}):
            parts.append(words.format(" or ".join(f"{value:g}" for value in values)))
    return f"Problem {rules[0].name}: {_AIMS[rules[0].name]}; {'; '.join(filter(None, parts))}"
