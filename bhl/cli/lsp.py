"""`bhl lsp`."""

from typing import Annotated

import typer

from bhl.model.diagnostics import missing_extra

EXAMPLES = "  bhl lsp"


def run(stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = True) -> None:
    """Run the language server for an editor, over standard input and output."""
    try:
        from bhl.lsp.server import serve
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("pygls", "lsprotocol"):
            raise
        raise missing_extra("bhl lsp", "lsp", "pygls") from None
    serve()
