"""No output replaces a file that the run has read, and a day's files are all new or all old."""

import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import bhl
from tests.support import faults


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("folder", "command"),
    [
        ("overwrite-modcods", "sweep mission.bhl --jobs 1 --method dp2 --over link.modcods=m.csv,m2.csv -o m2.csv"),
        ("overwrite-modcods", "compile mission.bhl --set link.modcods=m2.csv -o m2.csv"),
        ("overwrite-modcods", "compile mission.bhl --set link.modcods=m2.csv -o m.csv"),
        ("overwrite-modcods", "compile mission.bhl -o ./../here/m.csv"),
        ("overwrite-modcods", "bench mission.bhl --methods dp2 -o m.csv"),
        ("overwrite-modcods", "compile mission.bhl --emit lp -o mission.bhl"),
        ("overwrite-period-plan", "validate p-{period}.csv --spec mission.bhl --emit report -o p-06.csv"),
        ("overwrite-period-plan", "validate p-06.csv p-07.csv --spec mission.bhl --emit svg -o p.csv"),
        ("overwrite-period-plan", "compile mission.bhl --from-plan p-06.csv -o p.csv"),
        ("overwrite-period-plan", "compile mission.bhl --emit report -o d.csv"),
    ],
)
def test_an_input_is_not_replaced_however_it_was_named(cli, enter, monkeypatch, folder, command):
    Path("here").mkdir()
    monkeypatch.chdir("here")
    enter(f"running/{folder}")
    before = contents()
    result = cli(*shlex.split(command))
    assert (result.status, "is an input, and would be lost" in result.err, contents()) == (2, True, before)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_nor_through_a_link(cli, enter, link):
    enter("running/overwrite-modcods")
    link("m.csv", "other.csv")
    assert cli("compile", "mission.bhl", "-o", "other.csv").status == 2


def test_nor_a_spec_on_standard_input(enter):
    enter("running/sweep-demand-key")
    before = contents()
    with open("mission.bhl") as spec:
        command = [sys.executable, "-m", "bhl", "compile", "-", "--method", "dp2", "-o", "mission.bhl"]
        status = subprocess.run(command, stdin=spec, capture_output=True, check=False).returncode
    assert (status, contents()) == (2, before)


def test_nor_from_python_after_a_change_of_folder(enter, monkeypatch):
    enter("running/overwrite-modcods")
    mission, before, folder = bhl.vary(bhl.load("mission.bhl"), {"link.modcods": "m2.csv"}), contents(), Path.cwd()
    monkeypatch.chdir(folder.parent)
    for name in before:
        [found] = faults(bhl.write_plan, bhl.compile(mission, "dp2"), mission, folder / name)
        assert "is an input" in found.message
    monkeypatch.chdir(folder)
    assert contents() == before


def test_a_days_plans_may_be_replaced_only_by_a_days_plans(cli, enter):
    enter("running/overwrite-period-plan")
    cli("compile", "mission.bhl", "-o", "day.json")
    again = ("compile", "mission.bhl", "--from-plan", "day.json", "-o", "day.json")
    assert [cli(*again, *more).status for more in (("--emit", "report"), ("--period", "06"), ())] == [2, 2, 0]


# Runs the command, and sends itself a signal at the third call of a method of Path.
SIGNALLING = """
import itertools, os, pathlib, signal, sys
from bhl.__main__ import main

# Tests that run in the background pass on that this signal is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
number, name = int(sys.argv.pop(1)), sys.argv.pop(1)
method, calls = getattr(pathlib.Path, name), itertools.count(1)

def signalling(*arguments):
    if next(calls) == 3:
        os.kill(os.getpid(), number)
    return method(*arguments)

setattr(pathlib.Path, name, signalling)
main()
"""


@pytest.fixture
def old_day(write):
    write("d.csv", "beam,1,2,3,4,5\na,1,2,3,4,5\n")
    write("m.bhl", 'beams a\ndemand from "d.csv" { period = columns }')
    return [write(f"p-{period}.csv", "old") for period in range(1, 6)]


@pytest.mark.parametrize("method", ["write_bytes", "replace"])
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, -signal.SIGTERM)])
def test_a_signal_leaves_a_days_files_all_new(old_day, number, status, method):
    command = [sys.executable, "-c", SIGNALLING, str(int(number)), method, "compile", "m.bhl", "-o", "p.csv"]
    assert subprocess.run([*command, "--method", "dp2"], capture_output=True, check=False).returncode == status
    assert sorted(os.listdir()) == ["d.csv", "m.bhl", *old_day]
    assert [Path(name).read_text() for name in old_day] == [f"entry,weight,beam\n1,{n},a\n" for n in range(1, 6)]


@pytest.mark.parametrize("has_hard_links", [True, False])
def test_a_file_that_cannot_be_replaced_leaves_them_all_old(old_day, cli, monkeypatch, has_hard_links):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    os.remove("p-2.csv")
    before, replace = contents(), Path.replace
    monkeypatch.setattr(Path, "replace", lambda path, to: (refuse if to.name == "p-4.csv" else replace)(path, to))
    if not has_hard_links:
        monkeypatch.setattr(os, "link", refuse)
    assert (cli("compile", "m.bhl", "--method", "dp2", "-o", "p.csv").status, contents()) == (2, before)
