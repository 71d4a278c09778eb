"""The countries and their names. The borders are Natural Earth's, which draws who controls a place."""

import unicodedata
from functools import cache
from typing import TYPE_CHECKING

from bhl.atlas import topology
from bhl.model.graph import Floats, Ints

if TYPE_CHECKING:
    from bhl.model.polygons import Area

# For each name in the file that is abbreviated or out of date: the name in full.
_IN_FULL = {
    "Antigua and Barb.": "Antigua and Barbuda",
    "Ashmore and Cartier Is.": "Ashmore and Cartier Islands",
    "Bosnia and Herz.": "Bosnia and Herzegovina",
    "Br. Indian Ocean Ter.": "British Indian Ocean Territory",
    "British Virgin Is.": "British Virgin Islands",
    "Cayman Is.": "Cayman Islands",
    "Central African Rep.": "Central African Republic",
    "Congo": "Republic of the Congo",
    "Cook Is.": "Cook Islands",
    "Dem. Rep. Congo": "Democratic Republic of the Congo",
    "Dominican Rep.": "Dominican Republic",
    "Eq. Guinea": "Equatorial Guinea",
    "eSwatini": "Eswatini",
    "Faeroe Is.": "Faroe Islands",
    "Falkland Is.": "Falkland Islands",
    "Fr. Polynesia": "French Polynesia",
    "Fr. S. Antarctic Lands": "French Southern and Antarctic Lands",
    "Heard I. and McDonald Is.": "Heard Island and McDonald Islands",
    "Indian Ocean Ter.": "Australian Indian Ocean Territories",
    "Macedonia": "North Macedonia",
    "Marshall Is.": "Marshall Islands",
    "N. Cyprus": "Northern Cyprus",
    "N. Mariana Is.": "Northern Mariana Islands",
    "Pitcairn Is.": "Pitcairn Islands",
    "S. Geo. and the Is.": "South Georgia and the South Sandwich Islands",
    "S. Sudan": "South Sudan",
    "Solomon Is.": "Solomon Islands",
    "St-Barthélemy": "Saint Barthélemy",
    "St-Martin": "Saint Martin",
    "St. Kitts and Nevis": "Saint Kitts and Nevis",
    "St. Pierre and Miquelon": "Saint Pierre and Miquelon",
    "St. Vin. and Gren.": "Saint Vincent and the Grenadines",
    "Turks and Caicos Is.": "Turks and Caicos Islands",
    "U.S. Virgin Is.": "US Virgin Islands",
    "United States of America": "United States",
    "W. Sahara": "Western Sahara",
    "Wallis and Futuna Is.": "Wallis and Futuna",
}
# Other names in common use, which mean one country without a doubt.
_ALSO_CALLED = {
    "Brunei Darussalam": "Brunei",
    "Burma": "Myanmar",
    "Cape Verde": "Cabo Verde",
    "Czech Republic": "Czechia",
    "DR Congo": "Democratic Republic of the Congo",
    "DRC": "Democratic Republic of the Congo",
    "East Timor": "Timor-Leste",
    "Holy See": "Vatican",
    "Ivory Coast": "Côte d'Ivoire",
    "Macau": "Macao",
    "Republic of Korea": "South Korea",
    "Russian Federation": "Russia",
    "Swaziland": "Eswatini",
    "Türkiye": "Turkey",
    "UAE": "United Arab Emirates",
    "UK": "United Kingdom",
    "US": "United States",
    "USA": "United States",
}
# Places that are often taken for countries, and the country that has each in the atlas.
_PARTS = {
    "United Kingdom": ("Britain", "Great Britain", "England", "Scotland", "Wales", "Northern Ireland"),
    "France": ("French Guiana", "Guadeloupe", "Martinique", "Mayotte", "Réunion"),
    "Netherlands": ("Holland",),
    "Norway": ("Svalbard",),
    "United States": ("Alaska", "Hawaii"),
}
# How a word of a name may be written, and what it then counts as.
_WORDS = {"the": "", "st": "saint", "&": "and"}


def _folded(name: str) -> str:
    """The same for all ways to write a name's case, accents, spaces and punctuation."""
    words = unicodedata.normalize("NFKD", name).casefold().replace(".", " ").replace("-", " ").split()
    return "".join(filter(str.isalnum, "".join(_WORDS.get(word, word) for word in words)))


@cache
def _pieces() -> dict[str, list[topology.Piece]]:
    return {_IN_FULL.get(name, name): pieces for name, pieces in topology.countries().items()}


def names() -> list[str]:
    return sorted(_pieces())


@cache
def _by_any_name() -> dict[str, str]:
    known = {name: name for name in _pieces()} | _IN_FULL | _ALSO_CALLED
    return {_folded(name): country for name, country in known.items()}


def called(name: str) -> str | None:
    """The one of `names` that this stands for."""
    return _by_any_name().get(_folded(name))


def having(part: str) -> str | None:
    return next((country for country, parts in _PARTS.items() if _folded(part) in map(_folded, parts)), None)


def edges() -> tuple[Floats, Floats, Ints]:
    """Both ends of each edge of all outlines, and its country's place among `names()`."""
    return topology.edges(_pieces()[name] for name in names())


def pieces_of_land(country: str) -> "list[Area]":
    """The largest first. One that the date line crosses is still one."""
    from bhl.model import polygons  # It needs Shapely, which a report that only names a country does without.

    pieces = [polygons.with_holes(topology.rings(piece)) for piece in _pieces()[country]]
    return sorted(filter(None, pieces), key=polygons.square_km, reverse=True)
