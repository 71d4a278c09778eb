"""Python's values: matched by label where they have labels, and refused in Python's terms where they are wrong."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import bhl
from bhl import Entry, Plan
from tests.support import codes, demands, faults, pairs, plan_of

MISSION = bhl.from_arrays([5, 4], cycle={"slots": 9})
PLAN = plan_of(("1", 5), ("2", 4))
A_B = pd.DataFrame([[0, 1, 0], [1, 0, 0], [0, 0, 0]], list("abc"), list("abc"))


def adjacent(mission):
    return {"".join(sorted(pair)) for pair in pairs(mission)}


def test_a_series_is_matched_to_a_graph_by_label():
    mission = bhl.from_arrays(
        pd.Series({"c": 1, "b": 2, "a": 3}),
        nx.path_graph("abc"),
        rate=pd.Series({"b": 20, "c": 10, "a": 30}),
        committed={"c": 0.5},
        cycle={"slots": 8},
    )
    assert [(beam.name, beam.demand, beam.rate, beam.committed) for beam in mission.beams] == [
        ("a", 3, 30, 0),
        ("b", 2, 20, 0),
        ("c", 1, 10, 0.5),
    ]


@pytest.mark.parametrize(
    "adjacency", [A_B, A_B[["c", "a", "b"]], A_B.reset_index(drop=True), A_B.astype(bool), {"b": ["a"]}]
)
def test_adjacency_is_matched_by_label(adjacency):
    assert adjacent(bhl.from_arrays({"c": 1, "b": 2, "a": 3}, adjacency)) == {"ab"}


def test_what_has_no_labels_goes_by_position():
    assert demands(bhl.from_arrays(pd.Series([7, 8]))) == {"1": 7, "2": 8}
    assert demands(bhl.from_arrays(pd.Series([7, 8]), nx.path_graph("yx"))) == {"y": 7, "x": 8}
    assert demands(bhl.from_arrays(pd.Series([7, 8]), nx.Graph([(1, 0)]))) == {"0": 7, "1": 8}
    assert demands(bhl.from_arrays(pd.Series({"a": 7, "b": 8}), names="yx")) == {"y": 7, "x": 8}
    assert adjacent(bhl.from_arrays([1, 2, 3], pd.DataFrame(A_B.to_numpy()))) == {"12"}
    assert adjacent(bhl.from_arrays([1, 2, 3], A_B)) == {"ab"}


@pytest.mark.parametrize(
    ("demand", "options", "words"),
    [
        ([1, 2, 3], {"adjacency": A_B.replace(0, np.nan)}, "NaN in row 0, column 2"),
        ([1, 2], {"adjacency": sparse.csr_array([[0, np.nan], [0, 0]])}, "NaN in row 0, column 1"),
        ([1, 2], {"adjacency": [[0, None], [1, 0]]}, "NaN in row 0, column 1"),
        ([1, 2], {"adjacency": "ring"}, 'not "ring"'),
        (pd.Series({"a": 1, "x": 2}), {"adjacency": nx.path_graph("ab")}, 'demand has the label "x"'),
        (pd.Series([1, 2], ["a", "a"]), {}, 'beam "a" is named twice'),
        (pd.Series({"a": 1, "b": np.nan}), {}, 'demand["b"] is a number, not nan'),
        ([1, -2], {}, "demand[1] cannot be negative"),
        ([1, None], {}, "demand[1] is a number, not None"),
        ([1, 10**400], {}, "out of range"),
        ([1, "2 ms"], {}, "a rate is needed"),
        ([1, 2, "3 Mbps"], {}, "the value 3 is a rate"),
        (5, {}, "demand needs one value a beam, not 5"),
        (None, {}, "demand needs one value a beam, not None"),
        ("12", {}, "demand needs one value a beam"),
        ([], {}, "no beams"),
        ([1, 2], {"names": ["a"]}, "2 values for 1 beam"),
        ([1, 2], {"names": 2}, "names must be"),
        ([1, 2], {"n_max": 0}, "n_max is a whole number of at least 1"),
        ([1, 2], {"n_max": True}, "n_max is a number, not True"),
        ([1, 2], {"power": 1}, "power is fixed or shared"),
        ([1, 2], {"rate": 4}, "rate needs a cycle"),
        ([1, 2], {"cycle": 256}, "cycle must be a mapping"),
        ([1, 2], {"cycle": {"slots": 8, "slot": 0.001}}, "slot needs a unit"),
        ([1, 2], {"cycle": {"slotss": 8}}, 'did you mean "slots"?'),
        ([1, 2], {"clusters": {"c": [1, 2]}}, "its beams and its n_max"),
        ([1, 2], {"clusters": {"c": ([1, 3], 1)}}, 'the label "3"'),
    ],
)
def test_bad_arrays_are_refused_in_pythons_terms(demand, options, words):
    [found] = faults(bhl.from_arrays, demand, **options)
    assert words in str(found)
    assert found.span is None
    assert "{" not in str(found)


@pytest.mark.parametrize(
    ("function", "arguments", "options"),
    [
        (bhl.load, [3], {}),
        (bhl.loads, [b"beams 1"], {}),
        (bhl.lint, ["mission.bhl"], {}),
        (bhl.compile, ["mission.bhl"], {}),
        (bhl.compile, [MISSION, 3], {}),
        (bhl.compile, [MISSION], {"max_error": "10%"}),
        (bhl.compile, [MISSION], {"max_error": -1}),
        (bhl.compile, [MISSION], {"time_limit": "1 s"}),
        (bhl.compile, [MISSION], {"seed": 1.5}),
        (bhl.compile, [MISSION], {"start": "plan.json"}),
        (bhl.compile, [MISSION], {"progress": True}),
        (bhl.compile, [MISSION], {"solver": "cbc"}),
        (bhl.compile, [MISSION, "dp2"], {"start": PLAN}),
        (bhl.compile, [MISSION, "f3"], {"objective": "throughput"}),
        (bhl.validate, [MISSION, PLAN], {}),
        (bhl.validate, [Plan([Entry((1, 2), 9)]), MISSION], {}),
        (bhl.validate, [Plan([Entry("12", 9)]), MISSION], {}),
        (bhl.validate, [Plan([Entry(("1",), "9")]), MISSION], {}),
        (bhl.validate, [Plan([Entry(("1",), np.nan)]), MISSION], {}),
        (bhl.evaluate, [np.eye(2), MISSION], {}),
        (bhl.evaluate, [PLAN, None], {}),
        (bhl.write_plan, [PLAN, MISSION, None], {}),
        (bhl.write_plan, [PLAN, MISSION, "model.lp"], {}),
        (bhl.read_plan, ["plan.json", "mission.bhl"], {}),
        (bhl.read_plan, ["plan.json"], {"sheet": 1}),
        (bhl.formulate, [MISSION, "search"], {}),
        (bhl.vary, [None, {}], {}),
    ],
)
def test_wrong_arguments_get_an_error_that_names_no_flag(function, arguments, options):
    [found] = faults(function, *arguments, **options)
    assert found.code == "usage"
    assert "--" not in str(found)


def test_hints_name_arguments_in_python_and_flags_on_the_command_line(cli, write):
    write("square.csv", "1,0\n0,1\n")
    assert 'rows="beams"' in faults(bhl.read_plan, "square.csv")[0].hint
    assert "pass --rows beams or --rows slots" in cli("validate", "square.csv").err


@pytest.mark.parametrize("number", [float, np.int64, np.uint8, np.float32])
def test_whole_weights_of_any_type_are_written_as_whole_numbers(tmp_path, number):
    plan = Plan([Entry(["1"], number(5)), Entry(np.array(["2"]), number(4))])
    for name in ("p.bstp", "p.json"):
        bhl.write_plan(plan, MISSION, tmp_path / name)
    assert (tmp_path / "p.bstp").read_text() == "5, 1\n4, 2\n"
    assert json.loads((tmp_path / "p.json").read_text())["patterns"][0] == {"beams": ["1"], "weight": 5}
    assert codes(bhl.validate(Plan([Entry(("1", "2"), 8.5)]), MISSION).diagnostics)[0] == "bad-weight"


def test_numpy_integers_work_wherever_integers_do(write):
    def build(number):
        return bhl.from_arrays(
            [number(3), number(5), number(9)],
            names=[number(4), number(5), number(6)],
            n_max=number(2),
            max_patterns=number(5),
            clusters={"c": ([number(4), number(5)], number(1))},
            cycle={"slots": number(20)},
        )

    assert build(np.int32) == build(int)
    options = {"seed": np.int64(3), "time_limit": np.int64(60), "max_error": np.int8(1)}
    assert bhl.compile(build(int), **options) == bhl.compile(build(int), seed=3, max_error=1)
    assert bhl.read_plan(write("p.bstp", "5, 0\n4, 1\n"), MISSION, format="bstp", first_beam=np.int64(0)) == PLAN


def test_a_plan_from_a_matrix():
    mission, rows = bhl.from_arrays({"a": 1, "b": 1}), [[1, 1, 0, 0], [0, 1, 1, 0]]
    wanted = plan_of(("a", 1), ("a b", 1), ("b", 1), ("", 1))
    for matrix in (rows, np.array(rows, bool), sparse.csr_array(rows), pd.DataFrame(rows[::-1], ["b", "a"])):
        assert bhl.plan_from_matrix(matrix, mission) == wanted
    assert bhl.evaluate(wanted, mission).illumination.tolist() == rows
    assert "matrix.T" in faults(bhl.plan_from_matrix, np.array(rows).T, mission)[0].hint
    assert "matrix[1, 0] is nan" in faults(bhl.plan_from_matrix, [[1], [np.nan]], mission)[0].message
    assert codes(faults(bhl.plan_from_matrix, [[1], [1, 0]], mission)) == ["usage"]
