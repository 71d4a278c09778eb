"""The statements and their keys: the one list behind the checks, completion, hover and the editor grammar."""

from typing import Literal, NamedTuple

from bhl.model.objectives import OBJECTIVES
from bhl.model.quantities import Dimension

# An amount is a demand or a rate: a bare number or a rate. A part is a bare number or a percentage.
Kind = Literal["count", "format", "part", "amount", "position", "beams", "text", "choice"] | Dimension


class Key(NamedTuple):
    kind: Kind
    meaning: str
    choices: tuple[str, ...] = ()
    may_be_zero: bool = False
    required: bool = False


STATEMENTS = {
    "mission": 'The title: `mission "name"`.',
    "beams": 'Declares beams, in order: `beams 1..10, north`, `beams from "beams.csv"` or `beams hex { ... }`.',
    "beam": "Declares one beam, or adds settings to a declared one: `beam north { demand = 12 }`.",
    "demand": 'Demand in order, `demand [20, 56]`, or by name: `demand { north = 20 }`, `demand from "d.csv"`.',
    "users": 'Adds each user to the nearest beam that covers it: `users from "users.csv"`.',
    "adjacency": "Beams that are never lit together: `adjacency { 1 -- 2, 4 }`, `adjacency overlap`, "
    '`adjacency within 500 km` or `adjacency from "a.csv"`.',
    "payload": "What the satellite can do: `payload { n_max = 4 }`.",
    "cluster": "Beams that share equipment: `cluster feeder { beams = [1, 2], n_max = 1 }`.",
    "cycle": "The repeating time plan: `cycle { slots = 256, slot = 1.5 ms }`.",
    "waveform": "The DVB-S2X superframes: `waveform { format = 5, symbol_rate = 400 MBd }`.",
    "goal": "What a plan should achieve: `goal { objective = served, fairness = 0.99 }`.",
}

# The second keywords that each statement takes.
FORMS = {"beams": ("from", "hex"), "demand": ("from",), "users": ("from",), "adjacency": ("from", "overlap", "within")}

# The statements that are only a block of settings. Several of one kind add up.
BLOCKS = ("payload", "cycle", "waveform", "goal")

# How a table is read.
FILE_KEYS = {
    "sheet": Key("text", "The workbook's sheet, when it has several."),
    "encoding": Key("text", 'The code page of a file that is not UTF-8 or UTF-16, such as "cp1250".'),
    "decimal": Key("choice", "The decimal mark, when 1,234 could be read in two ways.", ("point", "comma")),
}

KEYS: dict[str, dict[str, Key]] = {
    "beam": {
        "demand": Key("amount", "What the beam's users ask for. A beam with none stays dark.", may_be_zero=True),
        "at": Key("position", "The centre: `(48.86 N, 2.35 E)`, or `(120 km, -40 km)` on a plane."),
        "radius": Key("length", "The radius of the footprint."),
        "rate": Key("amount", "What this beam carries while lit, in place of the payload's rate."),
        "committed": Key("amount", "The least average rate that a plan must give the beam.", may_be_zero=True),
    },
    "beams hex": {
        "rows": Key("count", "The number of rows, from north to south.", required=True),
        "columns": Key("count", "The number of beams in a row.", required=True),
        "spacing": Key("length", "The distance between neighbouring centres.", required=True),
        "at": Key("position", "The middle of the lattice. Without it, the origin of a plane."),
        "radius": Key("length", "The radius of each footprint. The default just covers the ground."),
    },
    "beams from": FILE_KEYS,
    "demand from": FILE_KEYS,
    "adjacency from": FILE_KEYS,
    "users from": {
        "edge_loss": Key("gain", "How much less gain a user has at a footprint's edge.", may_be_zero=True),
        **FILE_KEYS,
    },
    "payload": {
        "n_max": Key("count", "The most beams that are lit at once."),
        "rate": Key("amount", "What a lit beam carries."),
        "power": Key("choice", "With `shared`, the lit beams split the rate.", ("fixed", "shared")),
        "max_patterns": Key("count", "The most entries of a plan that light a beam."),
    },
    "cluster": {
        "beams": Key("beams", "The members: `[1..4, north]`.", required=True),
        "n_max": Key("count", "The most members that are lit at once; 1 by default."),
    },
    "cycle": {
        "slots": Key("count", "The number of slots in a cycle of fixed superframes."),
        "slot": Key("time", "The length of one slot."),
        "duration": Key("time", "The length of a cycle of flexible superframes."),
        "granularity": Key("time", "The step by which a flexible dwell can grow."),
        "switching": Key("time", "The time lost at the start of each entry.", may_be_zero=True),
        "min_dwell": Key("time", "The shortest entry that lights a beam.", may_be_zero=True),
        "max_revisit": Key("time", "The longest time that a beam with demand stays dark."),
    },
    "waveform": {
        "format": Key(
            "format", "The DVB-S2X superframe format, 0 to 7. Format 5 is made for planned hopping.", required=True
        ),
        "symbol_rate": Key("symbol rate", "The carrier's symbol rate.", required=True),
        "protection": Key(
            "choice",
            "The header's protection level, which sets the postamble.",
            ("high_efficiency", "standard", "robust", "very_robust"),
        ),
        "pilots": Key("choice", "Superframe pilots. Only formats 0, 1 and 4 can do without.", ("on", "off")),
    },
    "goal": {
        "objective": Key("choice", "What to plan for.", OBJECTIVES),
        "fairness": Key(
            "part", "For `served`: the part of the best demand met that every beam keeps, 0 to 1.", may_be_zero=True
        ),
        "max_error": Key("part", "For the other objectives: the capacity error to stay within.", may_be_zero=True),
    },
}

DISTANCE = Key("length", "The distance in `adjacency within`.")
