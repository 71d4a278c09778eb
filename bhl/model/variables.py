"""The names in LP and MPS files, shared by the formulations that write them and the reader of solutions."""

import re
import unicodedata

# A letter, the pattern, then the weight, the pattern's size and the beam where they apply.
VARIABLE = re.compile(
    r"(?P<letter>[xyzT])_p(?P<pattern>\d{1,9})(?:_h(?P<weight>\d{1,18}))?(?:_k(?P<size>\d{1,9}))?"
    r"(?:_b(?P<beam>\d{1,9})(?:_(?P<slug>\w+))?)?",
    re.ASCII,
)


def label(letter: str, number: int, name: str) -> str:
    """`b3_Sao_Miguel`: unique by its number, which counts from 1, and legal whatever the name is."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    slug = "_".join(re.findall(r"[A-Za-z0-9]+", letters))[:24]
    return f"{letter}{number + 1}" + (f"_{slug}" if slug and slug != str(number + 1) else "")
