"""`bhl init`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from bhl.cli import shared, streams
from bhl.model.diagnostics import listed, misuse
from bhl.model.spelling import quote
from bhl.model.writing import write_files

EXAMPLES = """\
  bhl init new.bhl
  bhl init europe.bhl --template link
  bhl init gateway.bhl --from-sns3 forward.txt --gateway 1"""

# Each is a spec in the folder `templates`. A table of the same name goes with it.
Template = Literal["basic", "link", "day", "constellation"]


def run(
    file: Annotated[str | None, typer.Argument(metavar="[FILE]", help="mission.bhl by default; - prints it.")] = None,
    output: shared.Output = None,
    template: Annotated[
        Template | None,
        typer.Option(
            help="basic: constant rates, the default. link: a geostationary satellite with a link budget. day: demand "
            "by the hour, with its table. constellation: moving satellites over a country."
        ),
    ] = None,
    from_sns3: Annotated[
        str | None,
        typer.Option(metavar="FWDCONF", help="Take the beams and clusters from this SNS-3 forward link table."),
    ] = None,
    gateway: Annotated[int | None, typer.Option(metavar="N", help="Take only this gateway's beams.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the files if they exist.")] = False,
) -> None:
    """Write a commented spec to start from."""
    if file and output:
        raise misuse("the file is named twice", "give FILE or -o FILE")
    if gateway is not None and not from_sns3:
        raise misuse("--gateway needs --from-sns3")
    if template and from_sns3:
        raise misuse("--template and --from-sns3 each give a spec", "choose one")
    text = _sns3_spec(from_sns3, gateway) if from_sns3 else _read(f"{template or 'basic'}.bhl")
    path = streams.destination(file or output or "mission.bhl")
    has_a_table = files(__package__).joinpath("templates", f"{template}.csv").is_file()
    if has_a_table and not path:
        raise misuse(f"the template {template} is a spec and a table, and so cannot be printed", "name the spec's file")
    if not path:
        streams.deliver(text.encode(), None)
        return

    contents = {path: text}
    if has_a_table:
        table = path.with_name(f"{path.stem}-demand.csv")
        streams.destination(str(table))
        contents = {path: text.replace(quote(f"{template}.csv"), quote(table.name)), table: _read(f"{template}.csv")}
    for target in contents:
        if target.is_file() and not force:
            raise misuse(f"{target} already exists", "give another name, or --force to replace it")
    write_files({target: content.encode() for target, content in contents.items()})
    streams.say(f"Wrote {listed(list(map(str, contents)))}. Next: bhl compile {path}")
    if not template and not from_sns3:
        streams.say(f"For another kind of mission, add --template {listed(get_args(Template)[1:], 'or')}.")


def _read(name: str) -> str:
    return files(__package__).joinpath("templates", name).read_text("utf-8")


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
