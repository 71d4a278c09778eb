"""One value written as in a spec, such as "1.5 ms", but given in Python or on the command line."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from lark import Token

from bhl.language.parser import parse_value
from bhl.language.syntax import Document, Group, Node, end, start
from bhl.language.values import Reader
from bhl.model.diagnostics import BhlError, Diagnostic, Source, failure, quoted
from bhl.model.given import Given, Settings
from bhl.model.modcod import Modcod
from bhl.model.spelling import quote, table_options
from bhl.model.vocabulary import Key


def read_value(text: str, name: str, key: Key) -> Any:
    """The key's kind of value; for a list of beams, their names. Faults cite no place, since there is no file."""
    reader = Reader(Document(Source(name, text), [], [], set()), Path())
    try:
        value = reader.value(_node(text, name), name, key)
        if key.kind == "beams":
            return [beam for node in value for beam in reader.names(node)]
    except BhlError as error:
        raise BhlError(replace(found, span=None) for found in error.diagnostics) from None
    return value


def list_items(text: str, name: str) -> list[str]:
    """The text of each item of a list such as "[400 Mbps, 1 Gbps]" or "[400, 1000] Mbps"."""
    unit = ""
    if with_unit := re.fullmatch(r"(.*\])\s*([^\W\d]\S*)\s*", text):
        text, unit = with_unit.groups()
    node = _node(text, name)
    if not (isinstance(node, Group) and node.opening == "["):
        message = f"{name} is a list with one value a beam, such as [3, 1, 4], not {quoted(text)}"
        raise failure("bad-value", message, hint=f"to change them all by one factor, set {name}.scale")
    return [
        f"{item} {unit}".strip() if isinstance(item, Token) else text[start(item) : end(item)] for item in node.items
    ]


def _node(text: str, name: str) -> Node:
    node = parse_value(text)
    if node is None:
        hint = "write it as in a spec, such as 8, 1.5 ms or 1.2 Gbps"
        raise failure("bad-value", f"{quoted(text)} cannot be read as a value of {name}", hint=hint)
    return node


def modcods_named(name: str) -> tuple[str | tuple[Modcod, ...], list[Diagnostic]]:
    """A standard set's name or the rows of a table, and what was noticed in reading it.

    Its path is relative to the working directory.
    """
    from bhl.inputs.modcods import names_no_table, read_modcods

    if names_no_table(name):
        return name, []
    reader = Reader(Document(Source(name), [], [], set()), Path())
    with table_options(f"write modcods from {quote(name)}", "in the spec, in place of this change"):
        return read_modcods(reader.file_called(name, "modcods from", Settings(), None)), reader.diagnostics


def region_named(names: tuple[str, ...]) -> tuple[Any, list[Diagnostic]]:
    """The same for the value of a key `region`."""
    reader = Reader(Document(Source("region"), [], [], set()), Path())
    return reader.region(Given(names)).value, reader.diagnostics
