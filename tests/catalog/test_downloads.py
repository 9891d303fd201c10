import hashlib
import http.server
import socket
import threading
import time
from dataclasses import dataclass
from email.utils import formatdate

import pytest

from bench_core import BenchError, Download, Entry, InputError, UsageError
from bench_core.catalog import downloads, transfer
from bench_core.catalog.selection import Filter, select
from bench_core.progress import Progress
from tests.helpers import SOLOMON, flat, square

DIGEST = hashlib.sha256(SOLOMON.encode()).hexdigest()
BACK_OFF = [0.5, 1, 2, 4, 8]


class Handler(http.server.BaseHTTPRequestHandler):
    """Serves /good.txt and /changed.txt, once it has acted out each of the server's `faults`."""

    def do_GET(self):
        self.server.requests.append(self.path)
        if self.server.faults:
            self.server.faults.pop(0)(self)
            return
        body = {"good.txt": SOLOMON, "changed.txt": SOLOMON + "\n"}.get(self.path.rpartition("/")[2])
        self.answer(200 if body else 404, {}, body or "")

    def answer(self, status, headers, body=""):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


def status(code, retry_after=None):
    headers = {} if retry_after is None else {"Retry-After": retry_after}
    return lambda handler: handler.answer(code, headers)


def cut_short(headers, body=SOLOMON[:50]):
    return lambda handler: handler.answer(200, headers, body)


def hang_up(handler):
    """Close the connection without a word."""


def serve_whole(handler):
    handler.answer(200, {}, SOLOMON)


@pytest.fixture
def waits(monkeypatch):
    """The seconds of each wait between attempts, none of which is really spent."""
    noted = []
    monkeypatch.setattr(transfer, "sleep", noted.append)
    return noted


@pytest.fixture
def server(tmp_path, monkeypatch, waits):
    """A server on loopback that notes each request."""
    monkeypatch.setenv("BENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("BENCH_MIRROR")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        server.faults = []
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@dataclass
class Remote:
    name = "remote"
    url: str
    files: tuple

    def instances(self):
        return [Entry(file, Download(f"set/{file}.txt", f"{self.url}/{file}.txt", DIGEST)) for file in self.files]


def fetched(server, *files):
    selection = select(Remote(server.url, files), Filter())
    selection.fetch(Progress())
    return selection


@pytest.mark.quick
def test_a_file_is_downloaded_once(server):
    for _ in range(2):
        selection = fetched(server, "good")
        assert selection.load(selection.entries[0]).fingerprint == square().fingerprint
    assert server.requests == ["/good.txt"]


def test_a_damaged_copy_is_downloaded_again(server, tmp_path):
    fetched(server, "good")
    (tmp_path / "cache/instances/set/good.txt").write_text(SOLOMON[:50])
    fetched(server, "good")
    assert (tmp_path / "cache/instances/set/good.txt").read_text() == SOLOMON


def test_a_wrong_or_missing_file_fails_alone_and_is_not_kept(server, tmp_path):
    selection = fetched(server, "changed", "absent", "good")
    for entry, cause in zip(selection.entries, ("wrong SHA-256", "answered 404"), strict=False):
        with pytest.raises(BenchError, match=cause):
            selection.load(entry)
    assert [path.name for path in (tmp_path / "cache/instances/set").iterdir()] == ["good.txt"]


def test_with_no_file_to_be_had_there_is_nothing_to_run(server):
    with pytest.raises(UsageError, match=r"absent\.txt could not be downloaded"):
        fetched(server, "absent")


def test_a_mirror_replaces_the_address(server, monkeypatch):
    monkeypatch.setenv("BENCH_MIRROR", f"{server.url}/mirror/")
    fetched(server, "good")
    assert server.requests == ["/mirror/set/good.txt"]


def test_bench_data_is_used_first_and_checked(server, tmp_path, monkeypatch):
    monkeypatch.setenv("BENCH_DATA", str(tmp_path))
    (tmp_path / "good.txt").write_text(SOLOMON)
    (tmp_path / "changed.txt").write_text(SOLOMON + " ")
    selection = fetched(server, "good", "changed")
    assert selection.load(selection.entries[0]).num_customers == 3
    with pytest.raises(InputError, match="not the published file"):
        selection.load(selection.entries[1])
    assert server.requests == []


def test_offline_the_message_says_which_file_from_where_and_where_to(cli):
    result = cli("download", "homberger400", BENCH_CACHE=str(cli.folder / "cache"))
    assert result.returncode == 2
    assert "C1_4_1.txt could not be downloaded (no connection)" in flat(result.stderr)
    assert "from http://127.0.0.1:9/homberger/400/C1_4_1.txt" in result.stderr
    assert f"put it in {cli.folder}/cache/instances/homberger/400" in result.stderr


def get_all(url, count=1):
    """Fetch `count` copies of the good file, and return the message of each that failed."""
    wanted = [Download(f"set/{number}.txt", f"{url}/good.txt", DIGEST) for number in range(count)]
    return [str(error) for error in downloads.fetch(wanted, lambda: None).values()]


@pytest.mark.parametrize(
    "fault",
    [
        *(pytest.param(status(code), id=str(code)) for code in (408, 429, 500, 502, 503, 504)),
        pytest.param(hang_up, id="no answer"),
        pytest.param(cut_short({"Content-Length": len(SOLOMON)}), id="half a body"),
        pytest.param(cut_short({"Transfer-Encoding": "chunked"}, "ff\r\nsquare"), id="half a chunk"),
    ],
)
def test_a_passing_fault_is_outlasted_with_growing_waits(server, waits, tmp_path, fault):
    server.faults = [fault] * len(BACK_OFF)
    assert get_all(server.url) == []
    assert waits == BACK_OFF
    assert [path.read_text() for path in (tmp_path / "cache/instances/set").iterdir()] == [SOLOMON]


def test_half_a_body_of_unknown_length_is_fetched_again(server):
    server.faults = [status(503), cut_short({})]
    assert get_all(server.url) == []


def test_a_server_that_falls_silent_is_asked_again(server, waits, monkeypatch):
    monkeypatch.setattr(transfer, "_TIMEOUT", 1)
    server.faults = [lambda handler: handler.rfile.read()]  # until the client gives up
    assert get_all(server.url) == []
    assert waits == BACK_OFF[:1]


@pytest.mark.parametrize(
    ("header", "wait"),
    [("30", 30), ("120", 120), ("0", 0.5), ("soon", 0.5), ("-5", 0.5), ("Sun, 06 Nov 1994 08:49:37 GMT", 0.5)],
)
def test_retry_after_sets_the_wait_unless_it_is_past_or_unreadable(server, waits, header, wait):
    server.faults = [status(429, header)]
    assert get_all(server.url) == []
    assert waits == [wait]


def test_retry_after_may_be_a_date(server, waits):
    server.faults = [status(503, formatdate(time.time() + 100, usegmt=True))]
    assert get_all(server.url) == []
    assert waits == [pytest.approx(95, abs=5)]


@pytest.mark.parametrize("header", ["121", "86400", "Fri, 31 Dec 2999 23:59:59 GMT"])
def test_a_very_long_retry_after_is_named_and_the_server_is_left_alone(server, waits, header):
    server.faults = [status(429, header)]
    failures = get_all(server.url, count=2)
    assert [f"'Retry-After: {header}', and we wait at most 120 s" in failure for failure in failures] == [True, True]
    assert (len(server.requests), waits) == (1, [])


@pytest.mark.parametrize("code", [403, 404])
def test_a_refusal_is_not_tried_again(server, waits, code):
    server.faults = [status(code)]
    (failure,) = get_all(server.url, count=2)
    assert f"(the server answered {code})" in failure
    assert (len(server.requests), waits) == (2, [])


def test_files_that_the_server_always_fails_on_cost_no_other(server):
    server.faults = [*[status(500)] * 6, serve_whole] * 2
    failures = get_all(server.url, count=4)
    assert ["answered 500, after 6 attempts" in failure for failure in failures] == [True, True]


@pytest.mark.parametrize(("code", "files_tried"), [(503, 2), (429, 1)])
def test_a_server_that_stays_down_is_not_tried_for_every_file(server, code, files_tried):
    server.faults = [status(code)] * 100
    assert len(get_all(server.url, count=10)) == 10
    assert len(server.requests) == 6 * files_tried


def test_offline_nothing_is_waited_for(server, waits):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        failures = get_all(f"http://127.0.0.1:{deaf.getsockname()[1]}", count=3)
    assert ["(no connection)" in failure for failure in failures] == [True] * 3
    assert waits == []


def test_a_server_that_has_answered_is_given_time_to_restart(server, waits):
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as brief:

        def answer_and_stop(handler):
            brief.socket.close()
            handler.answer(503, {})

        brief.requests = []
        brief.faults = [answer_and_stop]
        threading.Thread(target=brief.handle_request, daemon=True).start()
        (failure,) = get_all(f"http://127.0.0.1:{brief.server_port}")
    assert "(no connection, after 6 attempts)" in failure
    assert waits == BACK_OFF


def test_a_connection_dropped_in_the_tls_handshake_is_tried_again(server, waits, monkeypatch):
    monkeypatch.setattr(Handler, "handle", lambda handler: handler.request.recv(65536))
    (failure,) = get_all(server.url.replace("http:", "https:"))
    assert "(the connection was dropped, after 6 attempts)" in failure
    assert waits == BACK_OFF
