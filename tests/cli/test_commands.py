import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import bhl
from bhl.formats.catalogue import READ, WRITTEN
from bhl.planners.catalogue import METHODS
from tests.support import FIXTURES, SPECS

GOOD = "beams 1..3\ndemand [1, 2, 3]\nadjacency { 1 -- 2 }\n"
COMMANDS = ["compile", "lint", "validate", "compare", "sweep", "link", "bench", "init", "fmt", "lsp"]


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("compile good.bhl --method dp2", 0),
        ("compile bad.bhl", 1),
        ("compile none.bhl", 2),
        ("compile .", 2),
        ("compile good.bhl --method quick", 2),
        ("compile good.bhl --time-limit -1", 2),
        ("compile good.bhl -o good.bhl", 2),
        ("compile good.bhl -o none/plan.json", 2),
        ("compile good.bhl --method dp2 --emit lp", 2),
        ("compile good.bhl --emit schedule", 1),
        ("lint good.bhl --strict", 0),
        ("lint odd.bhl", 0),
        ("lint odd.bhl --strict", 1),
        ("lint bad.bhl good.bhl", 1),
        ("lint none.bhl bad.bhl", 2),
        ("validate unfair.bstp", 0),
        ("validate unfair.bstp --spec good.bhl", 0),
        ("validate unfair.bstp --spec good.bhl --strict", 1),
        ("validate unfair.bstp --spec bad.bhl", 1),
        ("validate none.json --json", 2),
        ("validate - --spec -", 2),
        ("fmt --check good.bhl", 0),
        ("init good.bhl", 2),
        ("bench --beams none", 2),
        ("fly", 2),
    ],
)
def test_exit_status(cli, write, command, status):
    for name, text in {
        "good.bhl": GOOD,
        "bad.bhl": "beams ?",
        "odd.bhl": GOOD + "payload { n_max = 9 }",
        "unfair.bstp": "9, 1, 3\n1, 2\n",
    }.items():
        write(name, text)
    result = cli(*command.split())
    assert result.status == status
    assert result.err or not status
    assert Path("good.bhl").read_text() == GOOD


def test_the_command_line_offers_everything_that_there_is(cli):
    text = "".join(cli("compile", "--help").out.split())
    assert all("|".join(choices) in text for choices in (WRITTEN, READ, METHODS))


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("p.json", '{\n  "format": "bhl-plan"'),
        ("p.csv", "entry,weight"),
        ("p.txt", "Format 5"),
        ("p.schedule.csv", "entry,beam,start"),
        ("p.lp", "\\* F3S"),
    ],
)
def test_the_name_after_o_suggests_what_to_emit(cli, name, start):
    result = cli("compile", SPECS / "format5.bhl", "--time-limit", "0", "-o", name)
    assert (result.status, result.out) == (0, "")
    assert Path(name).read_text("utf-8").startswith(start)


def test_a_failed_write_leaves_the_old_file(cli, write, monkeypatch):
    def fill_the_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    write("a.bhl", GOOD), write("p.json", "old")
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert cli("compile", "a.bhl", "--method", "dp2", "-o", "p.json").status == 2
    assert (sorted(os.listdir()), Path("p.json").read_text()) == (["a.bhl", "p.json"], "old")


def test_a_table_that_the_spec_reads_is_not_overwritten(cli, write):
    write("d.csv", "name,demand\n1,5\n")
    assert cli("compile", write("a.bhl", 'beams 1\ndemand from "d.csv"'), "-o", "d.csv").status == 2


def test_repeats_are_grouped_in_the_terminal_and_complete_in_json(cli, write):
    arguments = ["validate", write("p.bstp", "2, 1, 2, 3\n" * 50), "--spec", write("a.bhl", GOOD)]
    assert cli(*arguments).err.count("error[adjacent-beams]") == 4
    findings = json.loads(cli(*arguments, "--json").out)
    assert [found["line"] for found in findings["diagnostics"] if found["severity"] == "error"] == list(range(1, 51))
    assert {"code", "severity", "message", "file", "line", "column"} <= set(findings["diagnostics"][0])
    assert (findings["valid"], findings["metrics"]["patterns"]) == (False, 50)


def test_findings_are_json_even_when_the_input_cannot_be_read(cli, write):
    for command in ("lint", "validate"):
        findings = json.loads(cli(command, "-", "--json", stdin="{").out)
        assert (findings["valid"], "metrics" in findings, findings["diagnostics"][0]["file"]) == (
            False,
            False,
            "<stdin>",
        )


def test_from_plan_reports_what_was_gained(cli, write):
    result = cli(
        "compile", write("a.bhl", GOOD + "cycle { slots = 6 }"), "--from-plan", write("p.bstp", "1, 1\n2, 2\n3, 3\n")
    )
    assert "efficiency 0.5000 to 1.0000 (+100.0%)" in result.out


def test_init_from_an_sns3_forward_link(cli, write):
    write("fwd.txt", "1 1 1 1\n2 1 2 1\n3 1 1 2\n4 1 1 1\n9 1 1 2\n")
    mission = bhl.loads(cli("init", "-", "--from-sns3", "fwd.txt", "--gateway", "1").out)
    clusters = {cluster.name: [mission.beams[beam].name for beam in cluster.beams] for cluster in mission.clusters}
    assert clusters == {"feeder1": ["1", "4"], "feeder2": ["3", "9"]}
    assert "1 and 2" in cli("init", "--from-sns3", "fwd.txt", "--gateway", "3").err


def test_fmt_rewrites_a_spec_but_not_a_broken_one(cli, write):
    write("a.bhl", "beams  1"), write("b.bhl", "beams  {")
    assert (cli("fmt", "--check", "a.bhl").status, Path("a.bhl").read_text()) == (1, "beams  1")
    assert cli("fmt", "b.bhl", "a.bhl").status == 1
    assert (Path("a.bhl").read_text(), Path("b.bhl").read_text()) == ("beams 1\n", "beams  {")
    assert cli("fmt", "-", stdin="beams  1").out == "beams 1\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(cli, command):
    assert f"  bhl {command}" in cli(command, "--help").out.partition("Examples:")[2]


def test_the_version_and_shell_completion(cli, monkeypatch):
    assert cli("--version").out == f"bhl {bhl.__version__}\n"
    for name, value in {
        "_BHL_COMPLETE": "complete_bash",
        "COMP_WORDS": "bhl compile --method e",
        "COMP_CWORD": "3",
    }.items():
        monkeypatch.setenv(name, value)
    assert cli().out.split() == ["exact"]


def test_a_fault_in_bhl_is_no_traceback(cli, monkeypatch):
    monkeypatch.delenv("BHL_TRACEBACK")
    monkeypatch.setattr("bhl.api.load", lambda path, changes, period: 1 / 0)
    message = cli("compile", "a.bhl").err
    assert message.startswith("error[internal]: ZeroDivisionError")
    assert all(part in message for part in ("the spec", "BHL_TRACEBACK=1", sys.version.split()[0]))


def run(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, **environment}, check=True)


def test_dp2_imports_nothing_slow_and_needs_no_unicode():
    result = run(
        "-X",
        "importtime",
        "-m",
        "bhl",
        "compile",
        FIXTURES / "b0049-t3-n12.bhl",
        "--method",
        "dp2",
        PYTHONIOENCODING="ascii",
    )
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "lark" in imported
    assert not imported & {"bhl.tables.header", "numba", "scipy", "networkx", "pulp", "ortools", "matplotlib"}
    assert "+..." in result.stdout


def test_the_same_seed_gives_the_same_bytes_in_any_process():
    arguments = ["-m", "bhl", "compile", SPECS / "constraints.bhl", "--emit", "json"]
    assert run(*arguments, PYTHONHASHSEED="1").stdout == run(*arguments, PYTHONHASHSEED="2").stdout


def test_help_cuts_no_description_short_and_says_what_each_method_is(cli):
    commands = cli("--help").out.partition("Commands:")[2]
    assert "..." not in commands
    assert all(f"\n  {command} " in commands for command in COMMANDS)
    text = cli("compile", "--help").out.partition("Methods:")[2].partition("Examples:")[0]
    lines = [line for line in text.splitlines() if line.startswith("    ")]
    still, moving = ["search", "dp2", "exact", "f1", "f2", "f3", "f3s"], ["highest-elevation", "longest-in-sight"]
    assert [line.split()[0] for line in lines] == still + moving
    assert all(len(line.split()) > 5 and len(line) <= 80 for line in lines)


@pytest.mark.parametrize("spec", ["mission.bhl", SPECS / "minimal.bhl", SPECS / "shared-power.bhl"])
def test_a_tiny_mission_needs_no_kernel(cli, spec, monkeypatch):
    for kernel in (
        "planners.annealing.constant_rates.kernel.anneal.anneal",
        "bounds.pricing_kernel.tabu_search.tabu_search",
        "bounds.pricing_kernel.branch_and_bound.branch_and_bound",
    ):
        monkeypatch.setattr(f"bhl.{kernel}", None)
    cli("init")
    assert cli("compile", spec).status == 0
