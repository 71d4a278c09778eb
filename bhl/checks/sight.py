"""How many satellites the cells of a constellation see, and when they see none."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bhl.link.step import Step
from bhl.model.diagnostics import Diagnostic, counted, listed, note, warning
from bhl.model.graph import Ints
from bhl.model.mission import Mission
from bhl.model.quantities import percent, plain

# More stretches than this would bury the message.
_MOST_GAPS_TOLD = 4


class Census(NamedTuple):
    """Of the satellites that can serve a cell."""

    # For each cell: the fewest, the most and their sum over the steps, and the steps with none.
    fewest: Ints
    most: Ints
    total: Ints
    steps_with_none: Ints
    # For each step: the cells with demand that have none, and those of them that have some in sight all the same.
    cells_with_none: Ints
    cells_with_no_link: Ints


def findings(mission: Mission, most_steps: int | None, progress: Callable[[str], None]) -> list[Diagnostic]:
    """`mission` is a window, or one step of it."""
    assert mission.window
    first = Step.of(next(iter(mission.periods.values()), mission))
    steps = range(mission.window.steps)[:most_steps] if mission.periods else [first.number]
    cells = np.flatnonzero((mission if mission.periods else first.whole).demands > 0)
    if not len(cells):
        return []
    census = _census(first, steps, cells, progress)
    found = [*_gaps(mission, census, steps, cells), _count(mission, census, len(steps), cells)]
    if len(steps) < len(mission.periods):
        return [replace(one, message=f"in the first {len(steps):,} steps, {one.message}") for one in found]
    return found


def _census(first: Step, steps: Sequence[int], cells: Ints, progress: Callable[[str], None]) -> Census:
    census = Census(
        np.full(len(cells), 2**62), *np.zeros((3, len(cells)), np.int64), *np.zeros((2, len(steps)), np.int64)
    )
    for at, step in enumerate(steps):
        progress(f"step {at + 1:,} of {len(steps):,}")
        view = first.sky.view(step)
        counts = view.can_serve[cells].sum(axis=1)
        np.minimum(census.fewest, counts, out=census.fewest)
        np.maximum(census.most, counts, out=census.most)
        census.total[:] += counts
        census.steps_with_none[:] += counts == 0
        census.cells_with_none[at] = (counts == 0).sum()
        census.cells_with_no_link[at] = ((counts == 0) & view.in_sight[cells].any(axis=1)).sum()
    return census


def _count(mission: Mission, census: Census, steps: int, cells: Ints) -> Diagnostic:
    fewest, most, means = int(census.fewest.min()), int(census.most.max()), census.total / steps
    if fewest == most:
        message = f"each cell sees {counted(most, 'satellite') if most else 'no satellite'} that can serve it"
        return note("in-sight", message, mission.origins.of("constellation"))
    worst = int(means.argmin())
    message = (
        f"a cell sees {fewest} to {most} satellites that can serve it, and {means.mean():.1f} on average; "
        f"{mission.show_beams([cells[worst]])} sees fewest, {means[worst]:.1f} on average"
    )
    return note("in-sight", message, mission.origins.of("constellation"))


def _gaps(mission: Mission, census: Census, steps: Sequence[int], cells: Ints) -> list[Diagnostic]:
    assert mission.window
    if not census.cells_with_none.any():
        return []
    # The first step of each stretch in which some cell sees none, and the step after its last.
    edges = np.flatnonzero(np.diff(census.cells_with_none > 0, prepend=False, append=False)) + steps[0]
    seconds = [plain(edge * mission.window.step) for edge in edges.tolist()]
    gaps = [f"from {start} to {end} s" for start, end in zip(seconds[::2], seconds[1::2], strict=True)]
    order = np.argsort(-census.steps_with_none, kind="stable")[: np.count_nonzero(census.steps_with_none)]
    message = (
        f"{mission.show_beams(cells[order].tolist())} {'sees' if len(order) == 1 else 'see'} no satellite at times "
        f"{listed(gaps, most=_MOST_GAPS_TOLD)}; {mission.show_beams([cells[order[0]]])} for "
        f"{percent(census.steps_with_none.max() / len(steps))} of the time"
    )
    hint = "their demand is then unreachable; more satellites would help, or a lower min_elevation or gso_angle"
    if 2 * census.cells_with_no_link.sum() > census.cells_with_none.sum():
        hint = "mostly some satellite is in sight, but gives no link even when lit alone; raise eirp or gt"
    return [warning("coverage-gap", message, mission.origins.of("constellation"), hint)]
