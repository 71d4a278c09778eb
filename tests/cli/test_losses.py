"""Nothing is lost or cut short in silence, and nothing steers the terminal. These need real processes."""

import os
import pty
import resource
import subprocess
import sys
from pathlib import Path

import pulp
import pytest

import bhl
from tests.support import FIXTURES, ROOT

SMALL = "beams a, b\ndemand [1, 2]\npayload { n_max = 1 }\n"
LARGE = "beams 1..40\ndemand 1\ncycle { slots = 4000 }\n"


def run(*arguments, before="", unbuffered="", **options):
    program = f"{before}\nfrom bhl.__main__ import main\nmain()"
    environment = {
        **os.environ,
        "PYTHONPATH": str(ROOT),
        "PYTHONUNBUFFERED": unbuffered,
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run(
        [sys.executable, "-c", program, *map(str, arguments)], env=environment, check=False, **options
    )


@pytest.mark.parametrize(("emit", "unbuffered"), [("matrix", "1"), ("matrix", ""), ("report", "1")])
def test_output_that_is_cut_short_is_an_error(write, emit, unbuffered):
    def at_most_100_bytes():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    with open("out", "wb") as out:
        arguments = ["compile", write("m.bhl", LARGE), "--method", "dp2", "--emit", emit]
        result = run(*arguments, stdout=out, unbuffered=unbuffered, preexec_fn=at_most_100_bytes)
    assert (result.returncode, b"standard output is cut short" in result.stderr) == (2, True)


@pytest.mark.parametrize("module", ["typer", "numpy"])
def test_ctrl_c_during_start_up_is_quiet(write, module):
    interrupt = f"""
import sys
class Interrupt:
    def find_spec(self, name, *_):
        if name == "{module}":
            raise ImportError("the library could not be set up") from KeyboardInterrupt()
sys.meta_path.insert(0, Interrupt())
"""
    result = run("lint", write("m.bhl", SMALL), before=interrupt)
    assert (result.returncode, result.stderr) == (130, b"")


def test_a_name_cannot_steer_the_terminal_through_csv():
    arguments = ["compile", FIXTURES / "files" / "ansi-in-csv" / "m.bhl", "--method", "dp2", "--emit", "csv"]
    assert b"\x1b[31mred" in run(*arguments).stdout
    screen, terminal = pty.openpty()
    run(*arguments, stdout=terminal)
    shown = os.read(screen, 1000)
    os.close(screen), os.close(terminal)
    assert (b"\x1b" in shown, rb"\x1b[31mred" in shown) == (False, True)


def test_a_write_protected_file_is_kept(write, cli):
    Path(write("plan.csv", "mine")).chmod(0o444)
    result = cli("compile", write("m.bhl", SMALL), "--method", "dp2", "-o", "plan.csv")
    assert (result.status, "write-protected" in result.err, Path("plan.csv").read_text()) == (2, True, "mine")


def test_a_table_with_more_than_the_plan_is_kept(write, cli):
    write("p.csv", "entry,weight,beam,remark\n1,1,a,mine\n2,2,b,\n")
    assert cli("compile", write("m.bhl", SMALL), "--from-plan", "p.csv", "-o", "p.csv").status == 2


def test_slips_in_options_get_a_warning(write, cli):
    def warnings(*arguments):
        result = cli("compile", write("m.bhl", SMALL), "--method", "dp2", *arguments)
        assert result.status == 0
        return result.err

    assert "write 5%" in warnings("--max-error", "5")
    assert "warning" not in warnings("--max-error", "5%", "-o", "a.txt")
    assert "a.jpg will hold the report as text" in warnings("-o", "a.jpg")


class Commercial(pulp.HiGHS):
    """A solver that prints its licence from C, and whose licence may not allow the model."""

    name, allows = "COMMERCIAL", True

    def actualSolve(self, problem, **options):
        os.write(1, b"Restricted license\n")
        if not self.allows:
            raise ArithmeticError("Model too large for size-limited license")
        return super().actualSolve(problem, **options)


@pytest.fixture
def commercial(monkeypatch):
    monkeypatch.setattr(pulp, "listSolvers", lambda **_: ["COMMERCIAL", "CPSAT"])
    monkeypatch.setattr(pulp, "getSolver", lambda name, **options: Commercial(**options))


def test_a_solvers_banner_stays_out_of_the_result(write, commercial, capfd):
    assert bhl.compile(bhl.loads(SMALL), "f3s", solver="commercial").patterns == 2
    assert capfd.readouterr() == ("", "Restricted license\n")


def test_a_solvers_limits_are_its_own(write, cli, commercial, monkeypatch):
    monkeypatch.setattr(Commercial, "allows", False)
    result = cli("compile", write("m.bhl", SMALL), "--method", "f3s", "--solver", "commercial")
    assert (result.status, "limit of that solver's licence" in result.err) == (1, True)
    result = cli("compile", "m.bhl", "--relax", "--solver", "cpsat")
    assert (result.status, "has only integers" in result.err) == (2, True)
