"""The statements and their keys: the one list behind the checks, completion, hover and the editor grammar."""

from typing import Literal, NamedTuple

from bhl.model.objectives import AIMS, BALANCED, OBJECTIVES
from bhl.model.quantities import Dimension

# An amount is a demand or a rate: a bare number or a rate. A part is a bare number or a percentage.
# A label is a word or a number, a column is a title or a number from 1, and columns are one such or a list.
# A spacing is a length or an angle. Names are one text or a list. A level is in any kind of dB.
Kind = (
    Literal[
        "count",
        "format",
        "part",
        "amount",
        "position",
        "beams",
        "text",
        "choice",
        "label",
        "column",
        "columns",
        "longitude",
        "spacing",
        "names",
        "level",
    ]
    | Dimension
)


class Key(NamedTuple):
    kind: Kind
    meaning: str
    # The words that it takes. A key of another kind than `choice` takes them beside its numbers.
    choices: tuple[str, ...] = ()
    may_be_zero: bool = False
    required: bool = False
    # Levels in dB may be anything.
    signed: bool = False
    # For an angle: the most degrees. Without it, an angle is under 180.
    most: int | None = None


STATEMENTS = {
    "mission": 'The title: `mission "name"`.',
    "beams": 'Declares beams, in order: `beams 1..10, north`, `beams from "beams.csv"`, `beams from "spots.kml"`, '
    "`beams hex { ... }` or `beams h3 { ... }`.",
    "beam": "Declares one beam, or adds settings to a declared one: `beam north { demand = 12 }`.",
    "demand": "Demand in order, `demand [20, 56] Mbps`; for every beam, `demand 100 Mbps`; or by name, "
    '`demand { north = 20 }` and `demand from "d.csv"`.',
    "users": 'Adds each user to the nearest beam that covers it: `users from "users.csv"`, or '
    '`users from "population.tif" { each = 2 kbps }`.',
    "adjacency": "Beams that are never lit together: `adjacency { 1 -- 2, 4 }`, `adjacency overlap`, "
    '`adjacency within 500 km` or `adjacency from "a.csv"`.',
    "payload": "What the satellite can do: `payload { n_max = 4 }`.",
    "cluster": "Beams that share equipment: `cluster feeder { beams = [1, 2], n_max = 1 }`.",
    "cycle": "The repeating time plan: `cycle { slots = 256, slot = 1.5 ms }`.",
    "waveform": "The DVB-S2X superframes: `waveform { format = 5, symbol_rate = 400 MBd }`.",
    "goal": "What a plan should achieve: `goal { objective = served, fairness = 0.99 }`.",
    "traffic": "How packets come and wait, for `bhl simulate`: `traffic { packet = 1500 B, buffer = 50 Mbit }`.",
    "satellite": "Where the satellite is: `satellite { longitude = 13 E }`.",
    "constellation": "Moving satellites: a shell, `constellation s { satellites = 1584, planes = 72, "
    'altitude = 550 km, inclination = 53 deg }`, or real ones, `constellation from "starlink.tle"`.',
    "window": "The time for which a constellation is planned: `window { duration = 10 min, step = 15 s }`.",
    "terminal": "How terminals follow a constellation: `terminal { diameter = 0.6 m, min_elevation = 25 deg }`.",
    "antenna": "The shape of the beams: `antenna { beamwidth = 0.44 deg, pattern = bessel }`.",
    "link": "The link budget, from which each beam's rate follows: "
    "`link { frequency = 20 GHz, eirp = 66 dBW, gt = 15.9 dB/K, symbol_rate = 400 MBd }`.",
    "gains": 'Measured gains in place of a formula: `gains from "patterns/*.txt"` or `gains from "coupling.csv"`.',
    "modcods": 'A modem\'s own MODCODs for the link: `modcods from "modem.xlsx"`.',
}

# The second keywords that each statement takes.
FORMS = {
    "beams": ("from", "hex", "h3"),
    "demand": ("from",),
    "users": ("from",),
    "gains": ("from",),
    "modcods": ("from",),
    "constellation": ("from",),
    "adjacency": ("from", "overlap", "within"),
}

# The statements that are only a block of settings. Several of one kind add up.
BLOCKS = ("payload", "cycle", "waveform", "goal", "satellite", "antenna", "link", "window", "terminal", "traffic")

# How a table is read.
FILE_KEYS = {
    "sheet": Key("text", "The workbook's sheet, when it has several."),
    "encoding": Key("text", 'The code page of a file that is not UTF-8 or UTF-16, such as "cp1250".'),
    "decimal": Key("choice", "The decimal mark, when 1,234 could be read in two ways.", ("point", "comma")),
    "variable": Key("text", "The variable in a MATLAB or NumPy file, when it has several."),
}
# How a GRASP grid is read.
GRASP_KEYS = {
    "set": Key("count", "Which set of a GRASP grid is read, when it has one for each of several frequencies."),
    "u": Key("choice", "Where the u axis of a GRASP grid points; `east` by default.", ("east", "west")),
    "v": Key("choice", "Where its v axis points; `north` by default.", ("north", "south")),
}
# How a file of polygons is read.
CONTOUR_KEYS = {
    "contour": Key("level", "The contour that is the footprint, such as `-4 dB`; the innermost by default."),
    "group": Key(
        "choice",
        "Which polygons make one beam: those of one `name`, `folder` or `file`; or with `none`, each by itself.",
        ("name", "folder", "file", "none"),
    ),
}
# How a raster is read.
RASTER_KEYS = {
    "band": Key("count", "Which band of a raster is read, when it has several."),
    "pixels": Key(
        "choice", "Whether a raster's values are `counts`, or a `density` for each km².", ("counts", "density")
    ),
}
# For tables whose columns have roles.
_LAYOUT = {
    "header": Key("choice", "Whether the table has a header, when BHL has guessed wrong.", ("yes", "no")),
    "skip": Key("columns", 'Columns that are not to be read: `"population"`, or `["id", 4]`.'),
}
# For tables with demands.
_AMOUNTS = {
    "unit": Key("text", "The unit of the demands, and of any rates, that the table gives none: `Mbps`."),
    "each": Key("amount", "What one counted thing asks for, such as a person. It multiplies a column or a raster."),
    "totals": Key("choice", "Rows that look like totals: `skip` them, or say that there are `none`.", ("skip", "none")),
    **_LAYOUT,
}


def _columns(**meanings: str) -> dict[str, Key]:
    return {role: Key("column", f"The column that has {meaning}.") for role, meaning in meanings.items()}


_PERIOD = {
    "period": Key(
        "column",
        "The column that has each row's period; or `columns`, `rows` or `files`, if each of those is a period.",
    ),
    "date": Key("column", "Beside a column of periods: the column that says on which day each is."),
    "keep": Key("columns", "With `period = columns`: columns that are periods, whatever their titles suggest."),
}
_PLACES = _columns(
    lat="the latitude",
    lon="the longitude",
    x="the distance east",
    y="the distance north",
    z="the third coordinate, if x, y and z count from the Earth's centre",
)

_REGION = 'It is a country, a file with polygons, or a list of those: `["Ghana", "Togo"]`.'
_PROTECTION = ("high_efficiency", "standard", "robust", "very_robust")

KEYS: dict[str, dict[str, Key]] = {
    "beam": {
        "demand": Key("amount", "What the beam's users ask for. A beam with none stays dark.", may_be_zero=True),
        "at": Key("position", "The centre: `(48.86 N, 2.35 E)`, or `(120 km, -40 km)` on a plane."),
        "radius": Key("length", "The radius of the footprint."),
        "rate": Key("amount", "What this beam carries while lit, in place of the payload's rate."),
        "committed": Key("amount", "The least average rate that a plan must give the beam.", may_be_zero=True),
        "colour": Key("label", "Its frequency and polarisation. Only beams of one colour interfere."),
        "eirp": Key("power", "This beam's EIRP at its peak, in place of the link's.", signed=True),
        "beamwidth": Key("angle", "This beam's full width at half power, in place of the antenna's."),
        "fade": Key("gain", "A rain fade that all its users have.", may_be_zero=True),
        "protection": Key("choice", "This beam's protection level, in place of the waveform's.", _PROTECTION),
    },
    "beams hex": {
        "rows": Key("count", "The number of rows, from north to south."),
        "columns": Key("count", "The number of beams in a row."),
        "rings": Key("count", "In place of rows and columns: the number of rings around the middle beam."),
        "region": Key("names", f"In place of rows or rings: what the lattice is to cover. {_REGION}"),
        "spacing": Key(
            "spacing", "The distance between neighbouring centres, or their angle at the satellite.", required=True
        ),
        "at": Key("position", "The middle of the lattice. By default that of the region, or the origin of a plane."),
        "radius": Key("length", "The radius of each footprint. The default just covers the ground."),
        "colours": Key("count", "Gives the beams the regular reuse pattern of 3, 4 or 7 colours."),
    },
    "beams h3": {
        "resolution": Key(
            "count",
            "H3's size of cell, from 0 to 15. At 5, centres are about 17 km apart.",
            may_be_zero=True,
            required=True,
        ),
        "region": Key("names", f"What the cells are to cover. {_REGION}", required=True),
    },
    "beams from": {
        **_columns(
            name="each beam's name",
            demand="its demand",
            rate="its rate",
            committed="its committed rate",
            radius="its radius",
            colour="its colour",
            cluster="its cluster, which lights one beam at a time",
            eirp="its EIRP",
            beamwidth="its beamwidth",
            fade="its fade",
            protection="its protection level",
        ),
        **CONTOUR_KEYS,
        **_PLACES,
        **_AMOUNTS,
        **FILE_KEYS,
    },
    "gains from": {
        "unit": Key(
            "choice", "Whether the gains are levels or ratios, if their values leave a doubt.", ("dB", "linear")
        ),
        **_columns(lat="a pattern's latitudes", lon="its longitudes", gain="its gains"),
        **GRASP_KEYS,
        **FILE_KEYS,
    },
    "modcods from": {
        **_columns(
            modcod="each MODCOD's name",
            modulation="its modulation, as a name or as the bits of a symbol",
            code_rate="its code rate",
            efficiency="the bits of information in a symbol",
            es_n0="the Es/N0 that it needs",
            eb_n0="the Eb/N0 that it needs, in place of the Es/N0",
        ),
        **_LAYOUT,
        **FILE_KEYS,
    },
    "demand from": {
        **_columns(name="each beam's name", beam="a beam's name, if its rows add up", demand="the demand"),
        **_PERIOD,
        **_AMOUNTS,
        **FILE_KEYS,
    },
    "adjacency from": {
        **_columns(**{"from": "one beam of a pair"}, to="the other beam", adjacent="1 if they are adjacent, or 0"),
        **_LAYOUT,
        **FILE_KEYS,
    },
    "users from": {
        "edge_loss": Key("gain", "How much less gain a user has at a footprint's edge.", may_be_zero=True),
        "outside": Key(
            "choice", "Users beyond every beam `count` as unreachable, unless this says `ignore`.", ("count", "ignore")
        ),
        **_columns(demand="each user's demand", beam="the beam that serves it", gt="its G/T"),
        **_columns(id="the ship or aircraft that a row of a log is for", time="the time of that row's fix"),
        **RASTER_KEYS,
        **_PERIOD,
        **_PLACES,
        **_AMOUNTS,
        **FILE_KEYS,
    },
    "payload": {
        "n_max": Key("count", "The most beams that are lit at once."),
        "rate": Key("amount", "What a lit beam carries."),
        "power": Key("choice", "With `shared`, the lit beams split the rate, or the link's EIRP.", ("fixed", "shared")),
        "hopping": Key(
            "choice", "Whether all channels switch together, or each by itself.", ("together", "independent")
        ),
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
        "visit": Key(
            "choice", "With `all`, beams with no demand are lit too, so that terminals can log on.", ("demand", "all")
        ),
    },
    "waveform": {
        "format": Key(
            "format", "The DVB-S2X superframe format, 0 to 7. Format 5 is made for planned hopping.", required=True
        ),
        "symbol_rate": Key("symbol rate", "The carrier's symbol rate.", required=True),
        "protection": Key(
            "choice",
            "The header's protection level, which sets the postamble.",
            _PROTECTION,
        ),
        "pilots": Key("choice", "Superframe pilots. Only formats 0, 1 and 4 can do without.", ("on", "off")),
    },
    "satellite": {
        "longitude": Key("longitude", "Of a geostationary satellite: `13 E`."),
        "at": Key("position", "The point beneath a satellite in any other orbit."),
        "altitude": Key("length", "Its height above that point."),
    },
    "constellation": {
        "satellites": Key("count", "The number of satellites in all planes.", required=True),
        "planes": Key("count", "The number of orbital planes.", required=True),
        "phasing": Key(
            "count", "Walker's offset between planes, from 0 to planes − 1; 0 by default.", may_be_zero=True
        ),
        "altitude": Key("length", "The height of the circular orbits over the equator.", required=True),
        "inclination": Key("angle", "The tilt of each plane.", may_be_zero=True, required=True, most=180),
        "spread": Key(
            "angle", "The longitudes that the planes spread over: 360 deg by default, 180 for a star.", most=360
        ),
    },
    "constellation from": {key: FILE_KEYS[key] for key in ("sheet", "encoding")},
    "window": {
        "start": Key(
            "text", 'In UTC: `"2026-03-27T12:00:00Z"`. By default the latest epoch, or with only shells, 00:00.'
        ),
        "duration": Key("time", "The length of the window.", required=True),
        "step": Key("time", "The time for which one plan holds.", required=True),
    },
    "terminal": {
        "diameter": Key("length", "Of its dish. With none it hears all satellites alike, as a handset does."),
        "min_elevation": Key(
            "angle", "The lowest satellite that it uses; 25 deg by default.", may_be_zero=True, most=90
        ),
        "gso_angle": Key("angle", "How far from the geostationary arc a satellite must be.", may_be_zero=True, most=60),
        "min_hold": Key(
            "time", "The least time between two handovers, while the satellite can serve.", may_be_zero=True
        ),
    },
    "antenna": {
        "beamwidth": Key("angle", "A beam's full width at half power."),
        "diameter": Key("length", "Of its aperture, in place of `beamwidth`."),
        "efficiency": Key("part", "Of that aperture, for the peak gain; 0.65 by default."),
        "pattern": Key("choice", "The formula for the gain; `bessel` by default.", ("bessel", "tapered")),
        "boresight": Key("position", "Where the axis of GRASP grids meets the ground; the nadir by default."),
        "coverage": Key("gain", "A user further below every beam's peak than this is left out; 5 dB by default."),
        "array": Key("choice", "With `planar`, beams widen and weaken as they scan off the nadir.", ("none", "planar")),
        "scan_loss": Key(
            "part", "For a planar array: the power of the cosine in its gain; 1.2 by default.", may_be_zero=True
        ),
    },
    "link": {
        "frequency": Key("frequency", "The carrier's frequency.", required=True),
        "eirp": Key("power", "A beam's EIRP at its peak, in dBW.", signed=True),
        "rf_power": Key(
            "transmit power", "What goes into the antenna for a beam. With its diameter, in place of `eirp`."
        ),
        "gt": Key("G/T", "A terminal's figure of merit, in dB/K.", required=True, signed=True),
        "losses": Key("gain", "All losses but that of free space and of fades.", may_be_zero=True),
        "symbol_rate": Key("symbol rate", "The carrier's symbol rate, unless a waveform gives it."),
        "bandwidth": Key("frequency", "What the carrier takes up, in place of `symbol_rate`."),
        "rolloff": Key("part", "The carrier's roll-off, for `bandwidth`; 0.2 by default.", may_be_zero=True),
        "margin": Key("gain", "What is added to every MODCOD's threshold; 0 dB by default.", signed=True),
        "min_sinr": Key("gain", "No user of a lit beam may have less.", signed=True),
        "modcods": Key("text", "`s2x` (the default), `s2`, `shannon`, one MODCOD's name, or the path of a table."),
        "terminals": Key("choice", "Where demand without users lies; `spread` by default.", ("spread", "centre")),
        "availability": Key("part", "Plans for the rain that is not exceeded for this part of the time: `99.9%`."),
        "atmosphere": Key(
            "choice", "With `total`, `availability` covers gases, clouds and scintillation too.", ("rain", "total")
        ),
        "temperature": Key("temperature", "A terminal's noise in clear sky, which a fade adds to; 242 K by default."),
    },
    "traffic": {
        "packet": Key("size", "The size of every packet; 1500 B by default."),
        "arrivals": Key("choice", "How packets come; `poisson` by default.", ("poisson", "bursty", "constant")),
        "burst": Key("time", "For bursty arrivals: the mean length of a burst; 30 ms by default."),
        "duty": Key("part", "For bursty arrivals: the part of the time that is in bursts; 20% by default."),
        "buffer": Key("size", "The most that one beam's queue holds. By default there is no limit."),
        "deadline": Key("time", "A packet that is older than this is dropped. By default none is."),
    },
    "goal": {
        "objective": Key("choice", f"What to plan for. {AIMS}", tuple(OBJECTIVES)),
        "fairness": Key(
            "part",
            "For `served`: the part of the best demand met that every beam keeps, 0 to 1; or `balanced`.",
            (BALANCED,),
            may_be_zero=True,
        ),
        "max_error": Key("part", "For the other objectives: the capacity error to stay within.", may_be_zero=True),
    },
}

DISTANCE = Key("length", "The distance in `adjacency within`.")


def is_of_a_file(kind: str, name: str) -> bool:
    """Whether the key says how a table is read."""
    key = KEYS.get(kind, {}).get(name)
    return name in FILE_KEYS | GRASP_KEYS | CONTOUR_KEYS | RASTER_KEYS | _AMOUNTS or bool(
        key and key.kind in ("column", "columns")
    )
