import pytest

import bhl
from tests.support import codes, faults

BASE = "beams 1..3\ndemand { 1 = 10, 2 = 20, 3 = 30 }\nadjacency { 1 -- 2 }\n"
CYCLE = "cycle { slots = 100, slot = 1 ms }\n"


def lint(text):
    return bhl.lint(bhl.loads(text)).diagnostics


@pytest.mark.parametrize(
    ("more", "code", "words"),
    [
        ("beam x", "dark-beam", '"x"'),
        ("adjacency { 2 -- 1 }", "repeated-adjacency", "already"),
        ("payload { n_max = 2 }", "idle-limit", "at most 2 beams"),
        ("cluster c { beams = [1, 3], n_max = 2 }", "idle-limit", "never bind"),
        (CYCLE + "payload { max_patterns = 100 }", "idle-limit", "100 entries"),
        (CYCLE + "cycle { max_revisit = 1 s }", "idle-limit", "99 slots"),
        (CYCLE + "beam x { demand = 0.03 }", "tiny-demand", "10.0 times"),
        (CYCLE + "cycle { switching = 3 ms }", "switching-overhead", "6.0%"),
        (CYCLE + "payload { rate = 20 }", "overloaded", "1.5 times"),
        (CYCLE + "payload { rate = 50 }\nbeam 1 { committed = 11 }", "committed-over-demand", "11"),
        ("# bhl: ignore dark-beams", "unknown-lint", 'did you mean "dark-beam"?'),
    ],
)
def test_each_rule_warns_with_its_numbers_and_can_be_silenced(more, code, words):
    [found] = lint(BASE + more)
    assert (found.code, found.severity) == (code, "warning")
    assert words in str(found)
    assert not lint(f"# bhl: ignore-file {code}\n{BASE}{more}")


def test_a_comment_silences_its_own_line_or_the_next():
    assert not lint(BASE + "beam x  # bhl: ignore dark-beam\n# bhl: ignore idle-limit, dark-beam\nbeam y")
    assert codes(lint(BASE + "beam x  # bhl: ignore dark-beam\nbeam y")) == ["dark-beam"]
    assert codes(lint(BASE + 'beam "# bhl: ignore dark-beam"')) == ["dark-beam"]


@pytest.mark.parametrize(
    ("more", "code", "words"),
    [
        ("cycle { slots = 2 }\npayload { n_max = 1 }", "cycle-too-short", "at least 3 slots"),
        ("cycle { slots = 9, slot = 1 ms, min_dwell = 5 ms }", "cycle-too-short", "at least 10 slots"),
        ("payload { max_patterns = 1 }", "too-many-patterns", "at least 2"),
        (
            CYCLE + "payload { rate = 10 }\nbeam 1 { committed = 6 }\nbeam 2 { committed = 6 }",
            "committed-rate",
            "beams 1 and 2 take 120 slots",
        ),
        (
            CYCLE + "payload { rate = 10, power = shared }\nbeam 1 { committed = 6 }\nbeam 3 { committed = 6 }",
            "committed-rate",
            "20.0% too much",
        ),
        (CYCLE + "cycle { min_dwell = 5 ms, max_revisit = 4 ms }", "revisit-too-long", "at least 5 ms"),
        (
            CYCLE + "cycle { max_revisit = 10 ms }\npayload { max_patterns = 9 }",
            "revisit-too-long",
            "at least 10 patterns",
        ),
    ],
)
def test_an_impossible_mission_is_an_error_for_lint_and_compile(more, code, words):
    [found] = faults(bhl.compile, bhl.loads(BASE + more))
    assert found.code == code
    assert "proved impossible" in found.message
    assert words in str(found)
    assert code in codes(one for one in lint(BASE + more) if one.severity == "error")
