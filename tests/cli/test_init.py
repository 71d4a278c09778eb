from pathlib import Path

import pytest

import bhl

TEMPLATES = {
    "basic": lambda mission: not mission.link and not mission.periods,
    "link": lambda mission: mission.link and not mission.periods,
    "day": lambda mission: mission.periods and not mission.window,
    "constellation": lambda mission: mission.window,
}


@pytest.mark.parametrize("template", TEMPLATES)
def test_each_template_is_clean_and_compiles_to_a_page_that_meets_its_demand(cli, template):
    Path("my work").mkdir()
    spec = "my work/São #1.bhl"
    assert cli("init", spec, "--template", template).status == 0
    assert TEMPLATES[template](bhl.load(spec))
    assert cli("lint", "--strict", spec).status == cli("fmt", "--check", spec).status == 0
    result = cli("compile", spec, "-o", "page.html")
    assert (result.status, "warning" in result.err) == (0, False)
    assert "<strong>Demand is met</strong>" in Path("page.html").read_text("utf-8")


def test_the_other_templates_are_offered(cli):
    assert "--template link, day or constellation" in cli("init").err


def test_a_day_replaces_neither_of_its_files_unless_it_is_forced_to(cli, write):
    write("mission-demand.csv", "mine")
    result = cli("init", "--template", "day")
    assert (result.status, "mission-demand.csv already exists" in result.err) == (2, True)
    assert (Path("mission.bhl").exists(), Path("mission-demand.csv").read_text()) == (False, "mine")
    assert cli("init", "--template", "day", "--force").status == 0
    assert len(bhl.load("mission.bhl").periods) == 8


def test_only_a_template_with_no_table_can_be_printed(cli):
    assert bhl.loads(cli("init", "-", "--template", "link").out).link
    result = cli("init", "-", "--template", "day")
    assert (result.status, result.out, "a spec and a table" in result.err) == (2, "", True)
