"""When the checker works. The clocks are made up, so that no test depends on the machine's speed."""

from types import SimpleNamespace

import pytest

from bench_core.runner import backlog as module
from bench_core.runner.backlog import Backlog


@pytest.fixture
def world(monkeypatch):
    """A judge that takes 0.02 s for each report."""
    world = SimpleNamespace(now=0.0, cpu=0.0, heard=[], rejection=None)

    def hear(event):
        world.cpu += 0.02
        world.heard.append(event["number"])

    world.hear = hear
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: world.now, thread_time=lambda: world.cpu))
    monkeypatch.setattr(module, "unstamp", lambda line: (1.0, line))
    return world


def report(number, padding=0):
    return bytearray(b'{"kind": "metric", "number": %d}' % number + b" " * padding)


def test_a_running_task_is_checked_for_a_hundredth_of_its_time_and_the_rest_afterwards(world):
    backlog = Backlog(world)
    for number in range(100):
        backlog.add(report(number))
    backlog.check_some()
    assert len(world.heard) == 3

    world.now = 20
    backlog.check_some()
    assert len(world.heard) == 13

    backlog.check_all()
    assert world.heard == list(range(100))


def test_only_so_much_may_wait(world):
    backlog = Backlog(world)
    for number in range(10):
        backlog.add(report(number, padding=1_000_000))
    assert world.heard == list(range(8))
