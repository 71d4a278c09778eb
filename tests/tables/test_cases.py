"""Files in the shapes that people publish, and as Excel saves them. Each folder of `fixtures/files` is one kind."""

import json
import shutil
from pathlib import Path

import pytest

import bhl
from tests.support import FIXTURES, codes, demands, faults, pairs, place, plan_of, serious

NINE_SLOTS = plan_of(("1 4", 2), ("1", 2), ("2 3", 3), ("2", 2))


@pytest.fixture
def case(write):
    def enter(name, spec="m.bhl", options=""):
        """Copies the folder here, and gives the spec's text with options after the name of its table."""
        shutil.copytree(FIXTURES / "files" / name, ".", dirs_exist_ok=True)
        lines = Path(spec).read_text().splitlines() if spec else []
        return "\n".join(f"{line} {options}" if ' from "' in line else line for line in lines)

    return enter


def checked(plan, spec="m.bhl", **options):
    mission = bhl.load(spec)
    return bhl.validate(bhl.read_plan(plan, mission, **options), mission)


def lit_slots(findings):
    return (findings.beams["lit"] * findings.metrics.length).round().tolist()


def test_an_empty_row_is_an_idle_slot_if_the_cycle_needs_it(case):
    case("blank-idle-slots")
    plan = bhl.read_plan("p.csv", bhl.load("m.bhl"))
    assert plan == plan_of(("1 4", 2), ("1", 2), ("", 1), ("2 3", 3), ("2", 1))
    assert codes(plan.diagnostics) == ["guessed-layout"]


def test_beams_that_are_not_enabled_can_be_left_out(case, cli):
    case("bstp-with-disabled-beams")
    assert "--skip-unknown" in cli("validate", "plan.txt", "--spec", "m.bhl").err
    assert cli("validate", "plan.txt", "--spec", "m.bhl", "--skip-unknown").status == 0
    findings = checked("plan.txt", skip_unknown=True)
    assert (findings.valid, lit_slots(findings)) == (True, [2, 1, 1])
    assert [(found.code, place(found)) for found in serious(findings.diagnostics)] == [
        ("unknown-beam", (1, 7)),
        ("unknown-beam", (2, 7)),
        ("unknown-beam", (3, 4)),
    ]


@pytest.mark.parametrize("name", ["slots.csv", "plan.mat"])
def test_a_table_of_the_lit_cells_of_each_slot(case, name):
    case("cell-id-matrix")
    findings = checked(name)
    metrics = findings.metrics
    assert (findings.valid, metrics.patterns, metrics.length, metrics.efficiency) == (True, 4, 4, 1)
    assert lit_slots(findings) == [2, 1, 1, 1, 2, 1]


def test_without_a_spec_the_guess_at_bstp_is_stated(case, cli):
    case("cell-id-matrix")
    result = cli("validate", "slots.csv", "--strict")
    assert (result.status, "length 7" in result.out, "--format lists" in result.err) == (0, True, True)
    assert "BSTP" in json.loads(cli("validate", "slots.csv", "--json").out)["read_as"]
    assert "length 4" in cli("validate", "slots.csv", "--format", "lists").out


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx"])
def test_beams_beyond_the_header_are_refused(case, name):
    case("cells-beyond-header")
    findings = checked(name).diagnostics
    assert [(found.code, found.span.line) for found in findings if found.severity == "error"][:2] == [
        ("bad-table", 2),
        ("bad-table", 3),
    ]


def test_durations_in_ms_are_not_slots(case):
    case("duration-ms-as-slots")
    findings = checked("p.csv")
    assert (findings.metrics.length, findings.diagnostics[0].code) == (6, "cycle-length")


def test_earth_centred_places(case):
    assert pairs(bhl.loads(case("ecef-centres"))) == {("1", "2"), ("1", "4"), ("2", "3")}


def test_a_bad_first_row_is_no_header(case):
    found = faults(bhl.loads, case("first-row-as-header"))
    assert [(one.code, place(one)) for one in found] == [("unknown-beam", (1, 1)), ("unknown-beam", (1, 7))]


def test_the_plan_to_start_from_is_not_lost(case, cli):
    case("from-plan-overwritten")
    before = Path("keep.csv").read_bytes()
    for emit in ("report", "csv"):
        result = cli("compile", "m.bhl", "--from-plan", "keep.csv", "-o", "keep.csv", "--emit", emit)
        assert (result.status, "is an input" in result.err, Path("keep.csv").read_bytes()) == (2, True, before)
    assert cli("compile", "m.bhl", "--from-plan", "keep.csv", "-o", "keep.csv", "--emit", "matrix").status == 0


def test_a_unit_in_a_header_is_kept_and_a_column_does_not_vanish(case):
    spec = case("header-unit-dropped")
    assert codes(faults(bhl.loads, spec)) == ["mixed-units", "unused-column"]
    mission = bhl.loads(spec.replace("1000", "1000 Mbps"))
    assert demands(mission) == {"1": 4000, "2": 5000}
    [found] = mission.origins.warnings
    assert (found.severity, found.hint.partition(" {")[2][:13]) == ("warning", " committed = ")


def test_rings_count_those_around_the_middle_beam(case):
    spec = case("hex-rings")
    assert "rings = 1 gives 7 beams" in faults(bhl.loads, spec)[0].hint
    assert len(pairs(bhl.loads(spec.replace("rings = 2", "rings = 1")))) == 12


def test_matlab_version_7_3(case):
    case("mat-v73")
    findings = checked("plan.mat")
    assert (findings.valid, findings.metrics.capacity_error, lit_slots(findings)) == (True, 0, [2, 2, 2])


def test_a_matrix_in_a_struct(case):
    case("matlab-struct")
    assert lit_slots(checked("struct2.mat")) == [2, 1, 1]


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        *(("matrix-at-B2", name) for name in ("bare.xlsx", "labelled.xlsx")),
        *(
            ("ordinary-refused", name)
            for name in ("x.xlsx", "slotbeam.csv", "startdur.csv", "list.csv", "bare.csv", "p.npz")
        ),
    ],
)
def test_one_plan_in_many_forms(case, folder, name):
    case(folder)
    plan = bhl.read_plan(name, bhl.load("m.bhl"))
    assert (plan, serious(plan.diagnostics)) == (NINE_SLOTS, [])


def test_a_row_of_units_and_minutes_of_arc(case):
    case("ordinary-refused")
    assert demands(bhl.load("u.bhl")) == {"Paris": 420}
    assert bhl.load("dms.bhl").beams[0].at[:2] == pytest.approx((2 + 21 / 60 + 3 / 3600, 48 + 51 / 60 + 24 / 3600))


def test_other_column_titles(case):
    mission = bhl.loads(case("other-column-titles"))
    assert pairs(mission) == {("1", "2"), ("2", "3")}
    assert codes(mission.origins.warnings) == ["guessed-layout"]
    assert not bhl.loads(case("other-column-titles", options='{ name = "Cell_Index" }')).origins.warnings


def test_only_flagged_pairs_are_adjacent(case):
    assert pairs(bhl.loads(case("pair-flag-column"))) == {("1", "2"), ("1", "3"), ("3", "4")}


def test_a_table_of_slots_with_lists_of_beams(case):
    case("slot-table-with-beam-lists")
    assert bhl.read_plan("plan.csv", bhl.load("m.bhl")) == plan_of(("1 3", 1), ("2 4", 1), ("1 4", 1), ("2 3", 1))


def test_an_sns3_table_that_is_not_for_hopping(case, cli):
    case("sns3-table-not-for-hopping", spec=None)
    assert "multi-colour" in cli("init", "out.bhl", "--from-sns3", "fwd.txt").err
    assert not bhl.lint(bhl.load("out.bhl")).diagnostics


@pytest.mark.parametrize("solver", ["cplex", "glpk", "highs1"])
def test_solution_files(case, solver):
    case("solution-files", "small.bhl")
    findings = checked(f"s-{solver}.sol", "small.bhl")
    assert (findings.valid, findings.metrics.patterns, lit_slots(findings)) == (True, 4, [4, 5, 3, 2])


def test_terminals_without_a_header_or_demands(case):
    name = "terminal-positions-without-header"
    assert "{ lat = 1, lon = 2 }" in faults(bhl.loads, case(name))[0].hint
    assert demands(bhl.loads(case(name, options="{ lat = 1, lon = 2 }"))) == {"west": 2, "east": 1}


def test_a_total_row_above_a_footnote(case):
    [found] = faults(bhl.loads, case("total-row"))
    assert (found.code, found.span.line) == ("ambiguous", 5)


def test_a_table_of_traffic_in_a_matlab_file(case):
    name, wanted = "traffic-table-in-mat", {"1": 78, "2": 124, "3": 8}
    assert "{ beam = 1, demand = 4 }" in faults(bhl.loads, case(name))[0].hint
    assert demands(bhl.loads(case(name, options="{ beam = 1, demand = 4, unit = Mbps }"))) == wanted
    spec = case(name, options='{ variable = "terminals", beam = 1, lat = 2, lon = 3, demand = 4, unit = Mbps }')
    assert demands(bhl.loads(spec.replace("demand from", "users from"))) == wanted


def test_bytes_are_not_taken_for_bits(case):
    assert [found.hint[-6:] for found in faults(bhl.loads, case("unit-hints"))] == ["8 Mbps", "8 Mbps"]


def test_users_with_a_beam_add_up(case):
    assert "{ beam = " in faults(bhl.loads, case("users-with-beam-column", "a.bhl"))[0].hint
    assert demands(bhl.load("b.bhl")) == {"1": 78, "2": 124, "3": 8}


def test_error_cells_are_errors_at_the_cell(case):
    def places(*arguments):
        return [(found.code, *place(found)) for found in faults(*arguments)]

    assert places(bhl.loads, case("xlsx-error-cell")) == [("bad-cell", 3, 2), ("bad-cell", 4, 2)]
    case("xlsx-error-cell-elsewhere")
    assert places(bhl.load, "err-adj.bhl") == [("bad-cell", 2, 3), ("bad-cell", 3, 2)]
    assert places(checked, "err-plan.xlsx") == [("bad-cell", 3, 3)]


def test_a_far_cell_is_refused_or_ignored(case):
    [found] = faults(bhl.loads, case("xlsx-far-cell"))
    assert (found.code, "XFD1048576" in found.message) == ("limit", True)
    assert demands(bhl.load("far3.bhl")) == {"1": 4}


def test_a_formula_without_a_value(case):
    assert faults(bhl.loads, case("xlsx-formula-no-value"))[0].message == "B3 is a formula without a stored value"


def test_a_merged_value_holds_for_all_its_cells(case):
    case("xlsx-merged-cells")
    assert [beam.rate for beam in bhl.load("merged-rate.bhl").beams] == [200, 200]
    assert checked("merged-plan.xlsx").metrics.efficiency == 1
