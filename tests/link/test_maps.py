"""Maps under a link."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import bhl
from bhl.atlas.topology import coastlines
from bhl.report.projection import chart
from tests.link_reference import SKY, Sky, modcod, plan_from
from tests.support import codes, faults

ROW = Sky([(48, 10, 66, "a"), (48, 14, 66, "a"), (48, 18, 66, "a")], [(48, 11, 30), (48, 14, 10), (48, 18, 5)], 4, 3)
ENTRIES = [((0, 1), 1), ((0, 2), 3)]


def shown(result, **options):
    axes = result.plot("map", Figure().subplots(), **options)
    [discs] = [one for one in axes.collections if one.get_gid() == "footprints"]
    return discs.get_array().filled(np.nan), discs


def test_the_colours_of_each_pattern(write):
    result = bhl.evaluate(plan_from(ENTRIES), ROW.mission(write))
    first, second = (
        [10 * math.log10(ROW.sinr(b, lit)) if b in lit else np.nan for b in range(3)] for lit, _ in ENTRIES
    )
    assert shown(result)[0] == pytest.approx(np.fmin(first, second))
    assert shown(result, colour="sinr", entry=2)[0] == pytest.approx(second, nan_ok=True)
    assert shown(result, colour="met")[0] == pytest.approx(ROW.supplies(ENTRIES) / ROW.demands)
    labels = [label.get_text() for label in shown(result, colour="modcod")[1].colorbar.ax.get_xticklabels()]
    assert (labels[0], labels[-1]) == (modcod(ROW.sinr(0, (0, 1)))[2], modcod(ROW.sinr(2, (0, 2)))[2])
    for options in ({"entry": 3}, {"colour": "service"}):
        assert codes(faults(shown, result, **options)) == ["usage"]


def test_the_page_colours_a_beam_by_its_entry(write):
    bhl.write_plan(plan_from(ENTRIES), ROW.mission(write), "plan.html")
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', Path("plan.html").read_text("utf-8"))[1])
    [data] = data["periods"]
    beside_its_neighbour, beside_a_far_beam = (entry["colours"]["sinr"][0] for entry in data["entries"])
    assert data["colours"]["sinr"][0] == beside_its_neighbour != beside_a_far_beam


def test_a_footprint_stretches_by_one_over_the_sine_of_the_elevation():
    # Oslo sees 13° E at 22.03°, from 39,347 km.
    [outline] = chart(bhl.loads(SKY + "beam a { at = (59.91, 13), demand = 1 Mbps }\ncycle { slots = 1 }")).outlines
    across = 39_347 * math.radians(0.44)
    assert np.ptp(outline, axis=0) == pytest.approx([across, across / math.sin(math.radians(22.03))], rel=0.02)


@pytest.mark.parametrize(("place", "is_coast"), [((-5.71, 50.07), True), ((18.47, -34.35), True), ((10, 48), False)])
def test_the_coastlines_pass_by_lands_end_and_the_cape(place, is_coast):
    assert (np.nanmin(np.hypot(*(coastlines() - place).T)) < 0.2) == is_coast
