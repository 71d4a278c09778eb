import re

import pytest

import bhl
from bhl.report.diagnostics import render
from tests.support import HOSTILE, HOSTILE_SPEC, SPECS, faults


def test_an_error_shows_the_place_the_cause_and_the_way_out():
    [text] = render(faults(bhl.loads, "beams paris, london\ndemand [1, 2]\nadjacency { pari -- london }"), 5)
    assert text.plain == (
        'error[unknown-beam]: no beam is called "pari"\n'
        "  --> <string>:3:13\n"
        "   |\n"
        " 3 | adjacency { pari -- london }\n"
        '   |             ^^^^ did you mean "paris"?\n'
    )


def test_the_mark_stays_under_its_text_in_a_long_line_with_wide_characters():
    [text] = render(
        faults(bhl.loads, 'beams 1, "東京"\ndemand { 1 = 1 }\nadjacency { 1 --' + " " * 500 + '"東京", 99 }'), 5
    )
    line, marks = text.plain.split("\n")[3:5]
    assert marks.index("^^") == line.index("99") + 2 < 80


@pytest.mark.parametrize("spec", ["gateway1", "europe", "europe-link", "constraints", "format5", "shared-power"])
def test_the_report_leads_with_demand_fits_a_screen_and_ends_on_the_verdict(cli, spec):
    lines = cli("compile", SPECS / f"{spec}.bhl", "--method", "dp2").out.splitlines()
    assert lines[3].startswith("Demand met")
    assert lines[-1].startswith("Verdict")
    assert len(lines) <= 23
    assert max(map(len, lines)) <= 80
    assert not re.search("load bound|of bound", "".join(lines))


def test_long_names_do_not_push_the_report_off_the_screen(cli, write):
    names = ", ".join(f'"{"the far north-western approaches " * 2}{number}"' for number in range(30))
    write("a.bhl", f"beams {names}\ndemand 123.4 Mbps\npayload {{ n_max = 4, rate = 1 Gbps }}\ncycle {{ slots = 90 }}")
    assert len(cli("compile", "a.bhl", "--method", "dp2").out.splitlines()) <= 23


def test_the_chart_and_the_table_show_the_plan(cli, write):
    write("a.bhl", "beams a, b\ndemand [1, 1]\nadjacency { a -- b }\ncycle { slots = 4, slot = 1 ms }")
    report = cli("validate", write("p.csv", "entry,weight,beam\n1,3,a\n2,1,b\n"), "--spec", "a.bhl", "--full").out
    assert f"a {'█' * 57}{'·' * 19}\nb {'·' * 57}{'█' * 19}\n" in report
    assert [line.split() for line in report.split("\n")[-5:-3]] == [
        ["b", "1", "0.500", "25.0%", "3", "ms"],
        ["a", "1", "1.500", "75.0%", "1", "ms"],
    ]


def test_a_thousand_beams_fit_80_columns_and_one_screen(cli, write):
    demands = [beam * 37 % 101 for beam in range(1000)]
    text = (
        f"beams hex {{ rows = 40, columns = 25, spacing = 9 km }}\ndemand {demands}\nadjacency "
        f"overlap\ncycle {{ slots = 256, slot = 1 ms }}"
    )
    report = cli("compile", write("a.bhl", text), "--method", "dp2").out
    assert max(map(len, report.split("\n"))) <= 80
    assert report.count("\n") <= 23
    assert "\x1b" not in report
    listed = len(re.findall("^\\d+ .*%", report, re.MULTILINE))
    assert f"--full adds {sum(map(bool, demands)) - listed} more beams" in report


def test_names_show_as_typed_and_cannot_steer_the_terminal(cli, write):
    report = cli(
        "compile",
        write(
            "a.bhl",
            HOSTILE_SPEC + 'beam "São" { }\ncluster "\x1b[2J" { beams = ["<script>x</script>", "[/red]", "São"] }',
        ),
        "--method",
        "dp2",
        "--full",
    ).out
    assert all(name in report for name in [*HOSTILE, "[bold]", r"\x1b[2J"])
    assert "\x1b" not in report


def test_the_report_says_by_what_demands_were_scaled(cli):
    assert "scaled by 4 " in cli("compile", "-", "--method", "dp2", stdin="beams 1..2\ndemand [0.25, 1.5]").out


def test_the_report_accounts_for_the_symbols(cli):
    report = " ".join(cli("compile", SPECS / "format4.bhl", "--method", "dp2", "--full").out.split())
    assert "headers 0.24%, pilots 2.44%, postamble 0.00%" in report
    assert "longest dark data symbols" in report
