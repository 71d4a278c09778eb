"""`bhl init`."""

from pathlib import Path
from typing import Annotated

import typer

from bhl.cli import shared, streams
from bhl.model.diagnostics import misuse
from bhl.model.spelling import quote

EXAMPLES = """\
  bhl init new.bhl
  bhl init gateway.bhl --from-sns3 forward.txt --gateway 1"""

_STARTER = """\
# A BHL spec. `bhl lint` checks it and `bhl compile` plans it.
mission "My mission"

# Beams are numbers, words or "quoted names".
beams 1..7

# One demand a beam, in that order: all rates, or all bare numbers.
demand [620 Mbps, 150 Mbps, 90 Mbps, 260 Mbps, 310 Mbps, 120 Mbps, 200 Mbps]

# Beams that would interfere are never lit together.
adjacency {
  1 -- 2, 3, 4
  2 -- 4, 5
  3 -- 4, 6
  4 -- 5, 6, 7
  5 -- 7
  6 -- 7
}

# At most n_max beams are lit at once, and each then carries this rate.
payload { n_max = 2, rate = 1.2 Gbps }

# The plan repeats every 256 slots, and each change of pattern costs the switching time.
cycle { slots = 256, slot = 1.5 ms, switching = 15 us }

# If not all demand fits, weigh the traffic that is carried against what the worst beam gets.
goal { objective = served, fairness = balanced }

# With a waveform, `--emit schedule` lays the plan out in DVB-S2X superframes.
waveform { format = 5, symbol_rate = 400 MBd }
"""


def run(
    file: Annotated[str | None, typer.Argument(metavar="[FILE]", help="mission.bhl by default; - prints it.")] = None,
    output: shared.Output = None,
    from_sns3: Annotated[
        str | None,
        typer.Option(metavar="FWDCONF", help="Take the beams and clusters from this SNS-3 forward link table."),
    ] = None,
    gateway: Annotated[int | None, typer.Option(metavar="N", help="Take only this gateway's beams.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented spec to start from."""
    if file and output:
        raise misuse("the file is named twice", "give FILE or -o FILE")
    if gateway is not None and not from_sns3:
        raise misuse("--gateway needs --from-sns3")
    text = _sns3_spec(from_sns3, gateway) if from_sns3 else _STARTER
    path = streams.destination(file or output or "mission.bhl")
    if path and path.is_file() and not force:
        raise misuse(f"{path} already exists", "give another name, or --force to replace it")
    streams.deliver(text.encode(), path)
    if path:
        streams.say(f"Wrote {path}. Next: bhl compile {path}")


def _sns3_spec(table: str, gateway: int | None) -> str:
    from bhl.formats.sns3 import forward_link
    from bhl.language import writer
    from bhl.language.formatter import format_spec
    from bhl.model.diagnostics import Source, printable
    from bhl.tables.files import read_bytes
    from bhl.tables.reading import read_grid

    groups, remarks = forward_link(read_grid(*read_bytes(table)), gateway)
    streams.tell(remarks)
    beams = sorted(beam for group in groups.values() for beam in group)
    title = f"SNS-3 forward link {printable(Path(table).name)}"
    if gateway is not None:
        title += f", gateway {gateway}"
    text = (
        f"mission {quote(title)}\n\nbeams {writer.names(map(str, beams))}\n\n"
        "# The table holds no demands. Put yours here: one a beam, in the order above.\n"
        f"demand [{', '.join('1' * len(beams))}]\n\n"
    )
    shared_feeders = {key: group for key, group in groups.items() if len(group) > 1}
    if shared_feeders:
        text += "# Beams that share a gateway's feeder frequency cannot be lit together.\n"
    for (own_gateway, feeder), group in shared_feeders.items():
        name = f"gateway{own_gateway}_feeder{feeder}" if gateway is None else f"feeder{feeder}"
        text += f"cluster {name} {{ beams = [{writer.names(map(str, group))}], n_max = 1 }}\n"
    return format_spec(Source(table, text))
