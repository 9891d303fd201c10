import pytest

from bench_core import read_instance


@pytest.fixture
def read(tmp_path):
    """Read an instance, and any matrix of travel times, from their content."""

    def saved(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    def read(content, matrix=None, **keywords):
        return read_instance(saved("sample.dat", content), matrix=matrix and saved("times.dat", matrix), **keywords)

    return read
