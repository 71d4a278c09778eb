"""Latitudes and longitudes in degrees, minutes and seconds, or with the direction in front."""

import re
from decimal import Decimal

_PART = r"(\d{1,2}(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"""([NSEW]?)\s*([-+−]?)(\d{{1,3}})(?:\s*[°º˚d:]\s*|\s+){_PART}"""
    rf"""(?:(?:\s*['′’m:]\s*|\s+){_PART}\s*(?:["″”s]|''|′′|’’)?|\s*['′’m]?)\s*([NSEW]?)"""
)
_DIRECTION_FIRST = re.compile(r"([NSEW])\s*(\d{1,3}(?:[.,]\d+)?)\s*°?")


def degrees(cell: str) -> tuple[str, str] | None:
    """`48°51'24"N` as the digits of its degrees and its direction. None if it is no angle of these kinds."""
    if match := _DIRECTION_FIRST.fullmatch(cell.strip()):
        return match[2].replace(",", "."), match[1]
    match = _SEXAGESIMAL.fullmatch(cell.strip())
    if not match:
        return None
    before, sign, whole, minutes, seconds, after = match.groups()
    parts = [Decimal(part.replace(",", ".")) for part in (minutes, seconds or "0")]
    if (before and after) or max(parts) >= 60 or (seconds and parts[0] % 1):
        return None
    value = int(whole) + parts[0] / 60 + parts[1] / 3600
    # Twelve decimals of a degree are a ten-thousandth of a millimetre.
    return f"{sign.replace('−', '-')}{value:.12f}", before or after
