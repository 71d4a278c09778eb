"""The page, in a real browser."""

import json

import pytest

import bhl
from tests.constellation_reference import town
from tests.support import HOSTILE, HOSTILE_SPEC, plan_of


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
    assert f"{plan.metrics.efficiency:.4f}" in page.inner_text("#report")
    assert page.evaluate("footprints.length") == page.locator("#beams tbody tr").count() == rows * columns
    assert lit(page) == []
    page.click("#next")
    assert lit(page) == list(plan.entries[0].beams)
    page.click("#all")
    page.keyboard.press("ArrowLeft")
    assert lit(page) == list(plan.entries[-1].beams)
    page.locator("#cycle").scroll_into_view_if_needed()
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


def lattice(rows, columns):
    """Beams 1 and 2 are adjacent, and ask for far more than the rest."""
    demands = [900, 800, *(1 + beam * 37 % 50 for beam in range(rows * columns - 2))]
    mission = bhl.loads(
        f"beams hex {{ rows = {rows}, columns = {columns}, spacing = 100 km, at = (50 N, 0 E) }}\n"
        f"demand {demands} Mbps\nadjacency {{ 1 -- 2 }}\n"
        f"payload {{ rate = 1 Gbps }}\ncycle {{ slots = 64, slot = 1 ms }}"
    )
    return bhl.compile(mission, "dp2"), mission


def middle(page, selector):
    page.locator(selector).scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.mark.parametrize("width", [1366, 375])
def test_the_readout_is_beside_the_pointer_and_the_page_is_no_wider_than_the_screen(show, width):
    page = show(*lattice(4, 4), width=width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    for beam in (1, 8, 16):
        x, y = middle(page, f"#footprints > :nth-child({beam})")
        page.mouse.move(x - 1, y)
        page.evaluate("new Promise(requestAnimationFrame)")
        page.mouse.move(x, y)
        assert page.inner_text("#readout").startswith(f"beam {beam}\n")
        box = page.locator("#readout").bounding_box()
        assert 0 <= box["x"] <= width - box["width"]
        assert 0 <= box["y"] <= 768 - box["height"]
        assert min(abs(box["y"] - y), abs(box["y"] + box["height"] - y)) < 20


def test_the_map_has_land_and_borders_and_names_the_country_under_each_beam(show):
    places = {"paris": "48.9 N, 2.4 E", "biscay": "45.5 N, 5 W", "munich": "48.1 N, 11.6 E"}
    mission = bhl.loads("".join(f"beam {name} {{ at = ({at}), demand = 1 }}\n" for name, at in places.items()))
    page = show(bhl.compile(mission, "dp2"), mission)
    is_land = """footprints.map((shape) => {
        const box = shape.getBBox();
        return byId("land").isPointInFill(new DOMPoint(box.x + box.width / 2, box.y + box.height / 2));
    })"""
    assert page.evaluate(is_land) == [True, False, True]
    for line in ("coasts", "borders"):
        assert page.evaluate(f"byId('{line}').getTotalLength()") > page.evaluate("byId('map').viewBox.baseVal.width")
    assert page.locator("#beams td:nth-child(2)").all_inner_texts() == ["France", "-", "Germany"]
    page.fill("#filter", "germ")
    assert page.locator("#beams td:first-child").all_inner_texts() == ["munich"]


def test_the_timeline_opens_on_the_limiting_beams_wherever_the_spec_has_them(show):
    demands = [1] * 400 + [900, 800]
    mission = bhl.loads(f"beams 1..402\ndemand {demands}\nadjacency {{ 401 -- 402 }}\ncycle {{ slots = 64 }}")
    page = show(bhl.compile(mission, "dp2"), mission)
    box = page.locator("#cycle").bounding_box()
    for row, beam in enumerate((401, 402)):
        page.mouse.move(box["x"] + 5, box["y"] + 13 * row + 6)
        assert f"beam {beam}\n" in page.inner_text("#readout")


def test_the_map_marks_the_limiting_beams(show):
    page = show(*lattice(4, 4))
    assert "limiting beams" in page.inner_text("#keys")
    outlines = page.evaluate("footprints.map((shape) => shape.getAttribute('d'))")
    assert page.get_attribute("#limiting", "d") in (outlines[0] + outlines[1], outlines[1] + outlines[0])
    assert sorted(page.locator("tr.limiting td:first-child").all_inner_texts()) == ["1", "2"]


def test_names_that_would_run_into_one_another_show_only_from_close_by(show):
    mission = bhl.loads('beams h3 { resolution = 4, region = "Togo" }\ndemand 1')
    page = show(bhl.compile(mission, method="dp2"), mission)
    assert page.locator("#names text").count() == 0
    for _ in range(3):
        page.locator("#map-zoom").get_by_label("Zoom in").click()
    assert page.locator("#names text").count() > 0


@pytest.mark.parametrize("where", ["map", "timeline", "table"])
def test_choosing_a_beam_marks_it_everywhere(show, where):
    page = show(plan_of(("1 9 8 7", 24), ("2 9 8 3", 16), ("2 9 4 5 6", 1)), lattice(3, 3)[1])
    # The timeline's rows are the limiting beams, 1 and 2, and then the busiest: 9, 8, 7 and so on. 7 is in the middle.
    beam = 6
    places = {"map": f"#footprints > :nth-child({beam + 1})", "timeline": "#cycle", "table": f'tr[data-beam="{beam}"]'}
    page.mouse.click(*middle(page, places[where]))
    assert page.get_attribute("#chosen", "d") == page.evaluate(f"footprints[{beam}].getAttribute('d')")
    assert page.locator("tr.chosen td:first-child").all_inner_texts() == [str(beam + 1)]
    assert middle(page, "#cycle .mark")[1] == pytest.approx(middle(page, "#cycle")[1], abs=1)


def test_the_table_sorts_by_value(show):
    plan, mission = lattice(4, 4)
    page = show(plan, mission)
    page.click("#beams th:nth-child(1) button")
    assert page.locator("#beams td:first-child").all_inner_texts() == [str(beam) for beam in range(1, 17)]
    for _ in range(2):
        page.click("#beams th:nth-child(3) button")
    demands = [f"{demand:.0f} Mbps" for demand in sorted(mission.demands, reverse=True)]
    assert page.locator("#beams td:nth-child(3)").all_inner_texts() == demands


def test_the_map_and_the_timeline_zoom(show):
    page = show(*lattice(35, 31))
    footprint = page.locator("#footprints > :nth-child(543)")
    before = footprint.bounding_box()["width"]
    assert not page.locator("#names text").count()
    for _ in range(3):
        page.click('#map-zoom [aria-label="Zoom in"]')
    assert footprint.bounding_box()["width"] == pytest.approx(8 * before, rel=0.15)
    assert "543" in page.locator("#names text").all_text_contents()
    page.click('tr[data-beam="542"]')
    assert page.locator("#cycle .mark").bounding_box()["height"] >= 5
    page.click('#timeline-zoom [aria-label="Show the whole"]')
    assert page.locator("#cycle .mark").bounding_box()["height"] <= 2
    page.click("#next")
    before = page.locator("#cycle .cursor").bounding_box()["width"]
    page.click('#timeline-zoom [aria-label="Zoom in time"]')
    assert page.locator("#cycle .cursor").bounding_box()["width"] == pytest.approx(2 * before, abs=1)


def test_the_timeline_is_drawn_to_scale(show):
    page = show(plan_of(("a", 3), ("b", 1)), bhl.loads("beams a, b\ndemand [3, 1]\npayload { n_max = 1 }"))
    is_lit = """([x, y]) => {
        const area = byId("cycle"), pen = byId("timeline").querySelector("canvas").getContext("2d");
        return pen.getImageData(area.offsetLeft + x * area.clientWidth, y * area.clientHeight, 1, 1).data[0] === 0x2b;
    }"""
    assert [page.evaluate(is_lit, [x, y]) for y in (0.25, 0.75) for x in (0.73, 0.77)] == [True, False, False, True]


def test_one_can_step_through_a_day(show, cli, write):
    write("d.csv", "beam,dawn,<b>noon,night\na,20,150,0\nb,20,50,0\n")
    write(
        "m.bhl",
        'beams a, b\ndemand from "d.csv" { period = columns }\npayload { n_max = 1, rate = 100 }\ncycle { slots = 4 }',
    )
    assert cli("compile", "m.bhl", "-o", "page.html").status == 0
    page = show()
    lines = page.eval_on_selector_all("[data-values]", "(lines) => lines.map((line) => line.dataset.values)")
    assert lines[:3] == ["40,200,0", "40,100,0", "100,50,"]
    assert page.locator(".period-menu option:checked").all_inner_texts() == ["<b>noon", "<b>noon"]
    assert "every beam gets 50.0%" in page.inner_text("#period-figures")
    assert page.locator("#beams td:nth-child(3)").all_inner_texts() == ["75", "25"]
    dots = page.eval_on_selector_all("#supply circle", "(dots) => dots.map((dot) => dot.cy.baseVal.value)")
    [in_full] = page.eval_on_selector_all(
        "#supply line[stroke='#5a6578']", "(all) => all.map((one) => [one.y1.baseVal.value, one.y2.baseVal.value])"
    )
    # The line ends at 105% of the largest demand.
    assert [(y - in_full[0]) / (in_full[1] - in_full[0]) * 157.5 for y in dots] == pytest.approx([75, 25], abs=0.01)
    at_noon = page.evaluate("footprints[0].style.fill")
    page.click("#later")
    assert "there is no demand" in page.inner_text("#period-figures")
    page.click('#day-traffic [data-period="0"]')
    assert page.locator("#beams td:nth-child(3)").all_inner_texts() == ["50", "50"]
    assert page.evaluate("footprints[0].style.fill") != at_noon


@pytest.fixture
def window(cli, write, tmp_path):
    """Writes the page of a window in which the cells lose their satellites, and gives the plans as JSON has them."""

    def window():
        sparse = ("satellites = 1584, planes = 72, phasing = 39", "satellites = 144, planes = 12, phasing = 1")
        write("town.bhl", town(sparse, ("1 min", "4 min"), more=f'beam "{HOSTILE[0]}" {{ at = (9 N, 1 W) }}'))
        assert cli("compile", "town.bhl", "-o", tmp_path / "page.html", "-o", "plans.json").status == 0
        return json.loads((tmp_path / "plans.json").read_text())["periods"]

    return window


def test_a_window_plays_with_its_cells_in_the_colours_of_their_satellites(show, window):
    steps, page = window(), show()
    page.fill("#period-step", "0")
    page.select_option("#colouring", "satellite")
    page.click("h1")
    assert len({len(step["serving"]) for step in steps}) > 1
    names, colours_before = [cell["name"] for cell in steps[0]["beams"]], {}
    for step in steps:
        assert page.inner_text("#status").startswith(f"Step {step['period']} ")
        fills = page.evaluate("footprints.map((shape) => shape.style.fill)")
        colours = {satellite: fills[names.index(cell)] for cell, satellite in step["serving"].items()}
        assert len(set(fills)) == len(colours) + (len(step["serving"]) < len(names))
        assert all(colours_before.get(satellite, colour) == colour for satellite, colour in colours.items())
        assert set(page.locator("#satellites text").all_text_contents()) == set(colours)
        assert page.locator("#satellites .ahead").count() == len(colours)
        colours_before = colours
        page.keyboard.press("ArrowRight")
    page.click("#play")
    page.wait_for_function("state.period === 2")


def test_a_windows_plots_have_its_figures_and_lead_to_its_steps(show, window):
    steps, page = window(), show()

    def plotted(chart):
        return [float(value) for value in page.locator(f"#{chart} path").last.get_attribute("data-values").split(",")]

    assert plotted("traffic") == pytest.approx([step["metrics"].get("served", 0) / 1000 for step in steps])
    assert plotted("handovers") == [step["metrics"]["handovers"] for step in steps]
    box = page.locator("#traffic").bounding_box()
    page.mouse.click(box["x"] + box["width"] - 14, box["y"] + 50)
    assert page.inner_text("#status") == "Step 225 (16 of 16)"
    page.select_option("#colouring", "met")
    page.locator("#footprints path").first.hover()
    first = steps[-1]["beams"][0]
    met = first["supply"] / 400
    assert page.inner_text("#readout").startswith(f"cell 1\nover Ghana\ndemand 400 Mbps\nmet {met:.1%}")
    assert show(width=390).evaluate("document.documentElement.scrollWidth") <= 390


def test_a_long_window_plays_some_of_its_steps_and_says_so(show, window, monkeypatch):
    monkeypatch.setattr("bhl.report.page.window._MOST_FRAMES", 6)
    window()
    page = show()
    page.fill("#period-step", "1")
    assert page.inner_text("#status") == "Step 45 (4 of 16); one in 3 is shown"


def test_a_window_that_falls_short_opens_on_who_does_so_in_its_worst_step(show, window):
    steps, page = window(), show()
    worst = min(steps, key=lambda step: step["metrics"]["served_part"])
    assert page.inner_text("#status").startswith(f"Step {worst['period']} ")
    assert page.input_value("#colouring") == "met"
    assert "worst cell" not in page.inner_text("#key-figures")


def test_a_cell_with_no_satellite_is_the_worst_on_its_steps_page(show, window, cli):
    step = min(window(), key=lambda step: len(step["serving"]))
    starved = [cell["name"] for cell in step["beams"] if cell["name"] not in step["serving"]]
    cli("validate", "plans.json", "--spec", "town.bhl", "--period", step["period"], "-o", "page.html")
    rows = [row.split("\t") for row in show().locator("#beams tbody tr").all_inner_texts()[: len(starved)]]
    assert starved
    assert [[row[0], *row[2:5]] for row in rows] == [[cell, "400 Mbps", "0 Mbps", "0.0%"] for cell in starved]
