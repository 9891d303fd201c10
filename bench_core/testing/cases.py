"""Posing a small test problem of any kind, whatever settings and further data that kind takes."""

from dataclasses import replace
from typing import Any

import numpy as np

from bench_core.model.instance import Instance
from bench_core.model.problem import Problem
from bench_core.model.rules import Rules, own_settings, problem_named


def small_rules(name: str, vehicles: int, **settings: Any) -> Rules:
    """Return a problem's rules with those of the settings that it takes, and with `vehicles` if it needs them."""
    cls = problem_named(name)
    taken = {key: value for key, value in settings.items() if key in own_settings(cls)}
    return Rules(name, vehicles=vehicles if cls.needs_fleet_size else None, **taken)


def with_sample_data(instance: Instance, rules: Rules, seed: int = 0) -> Problem:
    """Return the instance under the rules, with whatever further data the problem reads."""
    data: Any = rules.definition().sample_data(instance, np.random.default_rng(seed))
    if data:
        instance = replace(instance, data=data)
    return Problem(instance, rules)
