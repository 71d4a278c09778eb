from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pytest
from matplotlib.figure import Figure

import bhl
from bhl.report import projection
from tests.support import HOSTILE, HOSTILE_SPEC, SPECS, fixture_spec


def test_names_show_as_typed_in_the_plots_which_are_repeatable(tmp_path):
    mission = bhl.loads(HOSTILE_SPEC)
    for name in ("a.svg", "b.svg", "a.png"):
        bhl.write_plan(bhl.compile(mission, "dp2"), mission, tmp_path / name)
    assert set(HOSTILE) <= set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    assert matplotlib.image.imread(tmp_path / "a.png").std() > 0.05


def test_a_map_keeps_distances_and_directions():
    centres = projection.chart(bhl.load(SPECS / "europe.bhl")).centres
    assert centres[1] - centres[0] == pytest.approx([400, 0], abs=5)
    assert centres[10] - centres[0] == pytest.approx([200, -346], abs=5)


def test_without_positions_adjacent_beams_are_drawn_close():
    mission = fixture_spec("b0132-t8-n16")
    centres = projection.chart(mission).centres
    apart = np.linalg.norm(centres[:, None] - centres, axis=2) + np.eye(132) * 9
    assert apart[tuple(mission.adjacency.pairs.T)].max() < 2 * apart.min()


def test_the_map_marks_the_limiting_beams():
    mission = bhl.loads("beams hex { rows = 1, columns = 3, spacing = 100 km }\ndemand [1, 5, 5]\nadjacency { 2 -- 3 }")
    axes = bhl.evaluate(bhl.compile(mission, "dp2"), mission).plot("map", Figure().subplots())
    [marks] = axes.patches
    assert [round(outline[:-1, 0].mean()) for outline in marks.get_path().to_polygons()] == [0, 100]
