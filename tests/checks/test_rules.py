import random

import pytest

import bhl
from bhl.bounds import cliques
from bhl.bounds.load import load_bound
from tests.reference import random_toy
from tests.support import FIXTURES, codes, paper, plan_of

SPEC = """\
beams a, b, c, d, e
demand [4, 4, 4, 4, 0]
beam a { committed = 2 }
adjacency { a -- b }
cluster pair { beams = [c, d], n_max = 1 }
payload { n_max = 2, rate = 4, max_patterns = 5 }
cycle { slots = 16, slot = 1 ms, min_dwell = 2 ms, max_revisit = 7 ms }
"""
GOOD = [("a c", 4), ("b d", 4), ("a c", 4), ("b d", 4)]


def test_a_good_plan_has_no_findings():
    findings = bhl.validate(plan_of(*GOOD), bhl.loads(SPEC))
    assert (findings.diagnostics, findings.metrics.efficiency, findings.metrics.capacity_error) == ((), 1, 0)


@pytest.mark.parametrize(
    ("code", "rule_line", "entries"),
    [
        ("adjacent-beams", 4, [("a c", 4), ("b d", 4), ("a c", 4), ("b d", 2), ("a b", 2)]),
        ("too-many-beams", 6, [("a c e", 4), *GOOD[1:]]),
        ("cluster-limit", 5, [*GOOD[:3], ("b d", 2), ("c d", 2)]),
        ("unknown-beam", None, [("a c z", 4), *GOOD[1:]]),
        ("duplicate-beam", None, [("a c a", 4), *GOOD[1:]]),
        ("unserved-beam", 2, [("a c", 4), ("b", 4)] * 2),
        ("bad-weight", None, [*GOOD, ("a", 0)]),
        ("cycle-length", 7, [("a c", 5), *GOOD[1:]]),
        ("too-many-patterns", 6, [("a c", 2), ("b d", 2)] * 4),
        ("dwell-too-short", 7, [("a c", 7), ("b d", 4), ("a c", 1), ("b d", 4)]),
        ("revisit-too-long", 7, [("a c", 4), ("b d", 8), ("a c", 4)]),
        ("committed-rate", 3, [("a c", 3), ("b d", 5), *GOOD[2:]]),
    ],
)
def test_a_plan_spoilt_in_one_way_gets_that_code(code, rule_line, entries):
    found = [one for one in bhl.validate(plan_of(*entries), bhl.loads(SPEC)).diagnostics if one.severity == "error"]
    assert set(codes(found)) == {code}
    assert (found[0].rule and found[0].rule.line) == rule_line


def test_a_mismatch_with_demand_is_only_a_warning():
    findings = bhl.validate(plan_of(("1", 1), ("2", 1)), bhl.loads("beams 1..2\ndemand [1, 3]"))
    assert (findings.valid, codes(findings.diagnostics), findings.metrics.capacity_error) == (
        True,
        ["demand-mismatch"],
        0.5,
    )


def test_without_a_mission_weights_and_repeats_are_checked():
    assert codes(bhl.validate(plan_of(("a a", 1), ("b", -1))).diagnostics) == ["bad-weight", "duplicate-beam"]


@pytest.mark.parametrize("seed", range(200))
def test_any_plan_is_judged_as_the_naive_checker_judges_it(seed):
    rng, toy = random.Random(seed), random_toy(seed, 6, 9, slots=12 * (seed % 4 > 0), max_patterns=4)
    entries = [(tuple(rng.sample(range(1, 7), rng.randint(0, 4))), rng.randint(1, 4)) for _ in range(rng.randint(3, 5))]
    findings = bhl.validate(
        plan_of(*((" ".join(map(str, beams)), weight) for beams, weight in entries)), bhl.loads(toy.text)
    )
    assert set(codes(findings.diagnostics)) - {"demand-mismatch"} == toy.faults(entries)
    assert findings.metrics.load_bound == pytest.approx(toy.load_bound())
    assert findings.metrics.efficiency == pytest.approx(toy.ratio(entries) * toy.load_bound())
    assert findings.metrics.capacity_error == pytest.approx(toy.error(entries))


def test_load_bounds_match_the_published_ones():
    missions = [paper("ins2"), *(bhl.load(FIXTURES / name) for name in ("b0049-t3-n12.bhl", "b0132-t8-n16.bhl"))]
    assert [load_bound(mission).load for mission in missions] == pytest.approx([358, 2967, 898.31], abs=0.005)


@pytest.mark.parametrize("seed", range(30))
def test_the_heaviest_clique_is_found(seed):
    toy = random_toy(seed, 11, 50)
    toy.n_max, toy.shared = None, False
    assert load_bound(bhl.loads(toy.text)).load == toy.load_bound()


def test_a_clique_search_that_is_cut_short_gives_a_true_bound_and_says_so(cli, write, monkeypatch):
    monkeypatch.setattr(cliques, "_WORK", 10)
    monkeypatch.setattr(cliques, "_WORK_A_BEAM", 0)
    rules = "\n".join(f"{beam} -- {beam + 1}..8" for beam in range(1, 8))
    report = cli(
        "compile", write("a.bhl", f"beams 1..8\ndemand {[1] * 8}\nadjacency {{ {rules} }}"), "--method", "dp2"
    ).out
    assert "cut short" in report
    assert 1 <= int(" ".join(report.split()).split("needs a length of")[1].split()[0]) <= 8
