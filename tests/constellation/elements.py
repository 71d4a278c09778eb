"""Satellites that are made up, written in each format that elements come in."""

import json
from datetime import datetime, timedelta

EPOCH = datetime(2026, 3, 27, 12)


def satellite(name, number, motion, eccentricity, inclination, node=40.0, perigee=90.0, anomaly=10.0, bstar=1e-4):
    return {
        "OBJECT_NAME": name,
        "NORAD_CAT_ID": number,
        "EPOCH": EPOCH,
        "MEAN_MOTION": motion,
        "ECCENTRICITY": eccentricity,
        "INCLINATION": inclination,
        "RA_OF_ASC_NODE": node,
        "ARG_OF_PERICENTER": perigee,
        "MEAN_ANOMALY": anomaly,
        "BSTAR": bstar,
    }


SATELLITES = [
    satellite("LOW 1", 70001, 15.06, 0.0001, 53.05),
    satellite("POLAR-2", 70002, 13.16, 0.0002, 87.9, node=200.5, anomaly=301.25, bstar=-2.5e-5),
    satellite("MEDIUM", 70003, 5.0, 0.0003, 0.05, bstar=0.0),
    satellite("OVAL", 70004, 2.006, 0.72, 63.4, perigee=270.0, anomaly=170.0),
]


def with_checksum(line):
    return line + str(sum(int(one) if one.isdigit() else one == "-" for one in line) % 10)


def tle_lines(one):
    day = 1 + (one["EPOCH"] - datetime(one["EPOCH"].year, 1, 1)) / timedelta(days=1)
    digits, exponent = f"{abs(one['BSTAR']) * 10:.4e}".split("e")
    bstar = f"{'-' if one['BSTAR'] < 0 else ' '}{digits.replace('.', '')}{int(exponent):+}"
    first = f"1 {one['NORAD_CAT_ID']}U 26001A   {one['EPOCH']:%y}{day:012.8f}  .00000000  00000+0 {bstar} 0  999"
    second = (
        f"2 {one['NORAD_CAT_ID']} {one['INCLINATION']:8.4f} {one['RA_OF_ASC_NODE']:8.4f} "
        f"{round(one['ECCENTRICITY'] * 1e7):07} {one['ARG_OF_PERICENTER']:8.4f} {one['MEAN_ANOMALY']:8.4f} "
        f"{one['MEAN_MOTION']:11.8f}    1"
    )
    return with_checksum(first), with_checksum(second)


def tle_text(satellites):
    return "".join(f"{line}\n" for one in satellites for line in (f"{one['OBJECT_NAME']:24}", *tle_lines(one)))


def records(satellites, epoch="{:%Y-%m-%dT%H:%M:%S.%f}"):
    return [{**one, "EPOCH": epoch.format(one["EPOCH"])} for one in satellites]


def json_text(satellites, **options):
    return json.dumps(records(satellites, **options))


def csv_text(satellites):
    rows = [satellites[0], *(one.values() for one in records(satellites))]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def xml_text(satellites):
    messages = ("".join(f"<{key}>{value}</{key}>" for key, value in one.items()) for one in records(satellites))
    body = "\n".join(f'<omm version="2.0"><body><segment>{one}</segment></body></omm>' for one in messages)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{body}\n</ndm>\n'


def keyword_text(satellites):
    messages = ({"CCSDS_OMM_VERS": "2.0", **one} for one in records(satellites))
    return "".join(f"{key} = {value}\n" for one in messages for key, value in one.items())
