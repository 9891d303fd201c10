"""What we write we read back, and no damage to a file gets past our own error."""

import csv
import io
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from bench_core import InputError, Instance, Problem, Rules, VehicleType, format_instance, parse_solution, read_instance
from tests.formats.test_instances import VRPLIB, explicit
from tests.formats.test_solutions import TOUR
from tests.formats.test_tables import PLACES, TABLE, cells, labelled, workbook
from tests.helpers import SOLOMON, square

thorough = settings(max_examples=300, deadline=None, derandomize=True, database=None)
amounts = st.floats(0, 1e6) | st.integers(0, 2000).map(lambda number: number / 8)
nodes = st.lists(st.tuples(*[amounts] * 6), min_size=2, max_size=6)
names = st.text("abé ,;\"'|<&", min_size=1, max_size=6).map(lambda text: "n" + " ".join(text.split()))


def read(content, matrix=None, **keywords):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a").write_bytes(content)
        Path(folder, "b").write_bytes(matrix or b"")
        return read_instance(Path(folder, "a"), matrix=None if matrix is None else Path(folder, "b"), **keywords)


def instance_of(rows):
    x, y, demand, ready, width, service = np.array(rows).T
    demand[0] = 0
    fields = {"demand": demand, "ready": ready, "due": ready + width, "service": service}
    return Instance(coordinates=np.column_stack([x, -y]), vehicle_types=[VehicleType(7.5, len(rows) - 1)], **fields)


@thorough
@given(nodes, st.sampled_from(["solomon", "vrplib"]), st.sampled_from(["exact", "round0", "trunc2", "ceil1"]))
def test_an_instance_file_is_read_back_equal(rows, layout, distances):
    instance = instance_of(rows)
    again = read(format_instance(Problem(instance, Rules("distance", distances)), layout).encode())
    assert again.fingerprint == instance.fingerprint
    assert again.distances == (distances if layout == "vrplib" else "exact")


@thorough
@given(nodes, st.lists(names, min_size=6, max_size=6, unique=True), st.sampled_from([",.", ";,", "\t.", "|."]))
def test_a_table_is_read_back_equal(rows, labels, marks):
    instance, text = instance_of(rows), io.StringIO()
    columns = np.column_stack([instance.coordinates, instance.demand, instance.ready, instance.due, instance.service])
    writer = csv.writer(text, delimiter=marks[0])
    writer.writerow(["name", "x", "y", "demand", "ready", "due", "service"])
    for label, row in zip(labels, columns.tolist(), strict=False):
        writer.writerow([label, *(repr(value).replace(".", marks[1]) for value in row)])
    again = read(text.getvalue().encode(), capacity=7.5)
    assert (again.fingerprint, again.names) == (instance.fingerprint, tuple(labels[: len(rows)]))


def damaged(*samples):
    pieces = st.binary(max_size=3) | st.sampled_from(
        [b"\n", b" ", b",", b'"', b"#", b":", b"-1", b"0", b"1e999", b"9" * 30]
    )

    def apply(content, edits):
        for place, length, piece in edits:
            place %= len(content) + 1
            content = content[:place] + piece + content[place + length :]
        return content

    edits = st.tuples(st.integers(0, 10**4), st.sampled_from([0, 1, 2, 12, 10**4]), pieces)
    contents = [sample.encode() if isinstance(sample, str) else sample for sample in samples]
    return st.builds(apply, st.sampled_from(contents), st.lists(edits, min_size=1, max_size=4))


def assert_read_or_refused(content, **keywords):
    """A reader's own crash also comes as an `InputError`, so the message has to tell them apart."""
    try:
        outcome = read(content, **keywords)
    except InputError as error:
        outcome = error.cause
    assert isinstance(outcome, Instance) or "reader failed" not in outcome


@settings(thorough, max_examples=1500)
@given(damaged(SOLOMON, VRPLIB, explicit("LOWER_ROW", "1 2 3 4 5 6"), TABLE, workbook(cells(TABLE))))
def test_a_damaged_instance(content):
    assert_read_or_refused(content, capacity=10)


@thorough
@given(damaged(labelled([2, 0, 3, 1]), "0 1 2 3\n" * 4, "from,to,time\nYard,Mill,3"))
def test_a_damaged_matrix(matrix):
    assert_read_or_refused(PLACES.encode(), matrix=matrix)


@thorough
@given(damaged(TOUR, "Route #1: 1 2\nRoute #2: 3\nCost 20.0\n"))
def test_a_damaged_solution(content):
    with suppress(InputError):
        solution = parse_solution(content.decode("latin-1"), Problem(square(), Rules()))
        assert solution.routes or solution.stated_cost is not None or b"TOUR" in content
