import csv
from pathlib import Path

import pytest

import bhl
from bhl.studies.bench import processes, testbed
from tests.support import FIXTURES, flat, pairs


@pytest.mark.parametrize("beams", [1, 2, 16, 49, 50, 132])
def test_any_size_covers_all_users(beams):
    mission = bhl.loads(testbed.Case(beams, 1, 0).spec())
    # 800 users ask for 12.5 on average, and count up to twice as much at the edge of a beam.
    assert len(mission.beams) == beams
    assert 10_000 < mission.demands.sum() < 20_000


def test_the_test_bed_is_a_seeded_hexagonal_lattice():
    first, again, other = (bhl.loads(testbed.Case(49, 3, seed).spec()) for seed in (0, 0, 1))
    assert first == again != other
    assert pairs(first) == pairs(bhl.load(FIXTURES / "b0049-t3-n12.bhl"))


def test_the_baselines_are_the_papers(cli, write):
    write("=a.bhl", "beams 1..4\ndemand [1, 3, 4, 0]\nadjacency { 1 -- 2 }\ncycle { slots = 8 }")
    rows = {row["method"]: row for row in csv.DictReader(cli("bench", "=a.bhl", "--emit", "csv").out.splitlines())}
    figures = {
        method: [float(row[key]) for key in ("efficiency", "capacity_error", "patterns")]
        for method, row in rows.items()
    }
    assert figures["even"] == [0.5, 0.75, 2]
    assert figures["one-beam"] == [0.5, 0, 3]
    assert figures["search"][:2] == [1, 0]
    assert rows["dp2"]["spec"] == "'=a"


def test_the_test_bed_runs_plots_and_writes_its_specs(cli):
    result = cli("bench", "--beams", "16,49", "--methods", "even,dp2", "--plot", "f.svg", "-o", "f.csv")
    assert float(result.out.split("on average ")[1].split("%")[0]) >= 94
    assert len(Path("f.csv").read_text().splitlines()) == 1 + 2 * 8 * 2
    assert "Patterns per beam" in Path("f.svg").read_text("utf-8")
    assert cli("bench", "--beams", "20", "--trials", "4", "--write-specs", "out").status == 0
    assert len(bhl.load("out/b0020-t4.bhl").beams) == 20


def test_the_means_are_those_of_the_specs(cli, write):
    # The even split's errors are 0.5 and 0.75, and DP2 must split 2 slots evenly for the first, but not the second.
    write("a.bhl", "beams 1..2\ndemand [1, 3]\nadjacency { 1 -- 2 }\ncycle { slots = 2 }")
    write("b.bhl", "beams 1..2\ndemand [1, 7]\nadjacency { 1 -- 2 }\ncycle { slots = 8 }")
    text = " ".join(cli("bench", "a.bhl", "b.bhl", "--methods", "even,dp2").out.split())
    assert f"2 even 2 {(2 / 3 + 4 / 7) / 2:.4f} 62.50% 2" in text
    assert "on average 50.0% lower" in text


def test_the_test_bed_under_a_link(cli):
    out = cli("bench", "--link", "--beams", "9", "--trials", "4", "--emit", "csv").out
    efficiencies = {row.split(",")[2]: float(row.split(",")[3]) for row in out.splitlines()[1:]}
    assert list(efficiencies) == ["dp2", "adjacency", "search"]
    assert 0 < efficiencies["dp2"] < efficiencies["adjacency"] < efficiencies["search"] <= 1


def test_whole_processes(cli, write, monkeypatch):
    monkeypatch.setattr("bhl.studies.bench.processes._RUNS", 1)
    # The two beams take turns, so each gets 50 of the 100 Mbps that it asks for.
    write(
        "=a.bhl",
        "beams 1..2\ndemand 100 Mbps\npayload { n_max = 2, rate = 100 Mbps }\ncycle { slots = 8, slot = 1 ms }",
    )
    options = "--whole-process", "--methods", "dp2", "--set", "payload.n_max=1"
    result = cli("bench", "=a.bhl", *options, "-o", "times.csv")
    [row] = csv.DictReader(Path("times.csv").read_text().splitlines())
    assert (row["spec"], float(row["demand_met"]), float(row["served"])) == ("'=a", 0.5, 100)
    assert "=a dp2 1.0000 50.0%" in flat(result.out)
    failed = cli("bench", "=a.bhl", *options, "--set", "cycle.slots=1")
    assert (failed.status, "the run on =a.bhl failed: error[" in flat(failed.err)) == (1, True)
    assert (
        cli("bench", "--whole-process", "--methods", "even").status == cli("bench", "--whole-process", "-").status == 2
    )


def test_a_process_is_timed_warm_beside_the_baseline(monkeypatch, write):
    seconds, run = iter([30, 2, 0.25, 9, 0.2, 3, 0.5]), processes._seconds

    def scripted(arguments):
        if "compile" in arguments and not Path(arguments[-3]).exists():
            run(arguments)
        return next(seconds)

    monkeypatch.setattr(processes, "_seconds", scripted)
    timed = processes.measure(Path(write("m.bhl", "beams 1..2\ndemand 1")), "dp2", [])
    assert (timed.seconds, timed.baselines) == (3, 12)


def test_the_test_bed_of_constellations_is_timed_beside_the_usual_rules(cli, monkeypatch):
    def in_this_process(arguments):
        if "compile" not in arguments:
            return 0.25
        assert cli(*arguments[2:]).status == 0
        return 15

    monkeypatch.setattr(processes, "_seconds", in_this_process)
    result = cli("bench", "--constellation", "--beams", "9", "--set", "window.duration=30 s", "-o", "times.csv")
    rows = list(csv.DictReader(Path("times.csv").read_text().splitlines()))
    assert [row["method"] for row in rows] == ["highest-elevation", "longest-in-sight", "search"]
    assert {(row["spec"], row["steps"], row["baselines"]) for row in rows} == {("c0009-t1", "2", "60.0")}
    assert float(rows[2]["served_part"]) > float(rows[0]["served_part"])
    assert flat(result.out).count("15.00 30.0") == 3


def test_simulations_are_timed_at_nine_tenths_of_what_the_plan_carries(cli, write, monkeypatch):
    """The beam carries 100 Mbps. Whatever its demand, 90 then come, and wait as in a slotted M/D/1 queue."""
    monkeypatch.setattr("bhl.studies.bench.processes._RUNS", 1)
    write("a.bhl", "beams a\ndemand 7 Mbps\npayload { rate = 100 Mbps }\ncycle { slots = 4, slot = 0.12 ms }")
    result = cli("bench", "a.bhl", "--queues", "--methods", "plan,python", "-o", "times.csv")
    plan, python = csv.DictReader(Path("times.csv").read_text().splitlines())
    assert float(plan["delay_mean"]) == pytest.approx((1.5 + 0.9 / 0.2) * 0.12e-3, rel=0.25)
    assert (python["delay_mean"], python["seconds"]) == (plan["delay_mean"], "")
    assert "slots/s" in result.out
