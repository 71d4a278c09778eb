"""The Result that programs get. It can also draw itself, which the layers below `report/` cannot."""

from typing import TYPE_CHECKING

from bhl.results import result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(result.Result):
    """What `bhl.evaluate` gives: a plan with everything that is known of it, and its pictures."""

    def plot(
        self, kind: str, ax: "Axes | None" = None, *, colour: str | None = None, entry: int | None = None
    ) -> "Axes":
        """Draws the "map", the "timeline", the "channels" or the "supply", on the given axes or in a new figure.

        The map's `colour` is "demand", "service" or, with a rate, "met"; with a link, "sinr", "modcod", "met" or
        "demand". With `entry`, which counts from 1, it shows that pattern alone.
        """
        from bhl.report import plots

        return plots.plot(self, kind, ax, colour, entry)

    def _repr_html_(self) -> str:
        from bhl.report.page import notebook_view

        return notebook_view(self)
