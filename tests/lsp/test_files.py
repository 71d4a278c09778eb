"""An editor sends the spec again at each keystroke. Its files are read again only when they have changed."""

from pathlib import Path

import pytest

from bhl.inputs import opening
from bhl.lsp.analysis import Analysis
from bhl.model.diagnostics import Source
from tests.constellation_reference import town
from tests.support import demands, edit


@pytest.fixture
def opened(monkeypatch):
    """The names of the files that have been read."""
    names, read_bytes = [], opening.read_bytes

    def listed(path):
        names.append(path.name)
        return read_bytes(path)

    monkeypatch.setattr(opening, "read_bytes", listed)
    return names


def typed(text, earlier=None):
    return Analysis(Source("mission.bhl", text), Path(), earlier)


def test_only_a_file_that_has_changed_is_read_again(enter, opened):
    enter("tables/grid-0-360-seam")
    text = Path("mission.bhl").read_text()
    first = typed(text)
    second = typed("# A remark moves every line.\n" + text, first)
    assert (sorted(opened), demands(second.mission)) == (["p-a.csv", "p-b.csv", "u.csv"], {"a": 100, "b": 100})
    edit("u.csv", "-0.5,100", "-0.5,1200")
    assert (demands(typed(text, second).mission), opened[3:]) == ({"a": 1200, "b": 100}, ["u.csv"])


def test_what_is_said_of_a_file_is_said_each_time_and_follows_its_options(write, opened):
    write("d.csv", "name,demand,owner\na,1,me\n")
    first = typed('beams from "d.csv"')
    second = typed('beams from "d.csv"', first)
    assert (len(first.diagnostics), second.diagnostics, opened) == (1, first.diagnostics, ["d.csv"])
    assert not typed('beams from "d.csv" { skip = "owner" }', second).diagnostics


def test_only_the_start_of_a_long_window_is_looked_at():
    [found] = typed(town(("1 min", "24 h"))).diagnostics
    assert (found.code, found.message.startswith("in the first 40 steps, ")) == ("in-sight", True)
