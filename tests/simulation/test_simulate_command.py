"""`bhl simulate`, its report and its files; and the statement `traffic`."""

import csv
import json
import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest

import bhl
from tests.constellation_reference import town
from tests.support import HOSTILE_SPEC, codes, faults, flat, place

# A packet comes to a in every slot, and to b in every other. A lit beam sends ten in a slot.
TWO = """\
beams a, b
demand [12 Mbps, 6 Mbps]
payload { n_max = 1, rate = 120 Mbps }
cycle { slots = 4, slot = 1 ms }
traffic { arrivals = constant }
"""
IN_TURN = "entry,weight,beam\n1,1,a\n2,1,b\n"


@pytest.fixture
def two(write):
    write("turns.csv", IN_TURN)
    write("only-a.csv", "entry,weight,beam\n1,3,a\n")
    return write("two.bhl", TWO)


def test_the_report_has_the_figures_worked_out_by_hand(cli, two):
    """In turn, a's packets wait 2.5 and 1.5 ms. b's come in the slots in which it is lit, and wait 2.5."""
    result = cli("simulate", two, "turns.csv", "only-a.csv", "--duration", "1s", "--warm-up", "100ms")
    report = flat(result.out)
    assert "2 beams, 1 s in 1,000 slots, the first 100 ms not counted, seed 0" in report
    assert "18 Mbps came, as evenly spaced arrivals of 1,500 B packets" in report
    assert f"turns.csv 18 Mbps 99.8% 0.0% {(2.5 + 1.5 + 2.5) / 3:.2f} ms 2.5 ms 2.5 ms 1.000" in report
    assert "only-a.csv 12 Mbps 64.2% 0.0% queues grow - - 0.500" in report
    assert 'turns.csv beam "b" waits 2.5 ms, beam "a" waits 2 ms' in report
    assert 'only-a.csv beam "b" sends 0.0%, beam "a" waits 1.5 ms. The queue keeps growing in 1 beam' in report
    assert "turns.csv keeps up with the traffic, at a mean delay of 2.17 ms. Under only-a.csv queues keep" in report
    assert result.status == 0


def test_a_loss_is_told_with_its_cause(cli, two):
    report = flat(cli("simulate", two, "only-a.csv", "--set", "traffic.deadline=10 ms").out)
    # Of b's 5,000 packets, the last 5 are still waiting.
    assert f"In all, {4995 * 0.012:.2f} Mbit is lost to the deadline" in report
    assert "66.7% 33.3% 1.5 ms" in report
    assert 'only-a.csv loses 33.3% of the traffic, and beam "b" loses 99.9%' in report


def test_with_no_plan_and_no_policy_all_five_run_and_json_has_their_figures(cli, two):
    runs = json.loads(cli("simulate", two, "--json").out)["runs"]
    assert [run["name"] for run in runs] == ["plan", "round-robin", "random", "longest-queue", "max-weight"]
    for run in runs:
        metrics = run["metrics"]
        assert metrics["arrived"] == 180 == pytest.approx(metrics["sent"] + metrics["dropped"] + metrics["queued"])
        assert metrics["delay_mean"] <= metrics["delay_p95"] <= metrics["delay_p99"]
        assert [(beam["name"], beam["arrived"]) for beam in run["beams"]] == [("a", 120), ("b", 60)]


def test_seeds_give_the_mean_of_single_runs_on_any_number_of_jobs(cli, two):
    options = "simulate", two, "--policy", "random", "--duration", "1", "--json"
    singles = [json.loads(cli(*options, "--seed", seed).out)["runs"][0]["metrics"] for seed in (3, 4, 5)]
    texts = [cli(*options, "--seed", 3, "--seeds", 3, "--jobs", jobs).out for jobs in (1, 3)]
    [run] = json.loads(texts[0])["runs"]
    assert (texts[0], [one["metrics"] for one in run["seeds"]]) == (texts[1], singles)
    assert run["metrics"]["delay_mean"] == pytest.approx(sum(one["delay_mean"] for one in singles) / 3)
    assert "±" in cli(*options[:-1], "--seeds", 3).out


@pytest.mark.parametrize("name", ["lit.trace.csv", "trace.json"])
@pytest.mark.parametrize("hopping", ["together", "independent"])
def test_a_trace_read_back_gives_the_same_run(cli, two, name, hopping):
    """The run ends within a dwell."""
    changes = "traffic.arrivals=bursty", "cycle.switching=1.2 ms", f"payload.hopping={hopping}", "payload.n_max=2"
    options = "--duration", "0.5", "--json", *(f"--set={change}" for change in changes)
    [first] = json.loads(cli("simulate", two, "--policy", "max-weight", "--dwell", "3ms", "-o", name, *options).out)[
        "runs"
    ]
    [again] = json.loads(cli("simulate", two, name, *options).out)["runs"]
    assert (again["metrics"], again["beams"]) == (first["metrics"], first["beams"])


def test_a_windows_trace_has_its_satellites(cli, write):
    write("town.bhl", town(("rings = 2", "rings = 1"), ("1.5 ms", "7 ms")))
    options = "--duration", "20s", "--json"
    [first] = json.loads(cli("simulate", "town.bhl", "--policy", "random", "-o", "t.trace.json", *options).out)["runs"]
    runs = json.loads(cli("simulate", "town.bhl", "t.trace.json", "--policy", "random", *options).out)["runs"]
    assert [run["metrics"] for run in runs] == [first["metrics"]] * 2
    assert "pass --duration '30 s'" in cli("simulate", "town.bhl", "t.trace.json").err
    assert "write t.trace.json" in cli("simulate", "town.bhl", "-o", "t.trace.csv").err
    assert "longer than the window" in cli("simulate", "town.bhl", "--duration", "2min").err
    assert cli("simulate", "town.bhl", "t.trace.json", "--period", "15", "--duration", "40s").status == 0


def test_a_table_of_satellites_holds_for_the_plan_and_the_policies(cli, write):
    write("town.bhl", town(("rings = 2", "rings = 1"), ("1.5 ms", "7 ms"), ("1 min", "30 s")))
    cli("compile", "town.bhl", "--method", "longest-in-sight", "-o", "one.serving.csv")
    policies = "--policy", "plan", "--policy", "random"
    cli("simulate", "town.bhl", *policies, "--serving", "one.serving.csv", "-o", "{run}.trace.json")
    given = {(step, cell): one for step, cell, one in list(csv.reader(Path("one.serving.csv").read_text().split()))[1:]}
    for name in ("plan", "random"):
        steps = json.loads(Path(f"{name}.trace.json").read_text())["periods"]
        assert {(step["period"], cell): one for step in steps for cell, one in step["serving"].items()} == given


def test_a_picture_finds_the_load_at_which_queues_start_to_grow(cli, two):
    """In turn, a gets 60 Mbps, which is 5 times its demand."""
    cli("simulate", two, "turns.csv", "-o", "a.svg", "-o", "a.csv")
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    loads = {grows: [float(row["load"]) for row in rows if row["queues_grow"] == grows] for grows in "01"}
    assert 4.8 < max(loads["0"]) <= 5 < min(loads["1"]) < 5.2
    texts = [element.text for element in ElementTree.parse("a.svg").iter()]
    assert {"Distribution of delay", "Queues over time", "Delay against load"} <= set(texts)
    assert "load turns.csv 2 2 ms 6 queues grow" in flat(cli("simulate", two, "turns.csv", "--loads", "6,2").out)


def test_names_stay_text_in_every_file(cli, write):
    text = HOSTILE_SPEC.replace("1]", "1] Mbps").replace("n_max = 3", "n_max = 3, rate = 50 Mbps")
    write("h.bhl", text)
    plan = write("=$x$<b>.csv", "entry,weight,beam\n1,1,São\n")
    outputs = [
        f"-oh.{ending}" for ending in ("html", "png", "svg", "pdf", "beams.csv", "csv", "txt", "json", "trace.csv")
    ]
    result = cli("simulate", "h.bhl", plan, "--policy", "random", "--loads", "none", "--full", *outputs)
    assert (result.status, "[/red]" in result.out) == (0, True)
    assert not re.search(r"<script>x|\$<b>", Path("h.html").read_text("utf-8"))
    cells = [cell for name in ("h.csv", "h.beams.csv") for row in csv.reader(open_text(name)) for cell in row]
    assert not [cell for cell in cells if cell.startswith("=")]
    assert cli("simulate", "h.bhl", "h.trace-random.csv").status == 0


def open_text(name):
    return Path(name).read_text("utf-8").splitlines()


def test_a_run_with_nothing_to_show_still_has_a_report_and_pictures(cli, two):
    result = cli("simulate", two, "--policy", "random", "--duration", "1ms", "--load", "0.01", "-o", "p.html")
    assert (result.status, "No packet came" in result.out) == (0, True)


def test_unreachable_demand_and_rules_that_policies_ignore_are_told(cli, write):
    write("u.csv", "x (km),y (km),demand (Mbps)\n0,0,30\n900,0,10\n")
    write(
        "m.bhl",
        'beam a { at = (0 km, 0 km), radius = 100 km }\nusers from "u.csv"\n'
        "payload { rate = 150 Mbps }\ncycle { slots = 4, slot = 1 ms, max_revisit = 2 ms }",
    )
    result = cli("simulate", "m.bhl", "--policy", "max-weight")
    assert "a further 10 Mbps reaches no beam" in flat(result.out)
    assert "keeps up with the traffic within reach" in flat(result.out)
    assert "but not max_revisit" in result.err


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        (", slot = 1 ms", "", "needs-cycle"),
        (", rate = 120 Mbps", "", "missing-rate"),
        (" Mbps", "", "missing-unit"),
        ("arrivals = constant", "burst = 1 us", "bad-value"),
    ],
)
def test_a_spec_that_cannot_be_simulated_says_what_it_lacks(cli, write, old, new, code):
    result = cli("simulate", write("m.bhl", TWO.replace(old, new)))
    assert (result.status, f"error[{code}]" in result.err, "m.bhl:" in result.err) == (1, True, True)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("max-weight", 2, "pass --policy max-weight"),
        ("--dwell 2", 2, "needs a unit"),
        ("--duration soon", 2, "--duration"),
        ("--loads 1,x", 2, "a list of factors"),
        ("--seeds 5000", 1, "over the limit"),
        ("-o a.xlsx", 2, "does not say what to write"),
        ("turns.csv -o turns.csv", 2, "turns.csv"),
        ("--serving turns.csv", 1, "constellation"),
    ],
)
def test_wrong_usage_is_told_and_nothing_is_written(cli, two, options, status, words):
    result = cli("simulate", two, *options.split(), "-o", "page.html")
    assert (result.status, words in result.err, Path("page.html").exists()) == (status, True, False)
    assert Path("turns.csv").read_text() == IN_TURN


@pytest.mark.parametrize(
    "options",
    [
        "--dwell 2.4ms --set 'waveform.format=4' --set 'waveform.symbol_rate=470 MBd' --set cycle.slot=",
        "--duration 9ms",
    ],
)
def test_a_hint_works_when_it_is_pasted(cli, two, options):
    hint = re.search(r"pass (--\w+ ('.*'|\S+))", cli("simulate", two, *shlex.split(options)).err)[1]
    result = cli("simulate", two, *shlex.split(options), *shlex.split(hint))
    assert (result.status, "pass --" in result.err) == (0, False)


def test_traffic_has_its_units_and_its_defaults():
    def traffic(text):
        return bhl.loads(TWO.replace("arrivals = constant", text)).traffic

    assert (traffic("").packet, traffic("packet = 1.5 kB").packet, traffic("packet = 64 B").packet) == (
        12000,
        12000,
        512,
    )
    assert (traffic("buffer = 50 Mbit").buffer, traffic("buffer = 2 MB").buffer) == (50_000_000, 16_000_000)
    assert (traffic("duty = 10%").arrivals, traffic("").arrivals) == ("bursty", "poisson")
    assert [beam.name for beam in bhl.loads("beams a,\n  traffic\ndemand [1, 2]").beams] == ["a", "traffic"]


@pytest.mark.parametrize(
    ("settings", "code", "column"),
    [
        ("packet = 1500", "missing-unit", 20),
        ("packet = 1.5 bit", "bad-value", 20),
        ("buffer = 1 kB", "bad-value", 20),
        ("buffer = 5 Mbps", "wrong-unit", 22),
        ("duty = 20", "bad-value", 18),
        ("arrivals = poisson, burst = 9 ms", "conflicting-keys", 39),
    ],
)
def test_a_fault_in_traffic_has_its_place(settings, code, column):
    found = faults(bhl.loads, TWO.replace("arrivals = constant", settings))
    assert (codes(found), place(found[0])) == ([code], (5, column))


def test_few_packets_and_a_delay_that_hides_a_loss_are_pointed_out(cli, two):
    few = cli("simulate", two, "turns.csv", "--set", "traffic.arrivals=poisson", "--duration", "100ms")
    assert 100 < int(re.search(r"only (\d+) packets came", few.err)[1]) < 200
    for loads, is_marked in (("2", False), ("2,6", True)):
        cli("simulate", two, "turns.csv", "--set", "traffic.buffer=1 Mbit", "--loads", loads, "-o", "a.svg")
        assert ("over 1% is lost" in Path("a.svg").read_text("utf-8")) == is_marked


def test_a_policy_that_starves_a_small_beam_does_not_keep_up(cli, write):
    write(
        "small.bhl",
        "beams a, b, island\ndemand [450, 450, 0.5] Mbps\npayload { n_max = 1, rate = 1 Gbps }\n"
        "cycle { slots = 64, slot = 1 ms }\ntraffic { deadline = 80 ms }",
    )
    verdict = flat(cli("simulate", "small.bhl", "--policy", "longest-queue").out).partition("Verdict")[2]
    assert re.fullmatch(r' longest-queue loses <0.1% of the traffic, and beam "island" loses 9\d.\d%', verdict)


def test_a_run_that_ends_with_much_waiting_cannot_tell(cli, two):
    """Of the 15 packets, a's last two and b's last one are still there."""
    result = cli("simulate", two, "turns.csv", "--policy", "round-robin", "--duration", "10ms")
    assert "round-robin up to 20.0% was still waiting at the end, so this run cannot tell" in flat(result.out)
    assert "None keeps up" not in result.out
    late = cli("simulate", two, "only-a.csv", "--warm-up", "9s").out
    assert "together with what the warm-up left waiting" in flat(late)


def test_a_plan_that_supplies_a_little_too_little_is_known_to_grow(two):
    mission = bhl.load(two, {"traffic.arrivals": "poisson"})
    runs = [bhl.simulate(mission, bhl.read_plan("turns.csv"), 1, load=load) for load in (4.9, 5.001)]
    assert [run.beams["queue_grows"].tolist() for run in runs] == [[False, False], [True, False]]


def test_traffic_that_must_wait_for_a_satellite_is_told_and_has_a_picture(cli, write):
    write("pole.bhl", town(("rings = 2", "rings = 1"), ("8 N", "85 N")))
    result = cli("simulate", "pole.bhl", "--period", "0", "--duration", "1", "-o", "a.png")
    assert "No satellite 100.0% of the traffic came to cells while they had none" in flat(result.out)
    assert (result.status, "100.0% of the traffic must first wait for a satellite" in flat(result.out)) == (0, True)


def test_a_name_that_only_ends_like_a_kind_of_file_is_a_table_of_runs(cli, two):
    cli("simulate", two, "turns.csv", "-o", "sunbeams.csv", "-o", "beams.csv")
    assert [open_text(name)[0][:8] for name in ("sunbeams.csv", "beams.csv")] == ["run,seed", "run,beam"]
