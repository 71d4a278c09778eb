"""What the release of format version 1 wrote and did. `fixtures/released/` is its own output, and is never edited."""

import csv
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import bhl
from tests.support import FIXTURES

RELEASED = FIXTURES / "released"
MODELS = sorted(path for path in (RELEASED / "written").iterdir() if path.suffix in (".lp", ".mps"))
PLANS = sorted(set((RELEASED / "written").iterdir()) - set(MODELS))


def named(path):
    return path.name


def spec_of(path):
    return RELEASED / "inputs" / f"{path.name.partition('.')[0]}.bhl"


def saved_json(path):
    return json.loads(spec_of(path).parents[1].joinpath("written", spec_of(path).stem + ".json").read_text("utf-8"))


def keys_in(value, path=""):
    """Every key at any depth, such as `metrics.gap`."""
    if isinstance(value, list):
        return {key for item in value for key in keys_in(item, path)}
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in {path + name, *keys_in(item, f"{path}{name}.")}}
    return set()


def written_again(path, folder):
    mission = bhl.load(spec_of(path))
    emit = "matrix" if "matrix" in path.suffixes[0] else None
    bhl.write_plan(bhl.read_plan(path, mission), mission, folder / path.name, emit)
    return folder / path.name


@pytest.fixture
def inputs(write):
    shutil.copytree(RELEASED / "inputs", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("path", PLANS, ids=named)
def test_a_saved_plan_opens_whole_with_the_same_figures(path):
    mission, saved = bhl.load(spec_of(path)), saved_json(path)
    plan = bhl.read_plan(path, mission)
    assert [{"beams": list(beams), "weight": weight} for beams, weight in plan.entries] == saved["patterns"]
    findings = bhl.validate(plan, mission)
    assert findings.valid
    for key in ("patterns", "length", "efficiency", "capacity_error", "load_bound"):
        assert findings.metrics.to_json()[key] == saved["metrics"][key]


@pytest.mark.parametrize("path", [path for path in PLANS if path.suffix in (".bstp", ".npy")], ids=named)
def test_formats_with_no_room_for_more_are_written_as_before(path, tmp_path):
    assert written_again(path, tmp_path).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("path", [path for path in PLANS if path.suffix == ".csv"], ids=named)
def test_a_table_keeps_its_columns(path, tmp_path):
    old, new = (
        list(csv.reader(file.read_text("utf-8").splitlines())) for file in (path, written_again(path, tmp_path))
    )
    assert [row[: len(old[0])] for row in new] == old


@pytest.mark.parametrize("path", [path for path in PLANS if path.name.endswith(".schedule.json")], ids=named)
def test_a_schedule_keeps_its_keys_and_values(path, tmp_path):
    old, new = (json.loads(file.read_text("utf-8")) for file in (path, written_again(path, tmp_path)))
    assert {key: new[key] for key in old} == old


@pytest.mark.parametrize("path", MODELS, ids=named)
def test_a_model_is_written_as_before(path, cli):
    def words(text):
        """Versions of PuLP break lines in different places, and write an exponent as e+00 or e0."""
        return sorted(re.sub(r"(?<=\de)\+?(-?)0?(?=\d+\s)", r"\1", text).split())

    assert words(cli("compile", spec_of(path), "--emit", path.suffix[1:]).out) == words(path.read_text("utf-8"))


def test_a_program_that_uses_every_public_name_still_runs(inputs):
    assert runpy.run_path(RELEASED / "program.py")["plan"].metrics.optimal


def test_every_command_and_flag_gives_the_same_status_keys_and_files(cli, inputs):
    for case in json.loads((RELEASED / "commands.json").read_text("utf-8")):
        result = cli(*shlex.split(case["command"]), stdin="beams 1..2\ndemand [1, 2]\n")
        # That release could write no PDF, and refused to.
        assert result.status == (0 if case["command"].endswith(".pdf") else case["status"]), (case, result)
        if "keys" in case:
            assert not set(case["keys"]) - keys_in(json.loads(result.out)), case
        if "columns" in case:
            assert result.out.startswith(",".join(case["columns"])), case
        assert all(Path(name).exists() for name in case.get("writes", ())), case
