from pathlib import Path
from xml.etree import ElementTree

import bhl
from tests.support import FIXTURES, HOSTILE_SPEC, codes, faults, fixture_spec, plan_of


def test_the_bit_maps_equal_the_plan_and_each_table_fits_a_section(tmp_path):
    mission = fixture_spec("b0132-t8-n16")
    plan = bhl.compile(mission, "dp2")
    bhl.write_plan(plan, mission, tmp_path / "sat.xml")
    root, seen = ElementTree.parse(tmp_path / "sat.xml").getroot(), []
    assert [table.get("satellite_table_id") for table in root] == ["3", "3"]
    for table in root:
        plans = table.findall("beamhopping_timeplan_info/beamhopping_timeplan")
        assert 9 + len(plans) * (7 + 6 + 6 + 4 + 256 // 8) + 4 <= 4096
        for one in plans:
            count, beam = divmod(int(one.get("id")), 2**22)
            seen.append(beam)
            assert count == int(table.get("table_count"))
            assert [child.tag for child in one] == ["time_of_application", "cycle_duration", "time_plan_mode_1"]
            assert one[1].attrib == {"base": "34560", "ext": "0"}  # 384 ms at 90 kHz
            assert [slot.get("id") for slot in one[2]] == [str(slot) for slot in range(1, 257)]
            lit = [str(beam) in beams for beams, weight in plan.entries for _ in range(weight)]
            assert [slot.get("transmission_on") == "true" for slot in one[2]] == lit
    assert seen == list(range(1, 133))


def test_names_cannot_break_the_xml(tmp_path):
    mission = bhl.loads(HOSTILE_SPEC.replace("São", "\x1b-->"))
    bhl.write_plan(bhl.compile(mission, "dp2"), mission, tmp_path / "sat.xml")
    assert len(ElementTree.parse(tmp_path / "sat.xml").findall(".//beamhopping_timeplan")) == 7


def test_a_bit_map_that_no_section_holds_is_refused(tmp_path):
    mission = bhl.loads("beams 1\ndemand [1]\ncycle { slots = 32481, slot = 1 us }")
    plan = plan_of(("1", 32480), ("", 1))
    assert codes(faults(bhl.write_plan, plan, mission, tmp_path / "sat.xml")) == ["cannot-emit"]


def test_the_grid_is_the_coarsest_that_holds_the_plan(write):
    mission = bhl.loads("beams a, b\ndemand [1, 2]\ncycle { slots = 90000, slot = 1 us }")
    bhl.write_plan(plan_of(("a", 29999), ("a", 1), ("b", 60000)), mission, "sat.xml")
    plans = ElementTree.parse("sat.xml").findall(".//beamhopping_timeplan")
    assert [[slot.get("transmission_on") for slot in one[2]] for one in plans] == [
        ["true", "false", "false"],
        ["false", "true", "true"],
    ]
    assert plans[0][1].attrib == {"base": "8100", "ext": "0"}  # 90 ms at 90 kHz
    assert bhl.read_plan("sat.xml", mission) == plan_of(("a", 30000), ("b", 60000))
    assert bhl.read_plan("sat.xml") == plan_of(("1", 30000), ("2", 60000))


def test_a_huge_file_gets_a_warning(write):
    mission = bhl.loads("beams 1..20\ndemand 1\ncycle { slots = 10001, slot = 1 us }")
    [found] = bhl.write_plan(plan_of((" ".join(map(str, range(1, 21))), 10000), ("", 1)), mission, "sat.xml")
    assert f"about {Path('sat.xml').stat().st_size / 1e6:.0f} MB" in found.message


SAT = FIXTURES / "dvb" / "sat-times"


def findings(name):
    mission = bhl.load(SAT / "f5.bhl")
    plan = bhl.read_plan(name, mission)
    return plan, [(found.severity, found.code) for found in bhl.validate(plan, mission).diagnostics]


def test_times_and_order_are_read_as_tsduck_reads_them():
    for name in ("ok.xml", "onoff.xml"):
        assert findings(SAT / name) == (plan_of(("a b", 1), ("a c", 1)), [])
    assert set(findings(SAT / "wrong-cycle.xml")[1]) == {("error", "cycle-length")}
    plan, found = findings(SAT / "shifted.xml")
    assert found[0] == ("warning", "ambiguous")
    assert max(len(beams) for beams, _ in plan.entries) == 3
    plan, found = findings(SAT / "order.xml")
    assert ("warning", "ambiguous") in found


def test_a_start_between_slots_is_an_error_and_one_cycle_later_is_none(write):
    before, _, after = (SAT / "ok.xml").read_text().rpartition('<time_of_application base="0"')
    assert findings(write("a.xml", f'{before}<time_of_application base="4"{after}'))[1] == [("error", "bad-plan")]
    assert findings(write("a.xml", f'{before}<time_of_application base="0x24"{after}'))[1] == []
