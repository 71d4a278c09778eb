"""Which MODCODs a superframe format can send, and what each then carries in a payload symbol.

Clauses and tables are those of ETSI EN 302 307-2 V1.4.1, Annex E.
"""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from bhl.link.modcods import short_modcods, standard_modcods
from bhl.model.modcod import Modcod

# A normal frame has this many bits after coding, and is sent in slots of 90 symbols.
_NORMAL_FRAME, _SLOT = 64_800, 90
# The slots of a frame's header in formats 4 to 7, by the protection level (Table E.5). In formats 0 and 1 it takes one.
_HEADER_SLOTS = {"high_efficiency": 1, "standard": 2, "robust": 4, "very_robust": 10}
_DVB_S2_FORMAT, _NORMAL_BUNDLES, _SHORT_BUNDLES = 1, 2, 3
_FLEXIBLE_FORMATS = (4, 5, 6, 7)
# These split no frame between superframes (E.3.8.0, E.3.9.0).
_FORMATS_OF_WHOLE_FRAMES = (6, 7)
# The bits of a symbol.
_BPSK, _QPSK, _8PSK = 1, 2, 3
_FOR_A_LINEAR_CHANNEL = re.compile(r"\d[ _-]?L\b")

_Kind = tuple[int | None, Fraction | None]


def modcods_under(superframe_format: int, protection: str, modcods: str | Sequence[Modcod]) -> list[Modcod]:
    """`modcods` is the name of a standard set, or a modem's own table for normal frames with a header of one slot."""
    if isinstance(modcods, str):
        if superframe_format == _SHORT_BUNDLES:
            return short_modcods(modcods)
        modcods = standard_modcods(modcods)
    allowed = [modcod for modcod in modcods if not objection(superframe_format, protection, modcod)]
    return [_framed(superframe_format, protection, modcod) for modcod in allowed]


def objection(superframe_format: int, protection: str, modcod: Modcod) -> str | None:
    """Why the format cannot send this MODCOD. None if it can, or if the MODCOD's modulation is not known."""
    if modcod.modulation is None:
        return None
    if superframe_format == _DVB_S2_FORMAT and not _is_among(modcod, _kinds_of_dvb_s2()):
        return "format 1 has only the MODCODs of DVB-S2 (E.3.3)"
    # Table E.4 also has BPSK, for very weak signals.
    if superframe_format == _SHORT_BUNDLES and modcod.modulation != _BPSK and not _is_among(modcod, _short_frames()):
        return "format 3 has only the MODCODs of short frames, up to 32APSK (Table E.4)"
    if superframe_format in _FLEXIBLE_FORMATS:
        if protection == "high_efficiency" and modcod.modulation < _8PSK:
            return "high_efficiency is only for 8PSK and above (E.3.7.1)"
        if _kind(modcod) == (_QPSK, Fraction(2, 9)):
            return "formats 4 to 7 cannot signal QPSK 2/9 (Tables E.7 and E.9)"
    return None


def _kind(modcod: Modcod) -> _Kind:
    return modcod.modulation, modcod.code_rate


def _is_among(modcod: Modcod, kinds: dict[_Kind, Modcod]) -> bool:
    """Where its code rate is not known, its modulation decides."""
    # Such as 16APSK 2/3-L, for a linear channel. These are all normal frames of DVB-S2X, beside others of their kind.
    if _FOR_A_LINEAR_CHANNEL.search(modcod.name):
        return False
    if modcod.code_rate is None:
        return any(modulation == modcod.modulation for modulation, _ in kinds)
    return _kind(modcod) in kinds


@cache
def _kinds_of_dvb_s2() -> dict[_Kind, Modcod]:
    return {_kind(modcod): modcod for modcod in standard_modcods("s2")}


@cache
def _short_frames() -> dict[_Kind, Modcod]:
    return {_kind(modcod): modcod for modcod in short_modcods("s2x")}


def _framed(superframe_format: int, protection: str, modcod: Modcod) -> Modcod:
    """The MODCOD with the header that the format gives each frame, in place of that of one slot."""
    if modcod.modulation is None:
        return modcod
    slots = math.ceil(_NORMAL_FRAME / modcod.modulation / _SLOT)
    information_bits = modcod.efficiency * (slots + 1) * _SLOT
    if modcod.code_rate:
        # A table that has the modulation times the code rate has counted no header.
        information_bits = min(information_bits, float(_NORMAL_FRAME * modcod.code_rate))

    if superframe_format in (_NORMAL_BUNDLES, _SHORT_BUNDLES):
        # A bundle's header is no part of the superframe's payload, and its frames are not padded to whole slots.
        efficiency = information_bits / (_NORMAL_FRAME / modcod.modulation)
        if superframe_format == _SHORT_BUNDLES and _kind(modcod) in _short_frames():
            efficiency = min(efficiency, _short_frames()[_kind(modcod)].efficiency)
        return modcod._replace(efficiency=efficiency)
    header = _HEADER_SLOTS[protection] if superframe_format in _FLEXIBLE_FORMATS else 1
    symbols = (slots + header) * _SLOT
    frame = symbols if superframe_format in _FORMATS_OF_WHOLE_FRAMES else 0
    return modcod._replace(efficiency=information_bits / symbols, frame=frame)
