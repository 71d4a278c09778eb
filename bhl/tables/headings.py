"""What a column's title says: the column's role, and its unit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from bhl.model import quantities

# The usual titles of each role, in lower case without spaces. Each string is a rank, and the first with a match wins.
TITLES: dict[str, tuple[str, ...]] = {
    "name": (
        "name beam beamname",
        "beamid beamno beamnumber spot spotbeam cell cellid label rowlabels",
        "id no number",
    ),
    "demand": ("demand", "demands traffic trafficdemand requested request requestedrate load throughput"),
    "rate": ("rate", "beamrate peakrate datarate capacity"),
    "committed": ("committed", "committedrate cir guaranteed guaranteedrate"),
    "lat": ("lat latitude",),
    "lon": ("lon long lng longitude",),
    "x": ("x easting",),
    "y": ("y northing",),
    "radius": ("radius", "beamradius footprintradius r"),
    "gt": ("gt govert",),
    "gain": ("gain dbi gaindbi",),
    "colour": ("colour color",),
    "modcod": ("modcod modcodname", "name"),
    "modulation": ("modulation mod constellation", "modulationorder modulationtype qm m"),
    "code_rate": ("coderate codingrate fecrate fec ldpcrate", "code coding rate"),
    "efficiency": ("efficiency spectralefficiency", "bitspersymbol bitssymbol"),
    "es_n0": ("esn0 esno", "threshold snr sinr"),
    "eb_n0": ("ebn0 ebno",),
    "beam": (
        "beam",
        "beamid beamname beamno beamnumber beamindex beamidx servingbeam spot cell cellid cellindex servingcell",
    ),
    "from": ("from source src a beam1 beama node1 u", "beam name"),
    "to": ("to target dst b beam2 beamb node2 v", "neighbour neighbor adjacent", "neighbours neighbors adjacentbeams"),
    "adjacent": ("adjacent adj adjacency isadjacent neighbour neighbor neighbours neighbors connected conflict",),
    # Those of plans.
    "entry": ("entry", "pattern step bip", "entryid entryidx entryindex entryno patternid patternidx patternindex"),
    "weight": (
        "weight",
        "slots dwell",
        "superframes duration",
        "dwelltime length nslots numslots numberofslots durationslots dwellslots repeat repeats repetitions",
    ),
    "slot": ("slot timeslot slotid slotidx slotindex slotno slotnumber", "superframe frame ts"),
    "start": ("start starttime startslot firstslot begin", "time t from"),
    "end": ("end endtime endslot lastslot stop", "until to"),
    "lit": (
        "beam",
        "beams beamid beamname name",
        "beamids beamlist beamindex beamidx litbeams activebeams illuminatedbeams",
        "cell cells cellid cellids cellindex litcells activecells spot spots",
    ),
}
# What a longer title has in it if it may be that of the role, as a pattern for its words with spaces between them.
_WORDS = {
    "name": r"name|beam|cell|spot|id|index|idx|label|site|zone|region|city|no|nr",
    "beam": r"beam|cell|spot",
    "demand": r"demands?|traffic|request(s|ed)?|requirements?|required|load|throughput",
    "count": r"pop(ulation)?(\d+)?|people|persons|inhabitants|households|users|subscribers|terminals|passengers|count",
    "rate": r"capacity|(beam|peak|max|maximum|data|bit|link|channel|carrier) rate|rate (max|peak)|bitrate",
    "committed": r"committed|commitment|guaranteed?|cir|min(imum)? (data |bit )?(rate|throughput|capacity)|r(ate)? min",
    "lat": r"lat|latitude",
    "lon": r"lon|long|lng|longitude",
    "gt": r"gt|g t|figure of merit",
    "colour": r"colou?r",
    "modcod": r"modcod|mcs",
    "modulation": r"modulation|constellation",
    "code_rate": r"(code|coding|fec|ldpc) rate|fec",
    "efficiency": r"efficiency|eff|bits? (per )?sym(bol)?",
    "es_n0": r"es ?n ?[0o]|threshold|snr|sinr|snir|cnr|c n",
    "eb_n0": r"eb ?n ?[0o]",
    "period": r"period|hour|time|timestamp|datetime|date|epoch|snapshot|stunde|zeit|uhrzeit|datum|heure|hora|fecha",
    "step": r"t|step|timestep|slot|timeslot|frame|tti|iteration",
    # These may as well stand over demands, as in "Day" beside "Night".
    "date": r"date|datum|fecha|day|weekday|week|month|year|season|scenario|case",
}
# Words that add nothing to a title.
_FILLERS = r"list|of|the|user|service|coverage|names|beams|cells|spots|utc|local|start|day"

_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(?:in\s+)?([^(\[]*?)\s*[)\]]")
# A unit follows a separator, or starts with a capital as in `startMs`.
_SUFFIXED = re.compile(
    r"(.+?)(?:[\s_/,-]+(?i:in[\s_]+)?|(?<=[a-z])(?=[A-Z]))"
    r"((?i:km|m|deg|degrees|db/?k|dbw|db|[mµμun]?s|[mu]?sec|seconds))"
)
_TOWARDS = re.compile(r"(?i)(lat|latitude|lon|long|longitude)[\s_]+(north|south|east|west)")
_RATE = (
    r"(?i:(?P<prefix>kilo|mega|giga|tera|[kmgt])?(?P<what>bits?|bytes?|b)"
    r"(?:ps|(?:\s*/\s*|[\s_]per[\s_]|(?<=t)[\s_])s(?:ec(?:ond)?)?(?:\^?[-−]1)?))"
)
# A rate stands by itself in a title, or starts with a capital as in `DemandMbps`.
_RATE_IN_TITLE = re.compile(rf"(?:(?<![^\W_])(?i:in)[\s_]+)?(?:(?<![^\W_])|(?<=[a-z])(?=[KMGT]))({_RATE})(?![^\W_])")
_FACTOR = re.compile(r"(?<![\d.])(10+|1e\d|10\^\d|thousands?|millions?)(\s+of)?\W*$", re.IGNORECASE)
_NOT_IN_TITLES = {*quantities.LONG_TIMES, *quantities.SIZES, *quantities.WATTS}
_UNITS = {unit for units in quantities.UNITS.values() for unit in units} - _NOT_IN_TITLES
_IN_LOWER_CASE = {other.lower(): unit for other, unit in quantities.OTHER_SPELLINGS.items()}
_IN_LOWER_CASE |= {unit.lower(): unit for unit in _UNITS} | {"dbk": "dB/K"}


class Heading(NamedTuple):
    # In lower case, with one space between each two.
    words: str
    unit: str

    @property
    def title(self) -> str:
        return self.words.replace(" ", "")

    def suggests(self, role: str) -> bool:
        return bool(re.search(rf"\b({_WORDS.get(role, role)})\b", self.words))

    def is_only(self, role: str) -> bool:
        """Whether it suggests the role, and has no word that says anything else."""
        return self.suggests(role) and not re.sub(rf"\b({_WORDS.get(role, role)}|{_FILLERS})\b| ", "", self.words)


# A table may have a title for each of 2500 periods.
@lru_cache(10_000)
def heading(cell: str) -> Heading:
    title, unit = unicodedata.normalize("NFKC", cell).strip(), ""
    rate = _RATE_IN_TITLE.search(title)
    bracketed = _BRACKETED.fullmatch(title)
    if bracketed and not (rate and rate.end() <= bracketed.end(1)):
        title, unit = bracketed.groups()
    elif rate:
        before = title[: rate.start()]
        # "In 100 Mbps" is no unit that is known, and must not pass for Mbps.
        factor = _FACTOR.search(before)
        title, unit = f"{before} {title[rate.end() :]}", f"{factor[1]} {rate[1]}" if factor else rate[1]
    elif towards := _TOWARDS.fullmatch(title):
        title, unit = towards[1], f"deg {towards[2].lower()}"
    elif suffixed := _SUFFIXED.fullmatch(title):
        title, unit = suffixed.groups()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))
    return Heading(" ".join(words).casefold(), spelling(unit))


def spelling(unit: str) -> str:
    """The unit as a spec has it, if it is known. Tables are lax about case, but `MBps` and `MB/s` are bytes."""
    if quantities.IN_BYTES.fullmatch(unit):
        return unit
    if (rate := re.fullmatch(_RATE, unit)) and not rate["what"].lower().startswith("byte"):
        return _IN_LOWER_CASE[f"{(rate['prefix'] or '')[:1].lower()}bps"]
    return _IN_LOWER_CASE.get(unit.lower(), unit)


def is_unit(text: str) -> bool:
    return spelling(text) in _UNITS


def with_title_of(role: str, headings: Sequence[Heading]) -> list[int]:
    """The columns that have the role's most usual title."""
    for rank in TITLES.get(role, (role.replace("_", ""),)):
        titles = rank.split()
        if found := [number for number, one in enumerate(headings) if one.title in titles]:
            # Beside "start", "start_us" only says the same in another unit.
            is_a_time = all(headings[number].unit in ("", *quantities.UNITS["time"]) for number in found)
            bare = [number for number in found if not headings[number].unit]
            return bare if is_a_time and bare else found
    return []
