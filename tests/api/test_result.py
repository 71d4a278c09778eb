"""`evaluate` and its figures against a count that goes slot by slot."""

import dataclasses
import json
import pickle
import random

import pandas as pd
import pulp
import pytest
from matplotlib import pyplot

import bhl
from bhl.formats.catalogue import READ, WRITTEN
from tests.reference import random_toy
from tests.support import HOSTILE_SPEC, SPECS, codes, faults, paper, plan_of

SPEC = """\
beams a, b, c
demand [300 Mbps, 500 Mbps, 0]
adjacency { a -- b }
payload { n_max = 2, rate = 1 Gbps }
cycle { slots = 10, slot = 100 us }
waveform { format = 5, symbol_rate = 400 MBd }
"""
MISSION = bhl.loads(SPEC)
PLAN = plan_of(("a", 2), ("b", 8))


@pytest.mark.parametrize("seed", range(60))
def test_the_figures_agree_with_a_naive_count(seed):
    rng, toy = random.Random(seed), random_toy(seed, 6, 9, slots=12)
    toy.shared, toy.rate = seed % 2 == 1, {beam: rng.choice([8, 20, 50]) for beam in toy.demand}
    entries = [(tuple(rng.sample(range(1, 7), rng.randint(0, 4))), rng.randint(1, 4)) for _ in range(6)]
    plan = plan_of(*((" ".join(map(str, beams)), weight) for beams, weight in entries))
    result = bhl.evaluate(plan, bhl.loads(toy.text))
    wanted = toy.figures(entries)
    assert {key: getattr(result.metrics, key) for key in wanted} == pytest.approx(wanted)
    for key, values in toy.beam_figures(entries).items():
        assert result.beams[key].tolist() == pytest.approx(values)


def test_json_has_the_figures_and_the_beams(cli, write):
    write("m.bhl", SPEC)
    bhl.write_plan(PLAN, MISSION, "p.json")
    with open("p.json") as file:
        documents = [json.load(file), json.loads(cli("validate", "p.json", "--spec", "m.bhl", "--json").out)]
    for document in documents:
        # a is dark for 8 slots of 10 and b for 2, so their packets wait 3.2 and 0.2 slots.
        figures = {"demand": 800, "served": 700, "unused": 300, "demand_met": 2 / 3, "jain": 25 / 26}
        figures["mean_wait"] = (3 * 3.2 + 5 * 0.2) / 8 * 100e-6
        assert {key: document["metrics"][key] for key in figures} == pytest.approx(figures)
        assert document["beams"] == [
            {"name": "a", "demand": 300, "supply": 200, "lit": 0.2, "longest_dark": 8},
            {"name": "b", "demand": 500, "supply": 800, "lit": 0.8, "longest_dark": 2},
            {"name": "c", "demand": 0, "supply": 0, "lit": 0, "longest_dark": 10},
        ]


def test_what_is_not_known_is_left_out():
    def keys(text, plan=PLAN):
        document = bhl.evaluate(plan, bhl.loads("beams a, b\ndemand [1, 2]\n" + text)).to_json()
        return {*document["metrics"], *document["beams"][0]} & {"served", "supply", "jain", "mean_wait"}

    assert keys("") == keys("cycle { slots = 10 }") == set()
    assert keys("cycle { slots = 10, slot = 1 ms }") == {"mean_wait"}
    assert keys("cycle { slots = 10 }\npayload { rate = 2 }") == {"served", "supply", "jain"}
    assert keys("cycle { slots = 10, slot = 1 ms }\npayload { rate = 2 }", plan_of(("", 10))) == {"served", "supply"}


def test_a_result_has_tables_a_schedule_and_pictures():
    result = bhl.evaluate(PLAN, MISSION)
    assert pd.DataFrame(result.beams).set_index("name").loc["b", "supply"] == 800
    assert [dwell.symbols for dwell in result.schedule.dwells] == [80_000, 320_000]
    assert bhl.evaluate(plan_of(("a b", 10)), MISSION).schedule is None
    figure, axes = pyplot.subplots(1, 3)
    assert [result.plot(kind, ax) for kind, ax in zip(("map", "timeline", "supply"), axes, strict=True)] == list(axes)
    assert [bar.get_width() for bar in axes[2].patches] == [300, 500, 200, 800]
    assert result.plot("timeline").figure is not figure
    assert codes(faults(result.plot, "pie")) == ["usage"]
    pyplot.close("all")


def test_names_stay_text_in_a_notebook_and_on_a_users_axes():
    mission = bhl.loads(HOSTILE_SPEC)
    result = bhl.evaluate(bhl.compile(mission, "dp2"), mission)
    assert "<script>" not in result._repr_html_()
    assert "&lt;script&gt;" in result._repr_html_()
    for kind in ("map", "timeline", "supply"):
        result.plot(kind).figure.canvas.draw()  # Reading $\frac$ as mathematics would raise.
    pyplot.close("all")


def test_a_proof_is_kept_only_for_its_own_mission_and_entries():
    mission = bhl.loads("beams 1..3\ndemand [1, 1, 1]\npayload { n_max = 2 }\ncycle { slots = 4 }")
    plan = bhl.compile(mission, max_error=2)
    assert bhl.evaluate(plan, mission).metrics.optimal
    assert not bhl.evaluate(plan, bhl.vary(mission, {"payload.max_patterns": 99})).metrics.optimal
    worse = dataclasses.replace(plan, entries=plan_of(("1 2", 3), ("3", 1)).entries)
    assert not bhl.evaluate(worse, mission).metrics.optimal


def test_missions_plans_and_results_can_be_pickled():
    mission = bhl.load(SPECS / "europe.bhl")
    result = bhl.evaluate(bhl.compile(mission, "dp2"), mission)
    again = pickle.loads(pickle.dumps(result))
    assert (again.mission, again.plan, again.metrics) == (mission, result.plan, result.metrics)
    assert again.to_json() == result.to_json()
    assert bhl.vary(again.mission, {"users.edge_loss": 0}) == bhl.vary(mission, {"users.edge_loss": 0})
    assert bhl.lint(again.mission).to_json() == bhl.lint(mission).to_json()


@pytest.mark.parametrize("kind", sorted(set(READ) & set(WRITTEN)))
def test_a_pickled_plan_still_points_into_its_file(tmp_path, kind):
    mission = bhl.loads(SPEC.replace("a, b, c", "1..3").replace("adjacency { a -- b }", ""))
    bhl.write_plan(plan_of(("1", 2), ("1 2", 8)), mission, tmp_path / "plan", kind)
    plan, stricter = bhl.read_plan(tmp_path / "plan", mission), bhl.vary(mission, {"payload.n_max": 1})
    found = bhl.validate(pickle.loads(pickle.dumps(plan)), stricter).to_json()
    assert found == bhl.validate(plan, stricter).to_json()
    assert found["diagnostics"][0]["file"].endswith("plan")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_formulation_is_a_pulp_problem():
    problem = bhl.formulate(bhl.loads("beams 1..3\ndemand [1, 2, 3]"), "f3s")
    problem.solve(pulp.HiGHS(msg=False))
    assert pulp.value(problem.objective) == pytest.approx(2)  # 1 + 2 = 3, and one pattern gives only one demand.
    relaxed = bhl.formulate(paper("ins1"), "f3", relax=True)
    assert all(variable.cat == "Continuous" for variable in relaxed.variables())
    with pytest.warns(UserWarning, match="cannot express the cycle's length"):
        bhl.formulate(MISSION)
