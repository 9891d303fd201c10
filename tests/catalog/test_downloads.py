import hashlib
import http.server
import threading
from dataclasses import dataclass

import pytest

from bench_core import BenchError, Download, Entry, InputError, UsageError
from bench_core.catalog.selection import Filter, select
from bench_core.progress import Progress
from tests.helpers import SOLOMON, flat, square

DIGEST = hashlib.sha256(SOLOMON.encode()).hexdigest()


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves /good.txt and /changed.txt on loopback, and notes each request."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests.append(self.path)
            body = {"good.txt": SOLOMON, "changed.txt": SOLOMON + "\n"}.get(self.path.rpartition("/")[2])
            self.send_response(200 if body else 404)
            self.end_headers()
            self.wfile.write((body or "").encode())

        def log_message(self, *_):
            pass

    monkeypatch.setenv("BENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("BENCH_MIRROR")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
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
