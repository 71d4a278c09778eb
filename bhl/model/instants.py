"""Dates with their times. Each is held in UTC, with no zone."""

import re
from datetime import UTC, datetime, timedelta

# CCSDS allows the day of the year in place of the month and the day: 2026-086T12:00:00.
_DAY_OF_THE_YEAR = re.compile(r"(\d{4})-(\d{3})(T.*)")


def instant_of(text: str) -> datetime | None:
    """From ISO 8601. A time with no zone is in UTC."""
    text, days = text.strip().upper().removesuffix("UTC").strip(), 0
    if match := _DAY_OF_THE_YEAR.fullmatch(text):
        text, days = f"{match[1]}-01-01{match[3]}", int(match[2]) - 1
    try:
        found = datetime.fromisoformat(text) + timedelta(days=days)
        return found.astimezone(UTC).replace(tzinfo=None) if found.tzinfo else found
    except (ValueError, OverflowError):
        return None


def show_instant(instant: datetime) -> str:
    """To the second, as a spec has it."""
    return f"{instant.isoformat(timespec='seconds')}Z"
