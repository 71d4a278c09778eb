"""`bhl fmt`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from bhl.cli import shared, streams
from bhl.model import files_read
from bhl.model.diagnostics import BhlError, UsageError

EXAMPLES = """\
  bhl fmt mission.bhl
  bhl fmt --check mission.bhl"""


def run(
    specs: Annotated[list[str], typer.Argument(metavar="SPEC...", help="The .bhl files; - is a filter.")],
    check: Annotated[bool, typer.Option("--check", help="Change nothing; exit with 1 if a file would change.")] = False,
) -> None:
    """Rewrite specs in the canonical layout, as UTF-8, keeping every comment."""
    from bhl.language.formatter import format_spec
    from bhl.tables.files import decode, read_bytes

    shared.one_standard_input(*specs)
    status = 0
    for spec in specs:
        try:
            name, data = read_bytes(spec)
            source, doubts = decode(name, data)
            if doubts:
                # Rewriting would make a wrong guess at the code page permanent.
                raise BhlError(replace(doubt, severity="error") for doubt in doubts)
            formatted = format_spec(source).encode()
            if spec == "-" and not check:
                streams.deliver(formatted, None)
            elif formatted != data:
                if not check:
                    files_read.allow_replacing(spec)
                    streams.deliver(formatted, Path(spec))
                streams.say(f"{'Would reformat' if check else 'Reformatted'} {name}")
                status = max(status, int(check))
        except BhlError as error:
            streams.tell(error.diagnostics)
            status = max(status, 2 if isinstance(error, UsageError) else 1)
    raise typer.Exit(status)
