import re
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pytest
from matplotlib.figure import Figure

import bhl
from bhl.report import projection
from tests.support import HOSTILE, HOSTILE_SPEC, SPECS, fixture_spec, plan_of


def test_names_show_as_typed_in_the_plots_which_are_repeatable(tmp_path):
    mission = bhl.loads(HOSTILE_SPEC)
    for name in ("a.svg", "b.svg", "a.png", "a.pdf", "b.pdf"):
        bhl.write_plan(bhl.compile(mission, "dp2"), mission, tmp_path / name)
    assert set(HOSTILE) <= set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()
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


def test_a_pdf_is_one_page_as_wide_as_a_journals_with_fonts_that_publishers_take(tmp_path):
    mission = bhl.load(SPECS / "constraints.bhl")
    bhl.write_plan(bhl.compile(mission, "dp2"), mission, tmp_path / "plan.pdf")
    data = (tmp_path / "plan.pdf").read_bytes()
    assert data.startswith(b"%PDF")
    assert re.findall(rb"/MediaBox \[ 0 0 ([\d.]+) ", data) == [b"518.4"]  # 7.2 inches of 72 points
    assert (b"/FontFile2" in data, b"/Type3" in data) == (True, False)


@pytest.mark.parametrize(("rows", "columns"), [(1, 12), (12, 1)])
def test_the_map_fills_its_half_of_the_picture_whatever_its_shape(tmp_path, rows, columns):
    lattice = f"rows = {rows}, columns = {columns}, spacing = 100 km, at = (30 S, 120 W)"
    mission = bhl.loads(f"beams hex {{ {lattice} }}\ndemand 1\ncycle {{ slots = 4 }}")
    bhl.write_plan(bhl.compile(mission, "dp2"), mission, tmp_path / "plan.png")
    picture = matplotlib.image.imread(tmp_path / "plan.png")[..., :3]
    high, wide, _ = picture.shape
    left_half = picture[int(0.12 * high) : int(0.85 * high), int(0.02 * wide) : wide // 2]
    assert not (left_half == 1).all(axis=2).any()


def test_the_picture_of_a_plan_that_is_not_valid_says_why(tmp_path):
    mission = bhl.loads("beams 1, 2\ndemand 1\nadjacency { 1 -- 2 }")
    bhl.write_plan(plan_of(("1 2", 1)), mission, tmp_path / "plan.svg")
    assert "error[adjacent-beams]" in (tmp_path / "plan.svg").read_text("utf-8")
