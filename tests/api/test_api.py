import inspect

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import bhl
from tests.support import codes, faults, pairs, plan_of

PATH = bhl.loads("beams 1..3\ndemand [0.1, 2, 3]\nadjacency { 2 -- 1, 3 }\npayload { n_max = 2 }")


def test_the_public_names_and_their_arguments_stay():
    promised = {
        "load": "path changes",
        "loads": "text folder",
        "from_arrays": "demand adjacency names n_max max_patterns power rate committed clusters cycle waveform",
        "lint": "mission",
        "compile": "mission method objective max_error time_limit seed start solver dp2_bound progress",
        "read_plan": "path mission format rows variable sheet first_beam",
        "validate": "plan mission",
        "write_plan": "plan mission path emit",
        "evaluate": "plan mission",
        "vary": "mission changes",
        "plan_from_matrix": "matrix mission",
        "formulate": "mission method dp2_bound relax",
        "compile_day": "mission method steady objective max_error fairness time_limit seed progress",
        "sweep": "mission over executor jobs method steady objective max_error fairness time_limit seed progress",
        "simulate": "mission policy duration seed warm_up dwell load arrivals serving trace name",
        "Simulator": "mission seed arrivals duration dwell load serving trace",
        "side_by_side": "runs",
    }
    assert set(bhl.__all__) == {*promised, "Result", "BhlError", "Diagnostic", "Entry", "Mission", "Plan"}
    assert all(hasattr(bhl, name) for name in bhl.__all__)
    for name, arguments in promised.items():
        assert " ".join(inspect.signature(getattr(bhl, name)).parameters).startswith(arguments)


@pytest.mark.parametrize(
    "adjacency",
    [
        nx.path_graph([1, 2, 3]),
        nx.to_numpy_array(nx.path_graph(3)),
        sparse.csr_array([[0, 1, 0], [0, 0, 1], [0, 0, 0]]),
    ],
)
def test_a_mission_from_arrays_equals_its_spec(adjacency):
    assert bhl.from_arrays(np.array([0.1, 2, 3]), adjacency, n_max=2) == PATH


def test_a_mission_from_named_values():
    mission = bhl.from_arrays(
        {"a b": 1, "from": 2},
        nx.Graph([("a b", "from")]),
        rate=[4, 8],
        clusters={"c": (["a b"], 1)},
        cycle={"slots": 8, "slot": "1.5 ms"},
    )
    assert (pairs(mission), mission.needs.tolist(), mission.cycle.slots) == ({("a b", "from")}, [0.25, 0.25], 8)


@pytest.mark.parametrize(
    ("demand", "adjacency"), [([1, -1], None), ([1, np.nan], None), ([[1, 2]], None), ([1, 2], np.zeros((3, 3)))]
)
def test_bad_arrays_are_refused(demand, adjacency):
    assert codes(faults(bhl.from_arrays, demand, adjacency)) == ["bad-value"]


def test_wrong_options_are_named():
    assert 'did you mean "search"?' in str(faults(bhl.compile, PATH, "serch")[0])
    assert codes(faults(bhl.compile, PATH, max_error=float("nan"))) == ["usage"]


def test_a_plan_with_errors_is_not_saved(tmp_path):
    assert "adjacent-beams" in codes(faults(bhl.write_plan, plan_of(("1 2", 1)), PATH, tmp_path / "p.json"))
    assert not list(tmp_path.iterdir())


def test_compile_never_returns_a_plan_that_fails_the_check(monkeypatch):
    from bhl.planners.task import Outcome

    monkeypatch.setattr("bhl.planners.methods.dp2.plan", lambda heuristic, task: Outcome([((0, 1), 1), ((2,), 1)]))
    assert codes(faults(bhl.compile, PATH, "dp2")) == ["adjacent-beams"]
    monkeypatch.setattr("bhl.planners.methods.dp2.plan", lambda heuristic, task: Outcome([((0, 2), 1), ((1,), 1)]))
    assert codes(faults(bhl.compile, PATH, "dp2")) == ["no-plan"]
