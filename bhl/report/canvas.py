"""Matplotlib set up so that users' text stays text, and the same figure gives the same bytes."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bhl.model.diagnostics import printable

# Red is only for what is wrong.
BLUE, NAVY, RED, INK = "#2b6cb0", "#16365c", "#c53030", "#1a202c"
# A longer name would squeeze the picture beside it.
_LONGEST_NAME = 24

_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "bhl",
    # TrueType. Many publishers refuse Matplotlib's default, which is Type 3.
    "pdf.fonttype": 42,
    "axes.titlesize": "medium",
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
# What each format would record of the time and the tools.
_LEFT_OUT = {
    "svg": ("Date", "Creator", "Format", "Type"),
    "png": ("Software",),
    "pdf": ("CreationDate", "Creator", "Producer"),
}


@contextmanager
def drawing(letters: float = 9) -> Iterator[None]:
    """`letters` is their size in points."""
    with matplotlib.style.context(["default", _STYLE, {"font.size": letters}]), warnings.catch_warnings():
        # A name in a script that the bundled font lacks is a box in PNG and PDF, and right in SVG and HTML.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def saved(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=dpi, metadata=dict.fromkeys(_LEFT_OUT[kind]))
    return file.getvalue()


def small_letters() -> float:
    """In points, for names and legends. It follows the style, which is the user's own in `Result.plot`."""
    return 0.85 * float(matplotlib.rcParams["font.size"])


def shortened(name: str) -> str:
    return printable(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")


def legend_above(axes: Axes, handles: Sequence[Artist]) -> None:
    """In one line beside the title, where it hides nothing."""
    axes.legend(
        handles=handles,
        ncols=len(handles),
        loc="lower right",
        bbox_to_anchor=(1, 1),
        fontsize=small_letters(),
        borderaxespad=0,
        handlelength=1,
        columnspacing=1,
    )
