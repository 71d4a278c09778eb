"""Python's values as BHL's, with a BhlError for any that cannot be."""

import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from bhl.language.snippets import read_value
from bhl.model import quantities, values
from bhl.model.diagnostics import failure, quoted, shown, wrong_type
from bhl.model.mission import Mission, clean_name
from bhl.model.periods import needs_a_period, period_called
from bhl.model.plan import Entry, Plan, Servings
from bhl.model.vocabulary import Key


def as_mission(mission: object) -> Mission:
    """One that is not for a whole day."""
    found = as_any_mission(mission)
    if found.periods:
        raise needs_a_period(list(found.periods), found.period_noun)
    return found


def as_any_mission(mission: object) -> Mission:
    if not isinstance(mission, Mission):
        raise wrong_type("mission", "a Mission, as load and from_arrays give", mission)
    return mission


def as_serving(serving: object) -> dict[str, str]:
    if not isinstance(serving, Mapping):
        raise wrong_type("serving", "a mapping from each cell's name to its satellite's", serving)
    return {as_name(cell): as_name(satellite) for cell, satellite in serving.items() if satellite is not None}


def as_servings(servings: object, mission: Mission) -> Servings:
    """By the steps' own names."""
    if not isinstance(servings, Mapping):
        raise wrong_type("serving", "a mapping from each step to a mapping from cells to satellites", servings)
    steps = mission.periods
    names = (str(step) if str(step) in steps else period_called(str(step), list(steps)) for step in servings)
    return dict(zip(names, map(as_serving, servings.values()), strict=True))


def as_path(path: object, name: str = "path") -> Path:
    if not isinstance(path, str | os.PathLike):
        raise wrong_type(name, "a str or a Path", path)
    return Path(path)


def as_int(value: object, name: str) -> int:
    if not isinstance(value, numbers.Integral):
        raise wrong_type(name, "a whole number", value)
    return int(value)


def as_float(value: object, name: str) -> float:
    if not isinstance(value, numbers.Real | Decimal):
        raise wrong_type(name, "a number", value)
    return float(value)


def is_collection(value: object) -> bool:
    """Whether it holds several values. Text does not, nor an array of no dimensions."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def as_name(value: object) -> str:
    name = clean_name(str(value))
    if not name:
        raise failure("bad-name", "a name cannot be empty")
    if "\n" in name or "\r" in name:
        raise failure("bad-name", f"the name {name!r} has a line break")
    return name


def as_plan(plan: object, name: str = "plan") -> Plan:
    """The plan with tuples of names and, where they are whole, Python's own integers as weights."""
    if not isinstance(plan, Plan):
        raise wrong_type(name, "a Plan, as compile and read_plan give", plan)
    if not is_collection(plan.entries):
        raise wrong_type(f"{name}.entries", "a sequence of Entry", plan.entries)
    entries = tuple(_as_entry(entry, f"{name}.entries[{number}]") for number, entry in enumerate(plan.entries))
    for beam in set(map(type, chain.from_iterable(entry.beams for entry in entries))):
        if not issubclass(beam, str):
            example = next(found for entry in entries for found in entry.beams if type(found) is beam)
            raise wrong_type("each beam of an entry", f"a name, such as {quoted(str(example))}", example)
    return replace(plan, entries=entries, serving=None if plan.serving is None else as_serving(plan.serving))


def _as_entry(entry: Any, name: str) -> Entry:
    if type(entry) is Entry and type(entry.beams) is tuple and type(entry.weight) is int:
        return entry
    if not isinstance(entry, tuple | list) or len(entry) != 2:
        raise wrong_type(name, "an Entry of beams and a weight", entry)
    beams, weight = entry
    if not is_collection(beams):
        raise wrong_type(f"{name}.beams", "a tuple of names", beams)
    if not isinstance(weight, numbers.Real | Decimal) or not _is_finite(weight):
        raise wrong_type(f"{name}.weight", "a whole number", weight)
    # A weight that is not whole stays, for `validate` to report.
    return Entry(tuple(beams), int(weight) if weight == int(weight) else float(weight))  # type: ignore[arg-type]


def as_value(value: object, name: str, key: Key) -> Any:
    """The key's kind of value, from a Python value or from text as a spec would have it."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if key.kind in ("text", "choice"):
        return _as_word(value, name, key)
    if key.kind == "names" and not (isinstance(value, str) and value.lstrip().startswith("[")):
        texts = list(value) if is_collection(value) else [value]  # type: ignore[call-overload]
        return tuple(_as_word(text, name, key) for text in texts)
    if key.kind == "label":
        return as_name(value).removeprefix('"').removesuffix('"')
    if isinstance(value, str):
        return read_value(value, name, key)
    if key.kind == "beams":
        if not is_collection(value):
            raise failure("bad-value", f"{name} is a list of names, not {shown(value)}")
        return [as_name(beam) for beam in value]  # type: ignore[attr-defined]
    if key.kind == "position":
        return _as_position(value, name)
    if isinstance(value, bool | np.bool_) and key.kind == "amount":
        value = int(value)  # An array of booleans says which beams have demand.
    return values.quantity(as_exact(value, name), "", name, key)


def as_exact(value: object, name: str) -> Fraction:
    """A float is taken as it prints, so 0.1 is one tenth."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal) or not _is_finite(value):
        raise failure("bad-value", f"{name} is a number, not {shown(value)}")
    if isinstance(value, Fraction):
        value = quantities.plain(value)
    return quantities.number(str(value))


def _is_finite(number: Any) -> bool:
    return isinstance(number, numbers.Integral) or math.isfinite(number)


def _as_word(value: object, name: str, key: Key) -> str:
    if isinstance(value, bool | np.bool_) and key.choices == ("on", "off"):
        return "on" if value else "off"
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if not isinstance(value, str):
        return values.word(None, name, key)
    return values.word(value.strip().removeprefix('"').removesuffix('"'), name, key)


def _as_position(value: Any, name: str) -> Any:
    pair = list(value) if is_collection(value) else []
    if len(pair) != 2:
        message = (
            f'{name} is a latitude and a longitude, such as (48.86, 2.35) or "(48.86 N, 2.35 E)", not {shown(value)}'
        )
        raise failure("bad-value", message)
    return values.position((as_exact(pair[0], name), ""), (as_exact(pair[1], name), ""))
