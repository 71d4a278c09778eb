"""The names of files of which there is one for each period, or for each satellite."""

import re
import unicodedata
from pathlib import Path

_ENDING = re.compile(r"(\.schedule|\.serving)?(\.[^.]+)?$", re.IGNORECASE)


def label_of(name: str) -> str:
    """A name as it can stand in the name of a file on any system. Many scripts write vowels as marks."""
    kept = [one if re.match(r"[\w.+-]", one) or unicodedata.category(one)[0] == "M" else " " for one in name]
    return re.sub(" +", "-", "".join(kept)).strip(".") or "-"


def with_label(path: Path, placeholder: str, name: str) -> Path:
    """The name goes in place of the placeholder, or else before the ending."""
    if placeholder in path.name:
        return path.with_name(path.name.replace(placeholder, label_of(name)))
    stem, ending = stem_and_ending(path.name)
    return path.with_name(f"{stem}-{label_of(name)}{ending}")


def stem_and_ending(name: str) -> tuple[str, str]:
    ending = _ENDING.search(name[1:])
    assert ending
    return name.removesuffix(ending[0]), ending[0]
