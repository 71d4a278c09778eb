"""The Orbit Mean-elements Message of CCSDS 502.0-B. In each of its forms, a satellite is some keywords with values."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any
from xml.parsers import expat

from bhl.inputs.elements.checks import checked
from bhl.model.diagnostics import Source, Span, failure, listed, quoted
from bhl.model.given import Elements
from bhl.model.instants import instant_of
from bhl.model.mission import clean_name
from bhl.tables.grid import Grid

# By the fields of `Elements`.
_NUMBERS = {
    "mean_motion": "MEAN_MOTION",
    "eccentricity": "ECCENTRICITY",
    "inclination": "INCLINATION",
    "ascending_node": "RA_OF_ASC_NODE",
    "argument_of_perigee": "ARG_OF_PERICENTER",
    "mean_anomaly": "MEAN_ANOMALY",
    "bstar": "BSTAR",
}
# What SGP4 takes for granted. A file may leave these out, but if it says otherwise, its elements mean something else.
_GRANTED = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4"),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
}
# KEYWORD = value [unit]
_KEYWORD = re.compile(r"\s*(\w+)\s*=\s*(.*?)\s*(?:\[[^\]]*\])?\s*")


def from_json(source: Source) -> list[Elements]:
    try:
        root = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise failure("bad-elements", f"this is not valid JSON: {error.msg.lower()}", source.at(error.pos)) from None
    except (ValueError, RecursionError):
        raise failure(
            "bad-elements", "this JSON has a number or a nesting that is out of range", Span(source)
        ) from None
    records = root if isinstance(root, list) else [root]
    if not all(isinstance(record, dict) for record in records):
        raise failure("bad-elements", "an OMM in JSON is an array with an object for each satellite", source.at(0))
    # Such a file is often one line of megabytes, so a fault is told by the satellite's name.
    return [_elements(record.items(), Span(Source(source.name))) for record in records]


def from_table(grid: Grid) -> list[Elements]:
    grid = grid.without_title()
    titles = grid.row(0)
    return [_elements(zip(titles, grid.row(row), strict=True), grid.span(row)) for row in range(1, grid.height)]


def from_keywords(source: Source) -> list[Elements]:
    records: list[tuple[list[tuple[str, str]], Span]] = []
    for number, line in enumerate(source.lines, 1):
        if match := _KEYWORD.fullmatch(line):
            if match[1] == "CCSDS_OMM_VERS" or not records:
                records.append(([], Span(source, number)))
            records[-1][0].append((match[1], match[2]))
    return [_elements(*record) for record in records]


def from_xml(source: Source) -> list[Elements]:
    parser = expat.ParserCreate()
    records: list[tuple[list[tuple[str, str]], Span]] = []
    text: list[str] = []

    def here() -> Span:
        return Span(Source(source.name), parser.CurrentLineNumber, parser.CurrentColumnNumber + 1)

    def start(tag: str, _: object) -> None:
        text.clear()
        if tag.rpartition(":")[2].lower() == "omm":
            records.append(([], here()))

    def end(tag: str) -> None:
        if records:
            records[-1][0].append((tag.rpartition(":")[2], "".join(text)))
        text.clear()

    def doctype(*_: object) -> None:
        raise failure("bad-elements", "an OMM has no document type declaration", here(), "is this a web page?")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text.append, doctype
    try:
        parser.Parse(source.text.lstrip(), True)
    except expat.ExpatError as error:
        raise failure("bad-elements", f"this is not valid XML: {expat.ErrorString(error.code)}", here()) from None
    return [_elements(*record) for record in records]


def _elements(pairs: Iterable[tuple[str, Any]], span: Span) -> Elements:
    record = {key.strip().upper().replace(" ", "_"): str(value).strip() for key, value in pairs if value is not None}
    number = record.get("NORAD_CAT_ID", "").lstrip("0")
    name = clean_name(record.get("OBJECT_NAME") or number or record.get("OBJECT_ID", ""))
    if not name:
        raise failure("bad-elements", "a satellite has neither OBJECT_NAME nor NORAD_CAT_ID", span)
    if missing := [key for key in ("EPOCH", *_NUMBERS.values()) if not record.get(key)]:
        raise failure("bad-elements", f"{quoted(name)} has no {listed(missing, 'or')}", span)
    for key, allowed in _GRANTED.items():
        if (record.get(key) or allowed[0]).upper() not in allowed:
            message = f"the {key} of {quoted(name)} is {quoted(record[key])}, and only {allowed[0]} can be used"
            raise failure("bad-elements", message, span)
    epoch = instant_of(record["EPOCH"])
    if epoch is None:
        message = f"the EPOCH of {quoted(name)}, {quoted(record['EPOCH'])}, is no date and time"
        raise failure("bad-elements", message, span, "write it as 2026-03-27T12:00:00")
    numbers = {field: _number(record[key], f"the {key} of {quoted(name)}", span) for field, key in _NUMBERS.items()}
    return checked(Elements(name, number, epoch, **numbers), span)


def _number(text: str, what: str, span: Span) -> float:
    """No element reaches a thousand, so a comma can only be a decimal mark."""
    try:
        value = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise failure("bad-elements", f"{what}, {quoted(text)}, is no number", span)
    return value
