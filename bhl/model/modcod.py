"""A MODCOD, and what its name says of it."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

# BPSK, QPSK, OQPSK, 8PSK, 16APSK, 8-PSK, 16QAM and so on. DVB-S2X also counts an APSK ring by ring: 4+12APSK.
_MODULATION = re.compile(r"(?<![a-z\d+])(?:[od]?(b|q)|((?:\d{1,3}\+)*\d{1,4})[ _-]?a?)(?:psk|qam)", re.IGNORECASE)
_CODE_RATE = re.compile(r"(?<![\d.])(\d{1,3}) ?[/_] ?(\d{1,3})(?![\d.])")


class Modcod(NamedTuple):
    """A modulation with a code."""

    name: str
    # In bits a symbol, net of the code.
    efficiency: float
    # The least Es/N0 at which it can be received, in dB.
    es_n0: float
    # The bits of a symbol before coding: 2 for QPSK. This and the code rate are None if its table does not say.
    modulation: int | None = None
    code_rate: Fraction | None = None
    # The symbols of one frame with its header, in a superframe format that sends only whole frames. Else 0.
    frame: int = 0

    @classmethod
    def named(cls, name: str, efficiency: float, es_n0: float) -> "Modcod":
        return cls(name, efficiency, es_n0, modulation_in(name), code_rate_in(name))


def modulation_in(text: str) -> int | None:
    """The bits of a symbol of the modulation that the text names: 3 for "8PSK 2/3"."""
    match = _MODULATION.search(text)
    if not match:
        return None
    letter, rings = match.groups()
    if letter:
        return {"b": 1, "q": 2}[letter.lower()]
    points = sum(map(int, rings.split("+")))
    is_a_power_of_two = points > 1 and points.bit_count() == 1
    return round(math.log2(points)) if is_a_power_of_two else None


def code_rate_in(text: str) -> Fraction | None:
    """2/3 for "8PSK 2/3" and for "8PSK_2_3"."""
    for match in _CODE_RATE.finditer(text):
        numerator, denominator = map(int, match.groups())
        if 0 < numerator < denominator:
            return Fraction(numerator, denominator)
    return None
