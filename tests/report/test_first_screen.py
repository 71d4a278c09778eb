"""What every kind of page leads with, in a real browser. The figures follow from the arithmetic in the comments."""

from itertools import pairwise

import pytest

from tests.constellation_reference import town

# Two beams take turns for five slots each, so each gets half of the rate.
TWO = """\
mission "Two cities"
beam 1 { at = (48.9 N, 2.4 E), radius = 150 km }
beam 2 { at = (52.5 N, 13.4 E), radius = 150 km }
adjacency { 1 -- 2 }
payload { rate = 1 Gbps }
cycle { slots = 10, slot = 1 ms }
"""
EVEN = "entry,weight,beam\n1,5,1\n2,5,2\n"
DAY = 'demand from "day.csv" { period = columns, unit = Mbps }'
STEADY = "demand [240, 480] Mbps\ntraffic { arrivals = constant }"
PAGES = {
    "passes": (TWO + "demand [400, 250] Mbps", "validate even.csv --spec m.bhl"),
    "fails": (TWO + "demand [400, 800] Mbps", "validate even.csv --spec m.bhl"),
    "not valid": (TWO + "demand [400, 250] Mbps", "validate both.csv --spec m.bhl"),
    "no rate": (TWO.replace("rate = 1 Gbps", "n_max = 2") + "demand [3, 1]", "validate even.csv --spec m.bhl"),
    "unreachable": (TWO + 'users from "users.csv"', "validate even.csv --spec m.bhl"),
    "day": (TWO + DAY, "validate even.csv --spec m.bhl"),
    "constellation": (town(("400 Mbps", "100 Mbps")), "compile m.bhl"),
    "simulation": (TWO + STEADY, "simulate m.bhl even.csv --policy max-weight --loads none --duration 2s"),
    "queues grow": (TWO + "demand [400, 800] Mbps", "simulate m.bhl even.csv --loads none --duration 2s"),
}
RED_TEXT = """[...document.querySelectorAll("body *:not(script)")].filter((element) => {
    const [red, green, blue] = getComputedStyle(element).color.match(/\\d+/g);
    return red > 150 && green < 70 && blue < 70 && element.textContent;
}).map((element) => element.textContent)"""


@pytest.fixture
def page_of(cli, write, show):
    def page_of(kind, width=1366):
        write("even.csv", EVEN)
        write("both.csv", "entry,weight,beam\n1,10,1\n1,10,2\n")
        write("day.csv", "beam,dawn,noon,dusk\n1,100,400,200\n2,100,1000,300\n")
        write("users.csv", "lat,lon,demand (Mbps)\n48.9,2.4,400\n52.5,13.4,200\n40.4,-3.7,200\n")
        spec, command = PAGES[kind]
        write("m.bhl", spec)
        cli(*command.split(), "-o", "page.html")
        return show(width=width)

    return page_of


def key_figures(page):
    return [" ".join(text.split()) for text in page.locator("#key-figures > div").all_inner_texts()]


@pytest.mark.parametrize("width", [1366, 375])
@pytest.mark.parametrize("kind", ["passes", "fails", "day", "constellation", "simulation"])
def test_the_verdict_the_map_and_its_scale_are_on_the_first_screen_and_nothing_is_cut_off(page_of, kind, width):
    page = page_of(kind, width)
    for part in ("#verdict", "#key-figures", "#map", "#legend"):
        box = page.locator(part).bounding_box()
        assert 0 <= box["y"] < box["y"] + box["height"] <= 768, part
    assert page.locator("#map").bounding_box()["height"] > 250
    assert 3 <= len(key_figures(page)) <= 4
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    rightmost = "Math.max(0, ...[...document.querySelectorAll('td')].map((cell) => cell.getBoundingClientRect().right))"
    assert page.evaluate(rightmost) <= width


@pytest.mark.parametrize("kind", ["passes", "no rate", "constellation", "simulation"])
def test_a_healthy_page_has_no_red_text(page_of, kind):
    assert page_of(kind).evaluate(RED_TEXT) == []


def test_a_mission_that_meets_its_demand(page_of):
    page = page_of("passes")
    assert (page.get_attribute("#verdict", "class"), page.inner_text("#verdict strong")) == ("good", "Demand is met")
    assert key_figures(page) == [
        "125.0% of its demand for the worst beam, 1 (France)",  # 500 of 400
        "650 Mbps is served: 100.0% of 650 Mbps",
        "0 of 2 beams fall short",
        "2 patterns in the plan",
    ]


def test_a_mission_that_falls_short_shows_in_red_what_does(page_of):
    page = page_of("fails")
    assert page.inner_text("#verdict").startswith(
        "Demand is not met The plan is valid, but the worst beam, 2, gets only"
    )
    assert "What would help most" in page.inner_text("#verdict")
    assert key_figures(page)[:3] == [
        "62.5% of its demand for the worst beam, 2 (Germany)",  # 500 of 800
        "900 Mbps is served: 75.0% of 1.2 Gbps",
        "1 of 2 beams falls short",
    ]
    assert page.evaluate(RED_TEXT) == ["Demand is not met", "62.5%", "900 Mbps", "1 of 2", "62.5%"]
    # The map opens on who falls short.
    met, short = page.evaluate("footprints.map((shape) => shape.style.fill.match(/\\d+/g).map(Number))")
    assert (met[0] < met[2], short[0] > short[2]) == (True, True)
    assert page.locator("#ticks span").all_inner_texts() == ["0", "50", "100", "150", "200"]


def test_a_plan_that_breaks_a_rule_is_not_said_to_meet_demand(page_of):
    page = page_of("not valid")
    assert page.inner_text("#verdict").startswith("The plan is not valid The findings below have 1 error.")
    assert page.get_attribute("#verdict", "class") == "bad"


def test_with_no_rate_the_page_does_not_claim_to_know(page_of):
    page = page_of("no rate")
    assert page.get_attribute("#verdict", "class") == "unknown"
    # Beam 1 could have three quarters of the time, and has a half. Each split is a quarter off.
    assert key_figures(page)[:2] == [
        "66.7% of its best case for the worst beam, 1 (France)",
        "50.0% capacity error: how far supply is from following demand",
    ]


def test_unreachable_demand_leads_though_every_beam_has_enough(page_of):
    page = page_of("unreachable")
    assert page.inner_text("#verdict strong") == "Demand is not met"
    assert key_figures(page)[:3] == [
        "75.0% of all demand is served",  # All but Madrid
        "200 Mbps is unreachable",
        "125.0% of its demand within reach for the worst beam, 1 (France)",
    ]


def test_a_day_has_its_verdict_once(page_of):
    page = page_of("day")
    assert page.inner_text("body").count("valid, but") == 1
    assert key_figures(page) == [
        "50.0% of its demand for the worst beam, 2 (Germany), in period noon",
        "533.3 Mbps is served on average: 76.2% of 700 Mbps",  # 200, 900 and 500, of 200, 1400 and 500
        "1 of 3 periods falls short",
        "0.0% of the lit slots change with a period, on average",
    ]


def test_a_constellation_leads_with_its_traffic_and_its_handovers(page_of, cli):
    page = page_of("constellation")
    cli("compile", "m.bhl", "-o", "plans.serving.csv")
    with open("plans.serving.csv", encoding="utf-8") as file:
        rows = [line.strip().split(",") for line in file][1:]
    steps = [{cell: satellite for step, cell, satellite in rows if step == start} for start in ("0", "15", "30", "45")]
    handovers = sum(before[cell] != after[cell] for before, after in pairwise(steps) for cell in before)
    _, served, changed, satellites = key_figures(page)
    assert served == "1.9 Gbps is served on average: 100.0% of 1.9 Gbps"  # 19 cells
    assert changed.startswith(f"{handovers} handover")
    assert satellites.startswith(str(min(len(set(step.values())) for step in steps)))


def test_a_simulation_has_a_map_of_each_runs_delay(page_of):
    page = page_of("simulation")
    assert page.inner_text("#verdict strong") == "The traffic is carried"
    # The figures are those of the table, which the simulator's own tests hold to a second simulator.
    rows = [row.split("\t") for row in page.locator("#runs tbody tr").all_inner_texts()]
    assert key_figures(page) == [
        text
        for name, rate, sent, _, delay, *_ in rows
        for text in (f"{delay} mean delay under {name}", f"{rate} is sent under {name}: {sent} of the traffic")
    ]
    # Under the plan both beams are dark as long, and the busier one takes longer to clear its queue.
    lightness = "footprints.map((shape) => Number(shape.style.fill.match(/\\d+/)[0]))"
    under_the_plan = page.evaluate(lightness)
    assert under_the_plan[0] > under_the_plan[1]
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#colouring option:checked") == "delay under max-weight"
    assert page.evaluate(lightness)[1] > under_the_plan[1]
    page.locator("#footprints path").first.hover()
    assert page.inner_text("#readout").startswith("beam 1\nover France\neven.csv: waits ")


def test_a_simulation_in_which_queues_grow(page_of):
    page = page_of("queues grow")
    assert page.inner_text("#verdict strong") == "Not all traffic is carried"
    assert key_figures(page)[0] == "Queues grow under even.csv"
    assert page.inner_text("#keys") == "falls behind"
