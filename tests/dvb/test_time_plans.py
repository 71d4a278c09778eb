from xml.etree import ElementTree

import bhl
from tests.support import HOSTILE_SPEC, codes, faults, fixture_spec, plan_of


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
    assert codes(faults(bhl.write_plan, plan_of(("1", 32481)), mission, tmp_path / "sat.xml")) == ["cannot-emit"]
