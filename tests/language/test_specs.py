from dataclasses import FrozenInstanceError
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bhl
from tests.support import SPECS, codes, demands, faults, pairs, place

EVERYTHING = """\
mission "Western Europe, evening peak"

beam paris  { demand = 420 Mbps, at = (48.86 N, 2.35 E), radius = 250 km, committed = 100 Mbps }
beam london { demand = 0.5 Gbps, at = (51.51 N, 0.13 W), radius = 250 km, rate = 900 Mbps }
beam "São Miguel" {
  demand = 12 Mbit/s  # an island
  at = (37.78, -25.50)
  radius = 250000 m
}

adjacency overlap
adjacency { paris -- london }

payload  { n_max = 2, rate = 1.2 Gbps }
cluster feeder1 { beams = [paris, "São Miguel"], n_max = 1 }
cycle    { slots = 256, slot = 1.5 ms, switching = 15 µs, max_revisit = 100 ms }
waveform { format = 5, symbol_rate = 400 MBd, protection = standard }
"""
THREE = "beams 1..3\ndemand [1, 2, 3]\n"


def test_a_full_spec():
    mission = bhl.loads(EVERYTHING)
    assert demands(mission) == {"paris": 420, "london": 500, "São Miguel": 12}
    assert [beam.rate for beam in mission.beams] == [1200, 900, 1200]
    assert mission.beams[0].committed == 100
    assert mission.beams[1].at == (-0.13, 51.51, True)
    assert mission.beams[2].radius == 250
    assert pairs(mission) == {("paris", "london")}
    assert mission.clusters[0].beams == (0, 2)
    assert mission.cycle.slots * mission.cycle.slot == Fraction(384, 1000)
    assert (mission.cycle.switching_slots, mission.cycle.max_dark) == (Fraction(1, 100), 66)
    with pytest.raises(FrozenInstanceError):
        mission.n_max = 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_reads_alike(write, encoding, ending):
    mission = bhl.load(write("a.bhl", EVERYTHING.replace("\n", ending).encode(encoding)))
    assert mission == bhl.loads(EVERYTHING)
    assert not mission.origins.warnings


def test_statements_come_in_any_order():
    mission = bhl.loads("adjacency { 2 -- x }\nbeam 2 { demand = 5 }\nbeam x\nbeams 1..2")
    assert demands(mission) == {"x": 0, "1": 0, "2": 5}
    assert pairs(mission) == {("x", "2")}


def test_lists_span_lines_and_end_in_a_comma():
    mission = bhl.loads(
        "beams 1..2,\n  007, north,\ndemand [\n1, # one\n2,\n\n3 ,4,\n]\nadjacency\n{\n1 -- 2,\n "
        "7,\n2 -- 7; 7 -- north,\n}"
    )
    assert demands(mission) == {"1": 1, "2": 2, "7": 3, "north": 4}
    assert pairs(mission) == {("1", "2"), ("1", "7"), ("2", "7"), ("7", "north")}


def test_keywords_are_names_where_no_keyword_can_stand():
    mission = bhl.loads("beams beam, demand, from\ndemand { demand = 1 }\nadjacency {\nbeam -- from\ndemand--beam }")
    assert pairs(mission) == {("beam", "from"), ("beam", "demand")}


def test_composed_and_decomposed_accents_are_one_name():
    assert demands(bhl.loads("beams Sa\u0303o\ndemand { S\u00e3o = 2 }")) == {"S\u00e3o": 2}


def test_a_flexible_cycle_has_fine_slots():
    assert bhl.loads(THREE + "cycle { duration = 384 ms, granularity = 10 us }").cycle.slots == 38400


@pytest.mark.parametrize(
    ("line", "code", "column", "words"),
    [
        ("adjacency { 1 -- 4 }", "unknown-beam", 18, 'no beam is called "4"'),
        ("adjacency { 2 -- 2 }", "self-adjacent", 18, "itself"),
        ("adjacency { 1 - 2 }", "syntax", 15, 'expected "--"'),
        ("adjacency overlap", "missing-position", 1, "beam 1"),
        ("adjacency overlaps", "syntax", 11, 'did you mean "overlap"?'),
        ("paylod { n_max = 2 }", "unknown-statement", 1, 'did you mean "payload"?'),
        ("payload { nmax = 2 }", "unknown-key", 11, 'did you mean "n_max"?'),
        ("payload { slots = 2 }", "unknown-key", 11, "belongs in cycle"),
        ("payload { n_max = 0 }", "bad-value", 19, "at least 1"),
        ("payload { n_max = 1.5 }", "bad-value", 19, "whole number"),
        ("payload { n_max: 2 }", "syntax", 16, "key = value"),
        ("payload { n_max = 1, n_max = 2 }", "duplicate-setting", 22, "twice"),
        ("payload { power = share }", "bad-value", 19, 'did you mean "shared"?'),
        ("payload { rate = 5 }", "needs-cycle", 18, "needs a cycle"),
        ("payload { n_max = 2", "syntax", 9, "never closed"),
        ("cycle { slots = 4, slot = 1.5 }", "missing-unit", 27, "ms"),
        ("cycle { slots = 4, slot = 1.5 mss }", "unknown-unit", 31, 'did you mean "ms"?'),
        ("cycle { slots = 4, slot = 1 km }", "wrong-unit", 29, "length"),
        ("cycle { slots = 4, switching = 1 us }", "missing-key", 1, "slot"),
        ("cycle { slots = 4, duration = 1 s }", "conflicting-keys", 31, "slots"),
        ("cycle { duration = 10 ms, granularity = 3 ms }", "bad-value", 20, "9 ms or 12 ms"),
        ("cycle { duration = 1 s, granularity = 1 ns }", "limit", 20, "10 million slots"),
        ("beams 3", "duplicate-beam", 7, "twice"),
        ("beam 1 { demand = 2 }", "duplicate-setting", 19, "twice"),
        ("beam 1 { at = (95, 10) }", "bad-position", 15, "swapped"),
        ("beam 1 { at = (10 E, 50 N) }", "bad-position", 15, "swapped"),
        ("beam 1 { at = (10 km, 50 N) }", "mixed-positions", 15, "plane"),
        ('mission "open', "syntax", 9, "not closed"),
        ("mission “x”", "syntax", 9, "straight double quotes"),
        ("cluster c { n_max = 1 }", "missing-key", 1, "beams"),
        ("cluster c { beams = [1, 1] }", "duplicate-beam", 25, "twice"),
    ],
)
def test_a_fault_is_named_at_its_place(line, code, column, words):
    [found] = faults(bhl.loads, THREE + line)
    assert (found.code, *place(found)) == (code, 3, column)
    assert words in str(found)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("", "no-beams"),
        ("# nothing\n", "no-beams"),
        ("beams 1..3", "no-demand"),
        ("beams 1..10000000000", "limit"),
        ("beams 1..60000, 70000..140000", "limit"),
        ("beams hex { rows = 100000, columns = 100000, spacing = 1 km }", "limit"),
        ("beams 1..9999\ndemand { 1 = 1 }\nadjacency {" + "1 -- 2..9999\n" * 600 + "}", "limit"),
        ("beams 1\ndemand [1e999999999]", "bad-number"),
        ("beams 1\ndemand [-1]", "bad-value"),
        ("beams 5..1", "bad-value"),
        ("beams 1.5", "bad-name"),
        ("beams 1..2\ndemand [1]", "demand-count"),
        ("beams 1..2\ndemand [1, 2 Mbps]", "mixed-units"),
        ("beams 1..2\ndemand [1, 2]\nbeam 1 { rate = 4 }\ncycle { slots = 4 }", "missing-rate"),
        (THREE + "cluster c { beams = [1] }\ncluster c { beams = [2] }", "duplicate-cluster"),
        (THREE + "beam 1 { at = (1, 2) }\nbeam 2 { at = (1 km, 2 km) }", "mixed-positions"),
    ],
)
def test_a_faulty_spec_gets_one_error(text, code):
    assert codes(faults(bhl.loads, text)) == [code]


def test_a_binary_file_is_refused(write):
    assert codes(faults(bhl.load, write("a.bhl", bytes(range(256))))) == ["not-text"]


def test_one_run_reports_every_fault():
    text = (
        "beams paris, rome\ndemand [1 2]\nadjacency {\n  paris - rome\n  pari -- rome\n  rome "
        "--\n}\npayload { nmax = 1 }\ncycle {\n"
    )
    found = faults(bhl.loads, text + "cluster c { beams = [rom] }")
    assert [(one.code, one.span.line) for one in found] == [
        ("syntax", 2),
        ("syntax", 4),
        ("unknown-beam", 5),
        ("syntax", 6),
        ("unknown-key", 8),
        ("syntax", 9),
        ("unknown-beam", 10),
    ]
    assert found[2].hint == 'did you mean "paris"?'


def test_a_broken_declaration_does_not_make_every_name_unknown():
    assert codes(faults(bhl.loads, "beams 1-3\ndemand [1, 2, 3]\nadjacency { 1 -- 2 }")) == ["syntax"]


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(EVERYTHING)), st.integers(0, 12), st.text('{}[]()=,;"#.-\n 019ebam°\\é', max_size=4)
        ),
        max_size=4,
    )
)
def test_a_damaged_spec_gets_only_diagnostics(edits):
    text = EVERYTHING
    for start, length, new in edits:
        text = text[:start] + new + text[start + length :]
    try:
        found = bhl.lint(bhl.loads(text)).diagnostics
    except bhl.BhlError as error:
        found = error.diagnostics
    for one in found:
        assert 1 <= one.span.line <= text.count("\n") + 1
        assert not any(name in one.message for name in ("_NL", "LBRACE", "NUMBER", "ANON", "$END", "expected ,"))


@pytest.mark.parametrize("path", sorted(SPECS.rglob("*.bhl")), ids=lambda path: path.stem)
def test_the_examples_are_clean_and_have_plans(path):
    mission = bhl.load(path)
    assert codes(bhl.lint(mission).diagnostics) == (["in-sight"] if mission.window else [])
    mission = mission.periods.get("0" if mission.window else "20:00", mission)
    assert not bhl.validate(bhl.compile(mission), mission).diagnostics
