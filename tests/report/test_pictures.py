import shutil
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import bhl
from bhl.report import projection
from tests.support import HOSTILE, HOSTILE_SPEC, SPECS, fixture_spec, plan_of

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])


@pytest.fixture
def show(browser, tmp_path):
    """Opens a plan's page, offline. Any script error, dialog or request fails the test."""
    page, trouble = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request))

    def show(plan, mission):
        bhl.write_plan(plan, mission, tmp_path / "page.html")
        page.goto((tmp_path / "page.html").as_uri())
        return page

    yield show
    page.context.close()
    assert not trouble


def lit(page):
    return page.evaluate(
        "footprints.flatMap((shape, beam) => shape.classList.contains('lit') ? [String(beam + 1)] : [])"
    )


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (3, 3), (35, 31)])
def test_one_can_step_through_the_patterns(show, rows, columns):
    demands = [1 + beam * 37 % 50 for beam in range(rows * columns)]
    lattice = f"beams hex {{ rows = {rows}, columns = {columns}, spacing = 100 km, at = (60 N, 180 E) }}"
    mission = bhl.loads(f"{lattice}\ndemand {demands}\nadjacency overlap\ncycle {{ slots = 64, slot = 1 ms }}")
    plan = bhl.compile(mission, "dp2")
    page = show(plan, mission)
    assert f"{plan.metrics.efficiency:.4f}" in page.inner_text("#verdict")
    assert page.evaluate("footprints.length") == page.locator("#beams tbody tr").count() == rows * columns
    assert lit(page) == []
    page.click("#next")
    assert lit(page) == list(plan.entries[0].beams)
    page.click("#all")
    page.keyboard.press("ArrowLeft")
    assert lit(page) == list(plan.entries[-1].beams)
    box = page.locator("#cycle").bounding_box()
    page.mouse.click(box["x"] + 1, box["y"] + 5)
    assert page.inner_text("#status").startswith("Entry 1 of")


def test_the_page_of_a_bad_plan_shows_its_findings_and_who_is_short(show):
    page = show(plan_of(("1 2", 1), ("2", 3)), bhl.loads("beams 1..2\ndemand [1, 1]\nadjacency { 1 -- 2 }"))
    assert "not valid" in page.inner_text("#verdict")
    assert "adjacent-beams" in page.inner_text("#findings")
    fills = "footprints.map((shape) => shape.style.fill)"
    assert len(set(page.evaluate(fills))) == 1
    page.select_option("#colouring", "service")
    assert len(set(page.evaluate(fills))) == 2


def test_names_show_as_typed_in_the_page(show):
    mission = bhl.loads(HOSTILE_SPEC)
    page = show(bhl.compile(mission, "dp2"), mission)
    assert page.title() == page.inner_text("h1") == mission.title
    assert sorted(page.locator("#beams td:first-child").all_inner_texts()) == sorted(HOSTILE)
    assert set(HOSTILE) <= set(page.locator("#map text").all_text_contents())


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
