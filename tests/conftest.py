import io
import shutil
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from bhl.cli import main
from tests.support import FIXTURES

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val):
    """A workbook's bytes hold the time of day, and every process that runs tests must give them the same names."""
    if isinstance(val, bytes):
        return "bytes"
    return ascii(val)[1:-1][:40] if isinstance(val, str) else None


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in the test's own folder, which is also the working directory."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def cli(write, capsysbinary, monkeypatch):
    """Runs the command in this process, at 80 columns. A fault in BHL is raised, not reported."""
    monkeypatch.setenv("BHL_TRACEBACK", "1")
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Result(stop.value.code, *(data.decode(errors="replace") for data in capsysbinary.readouterr()))

    return run


@pytest.fixture
def enter(write):
    """Copies a folder of `fixtures` into the working directory."""
    return lambda folder: shutil.copytree(FIXTURES / folder, ".", dirs_exist_ok=True)
