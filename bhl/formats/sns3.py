"""SNS-3's forward link table: each line is a beam, its user frequency, its gateway and its feeder frequency."""

from typing import NamedTuple

from bhl.model.diagnostics import Diagnostic, failure, listed, warning
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid


class ForwardLink(NamedTuple):
    # The beams on each gateway and feeder frequency, which cannot be lit together.
    groups: dict[tuple[int, int], list[int]]
    remarks: list[Diagnostic]


def forward_link(grid: Grid, gateway: int | None) -> ForwardLink:
    """None takes every gateway."""
    grid = grid.without_title()
    groups: dict[tuple[int, int], list[int]] = {}
    seen, other_colours = set(), []
    for row in range(grid.height):
        cells = [cell_name(cell) for cell in grid.row(row) if cell.strip()]
        if len(cells) != 4 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
            message = "a line of a forward link table has four whole numbers"
            raise failure("bad-table", message, grid.span(row), "beam, user frequency, gateway, feeder frequency")
        beam, frequency, own_gateway, feeder = map(int, cells)
        if beam in seen:
            raise failure("duplicate-beam", f"beam {beam} is listed twice", grid.span(row, 0))
        seen.add(beam)
        if frequency != 1 and gateway in (None, own_gateway):
            other_colours.append(row)
        groups.setdefault((own_gateway, feeder), []).append(beam)
    chosen = {key: sorted(groups[key]) for key in sorted(groups) if gateway in (None, key[0])}
    if not chosen:
        gateways = listed([str(number) for number in sorted({key[0] for key in groups})])
        message = f"the table has no beam on gateway {gateway}" if groups else "the table is empty"
        raise failure("bad-table", message, grid.span(0), gateways and f"its gateways are {gateways}")
    remarks = grid.remarks()
    if other_colours:
        message = "this is a multi-colour table, not one for beam hopping: the user frequency is not 1 for every beam"
        hint = "SNS-3 aborts on that when beams hop; the spec takes all beams to have one frequency"
        remarks.append(warning("not-for-sns3", message, grid.span(other_colours[0], 1), hint))
    return ForwardLink(chosen, remarks)
