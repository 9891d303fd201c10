"""Choosing cores, on a made-up machine. Each `Placement` stands for one command."""

import secrets
import sys
from types import SimpleNamespace

import pytest

from bench_core.runner import hardware, placement, seats
from bench_core.runner.placement import Placement

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="seats need Linux")


@pytest.fixture
def machine(monkeypatch):
    """Cores 0 and 1 are siblings, as are 2 and 3. The test sets the load and the time."""
    commands = []

    def command(*cores):
        commands.append(Placement(cores))
        return commands[-1]

    machine = SimpleNamespace(command=command, load={}, now=0.0)
    monkeypatch.setattr(seats, "NAMESPACE", f"test-{secrets.token_hex(8)}")
    monkeypatch.setattr(hardware, "physical_core", lambda core: str(core // 2))
    monkeypatch.setattr(hardware.LoadMeter, "read", lambda _: dict(machine.load))
    monkeypatch.setattr(placement, "time", SimpleNamespace(monotonic=lambda: machine.now))
    yield machine
    for started in commands:
        started.close()


def test_commands_fill_physical_cores_then_siblings_and_only_then_share(machine):
    places = [machine.command(0, 1, 2, 3).place(0, threads=1) for _ in range(6)]
    assert places == [{0}, {2}, {1}, {3}, {0}, {2}]


def test_a_task_of_two_threads_gets_two_physical_cores_among_those_allowed(machine):
    assert machine.command(0, 1, 3).place(0, threads=2) == {0, 3}


def test_commands_that_cannot_list_the_seats_still_take_different_cores(machine, monkeypatch):
    monkeypatch.setattr(seats, "taken_seats", set)
    assert [machine.command(0, 2).place(0, threads=1) for _ in range(3)] == [{0}, {2}, {0}]


def test_a_command_runs_one_task_on_a_full_machine_and_gets_the_next_free_core(machine):
    first = machine.command(0, 2)
    second = machine.command(0, 2)
    first.place(0, threads=1)
    first.place(1, threads=1)
    first.review({})
    assert second.has_room(1)
    assert second.place(0, threads=1) == {0}
    assert not second.has_room(1)

    first.release(1)
    assert not first.has_room(1)
    second.review({})
    first.review({})
    assert (first.cores_of(0), second.cores_of(0)) == ({0}, {2})


def test_a_core_is_left_to_its_command_between_two_tasks_but_not_for_ever(machine):
    first = machine.command(0, 2)
    second = machine.command(0, 2)
    first.place(0, threads=1)
    second.place(0, threads=1)
    assert not first.has_room(1)

    second.release(0)
    assert not first.has_room(1)
    machine.now += 2
    assert first.has_room(1)


def test_a_command_alone_replaces_a_task_at_once(machine):
    command = machine.command(0, 2)
    command.place(0, threads=1)
    command.place(1, threads=1)
    command.review({})
    command.release(0)
    assert command.has_room(1)


def test_a_task_makes_way_for_one_that_has_no_other_core(machine):
    free = machine.command(0, 2)
    free.place(0, threads=1)
    assert machine.command(0).place(0, threads=1) == {0}
    free.review({})
    assert free.cores_of(0) == {2}


def test_a_task_leaves_its_sibling_when_a_physical_core_comes_free(machine):
    command = machine.command(0, 1, 2, 3)
    for ticket in range(3):
        command.place(ticket, threads=1)
    command.release(1)
    command.review({})
    assert {core // 2 for ticket in (0, 2) for core in command.cores_of(ticket)} == {0, 1}


@pytest.mark.parametrize(
    ("load", "usage", "expected"),
    [({0: 1.0, 2: 0.0}, 0.5, {2}), ({0: 1.0, 2: 0.0}, 1.0, {0}), ({0: 1.0, 2: 1.0}, 0.5, {0})],
    ids=["disturbed", "undisturbed", "nowhere to go"],
)
def test_a_task_dodges_a_rival_that_has_no_seat(machine, load, usage, expected):
    command = machine.command(0, 2)
    command.place(0, threads=1)
    machine.load = load
    for _ in range(60):  # it moves by chance
        command.review({0: usage})
    assert command.cores_of(0) == expected
