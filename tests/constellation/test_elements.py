"""Files of elements: as people save them, and as they go wrong."""

import json
from datetime import timedelta

import numpy as np
import pytest
from sgp4.api import Satrec

import bhl
from bhl.link.step import Step
from tests.constellation import elements
from tests.constellation.elements import EPOCH, SATELLITES, satellite, tle_lines, tle_text, with_checksum
from tests.constellation_reference import SHELL, town
from tests.support import codes, faults, place, workbook

TLE, NAMES = tle_text(SATELLITES), [one["OBJECT_NAME"] for one in SATELLITES]
FIRST, SECOND = tle_lines(SATELLITES[0])


def loaded(write, content, name="sky.txt", more=""):
    write(name, content)
    return bhl.loads(town((SHELL, f'constellation from "{name}"\n'), more=more))


def fleet_of(mission):
    return Step.of(mission.periods["0"]).sky.fleet


@pytest.mark.parametrize(
    "content",
    [
        TLE,
        TLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TLE.encode("utf-16"),
        "# downloaded today\n\n" + TLE.replace("\n", "  \n\n").rstrip(),
        "".join(f"0 {line}" if line[1] != " " else line for line in TLE.splitlines(keepends=True)),
        elements.json_text(SATELLITES),
        elements.json_text(SATELLITES, epoch="{:%Y-%m-%dT%H:%M:%S}Z"),
        json.dumps([{key: str(value) for key, value in one.items()} for one in elements.records(SATELLITES)], indent=2),
        elements.csv_text(SATELLITES),
        elements.csv_text(SATELLITES).replace(",", ";").replace("0.", "0,").replace(":00,", ":00."),
        elements.xml_text(SATELLITES),
        elements.keyword_text(SATELLITES).replace("53.05", "53.05 [deg]"),
        workbook(sky=[list(SATELLITES[0]), *(list(one.values()) for one in SATELLITES)]),
    ],
)
def test_every_form_gives_the_orbits_that_the_library_reads_from_the_clean_lines(write, content):
    fleet = fleet_of(loaded(write, content))
    assert fleet.names == NAMES
    for one, position in zip(SATELLITES, fleet.positions(3600), strict=True):
        _, expected, _ = Satrec.twoline2rv(*tle_lines(one)).sgp4_tsince(60)
        # The Earth's turning changes neither of these.
        assert (np.linalg.norm(position), position[2]) == pytest.approx(
            (np.linalg.norm(expected), expected[2]), abs=0.01
        )


def test_a_satellite_with_no_name_is_called_by_its_number_which_may_be_large(write):
    assert fleet_of(loaded(write, f"{FIRST}\n{SECOND}\n")).names == ["70001"]
    large = elements.json_text([{**SATELLITES[0], "OBJECT_NAME": None, "NORAD_CAT_ID": 799_501_234}])
    assert fleet_of(loaded(write, large)).names == ["799501234"]


def test_statements_add_up_and_each_satellite_counts_once(write):
    write("more.json", elements.json_text([{**SATELLITES[0], "EPOCH": EPOCH - timedelta(days=1)}]))
    mission = loaded(write, TLE, more=SHELL + 'constellation from "more.json"')
    assert len(fleet_of(mission).names) == 1584 + 4
    assert "unused-row" in codes(bhl.lint(mission).diagnostics)


def test_satellites_of_one_name_are_told_apart_by_their_numbers(write):
    twins = [{**one, "OBJECT_NAME": "UNKNOWN"} for one in SATELLITES[:2]]
    assert fleet_of(loaded(write, tle_text(twins))).names == ["UNKNOWN (70001)", "UNKNOWN (70002)"]
    stale = bhl.lint(loaded(write, tle_text(twins), more=after(9))).diagnostics
    assert any('"UNKNOWN (70002)"' in found.message for found in stale)
    clash = tle_text([{**SATELLITES[0], "OBJECT_NAME": "s-1-1"}])
    assert codes(faults(loaded, write, clash, more=SHELL)) == ["duplicate-satellite"]


@pytest.mark.parametrize(
    ("content", "cause", "where"),
    [
        (TLE.replace("53.0500", "53.0600"), "the checksum is", (3, 69)),
        (f"{FIRST}\n{tle_lines(SATELLITES[1])[1]}\n", "line 2 is of satellite 70002", (2, 3)),
        (f"A\n{FIRST}\nB\n{FIRST}\n{SECOND}\n", "line 2 of a TLE must follow", (2, 1)),
        (f"{FIRST}\n{' '.join(SECOND.split())}\n", "a line of a TLE has 69", (2, 1)),
        (f"{FIRST}\n{with_checksum(SECOND[:-1].replace('53.05', '53.x5'))}\n", "the inclination", (2, 9)),
        ("No GP data found\n", "line 1 of a TLE must follow", (1, 1)),
        ('[{"OBJECT_NAME": "A",', "not valid JSON", (1, 22)),
        ("// from the catalogue\n" + elements.json_text(SATELLITES), "not valid JSON", (1, 1)),
        ("<!DOCTYPE html><html></html>", "no document type", None),
        ("[]", "has no satellites", None),
        (elements.json_text([{**SATELLITES[0], "BSTAR": None}]), '"LOW 1" has no BSTAR', None),
        (elements.json_text([{**SATELLITES[0], "ECCENTRICITY": 1.5}]), "eccentricity", None),
        (elements.json_text([{**SATELLITES[0], "MEAN_ELEMENT_THEORY": "DSST"}]), "only SGP4", None),
        (elements.json_text(SATELLITES, epoch="yesterday"), "no date and time", None),
        (elements.csv_text(SATELLITES).replace("13.16", "fast"), 'MEAN_MOTION of "POLAR-2"', (3, 1)),
    ],
)
def test_what_is_wrong_with_a_file_is_told_at_its_place(write, content, cause, where):
    [found] = faults(loaded, write, content)
    assert found.code == "bad-elements"
    assert cause in found.message
    assert where is None or (found.span.source.name, *place(found)) == ("sky.txt", *where)


def after(days):
    return f'window {{ start = "{(EPOCH + timedelta(days=days)).isoformat()}" }}'


@pytest.mark.parametrize(("days", "is_stale"), [(6, False), (8, True), (-30, True)])
def test_elements_are_stale_a_week_from_their_epoch(write, days, is_stale):
    assert ("stale-elements" in codes(bhl.lint(loaded(write, TLE, more=after(days))).diagnostics)) == is_stale


def test_a_satellite_that_has_decayed_is_left_out_by_name_even_if_the_model_throws_it_outwards(write):
    falling = satellite("FALLING", 70009, 16.0, 0.0001, 53.0, bstar=0.001)
    model = Satrec.twoline2rv(*tle_lines(falling))
    fates = {days: model.sgp4_tsince(1440 * days) for days in range(1, 400)}
    fails = next(days for days, (error, _, _) in fates.items() if error)
    thrown = next(days for days, (error, at, _) in fates.items() if not error and np.linalg.norm(at) > 8400)
    for days in (fails, thrown):
        mission = loaded(write, tle_text([SATELLITES[2], falling]), more=after(days))
        assert fleet_of(mission).names == ["MEDIUM"]
        [found] = [one for one in bhl.lint(mission).diagnostics if one.code == "decayed"]
        assert (found.severity, '"FALLING"' in found.message) == ("warning", True)
    assert codes(faults(loaded, write, tle_text([falling]), more=after(fails))) == ["decayed"]
