"""Small missions that a simpler search gets wrong. Each has its optimum, from brute force, in `best.csv`."""

import pytest

import bhl
from tests.support import FIXTURES

CASES = sorted((FIXTURES / "planning").iterdir())


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_the_search_reaches_the_optimum(folder):
    mission = bhl.load(folder / "mission.bhl", period="p1" if (folder / "day.csv").exists() else None)
    best = bhl.validate(bhl.read_plan(folder / "best.csv", mission), mission)
    plan = bhl.compile(mission)
    assert best.valid
    assert bhl.validate(plan, mission).valid
    figure = {"throughput": "efficiency", "served": "served"}[plan.metrics.objective]
    assert getattr(plan.metrics, figure) == pytest.approx(getattr(best.metrics, figure), rel=0.01)
    assert plan.metrics.efficiency == pytest.approx(best.metrics.efficiency, rel=0.01)
