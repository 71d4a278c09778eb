"""The `bhl` command. Each command is one module, which imports the rest of BHL only when it runs."""

import gc
import os
import sys
from typing import Annotated

import typer

from bhl import __version__
from bhl.cli import bench, compare, compile, fmt, init, link, lint, lsp, streams, sweep, validate
from bhl.model.diagnostics import BhlError, Diagnostic, UsageError
from bhl.model.interrupts import was_interrupted
from bhl.model.spelling import on_the_command_line
from bhl.planners.catalogue import METHODS

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Example: bhl init && bhl compile mission.bhl",
)
_METHODS = "\n".join(f"  {name:7}{method.summary}" for name, method in METHODS.items())
for _module in (compile, lint, validate, compare, sweep, link, bench, init, fmt, lsp):
    # \b keeps the lines of a paragraph as they are.
    _epilog = f"\b\nExamples:\n{_module.EXAMPLES}"
    if _module in (compile, sweep, bench):
        _epilog = f"\b\nMethods:\n{_METHODS}\n\n{_epilog}"
    app.command(_module.__name__.rpartition(".")[2], short_help=_module.run.__doc__, epilog=_epilog)(_module.run)


def _version(asked: bool) -> None:
    if asked:
        print(f"bhl {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan, check and schedule satellite beam hopping."""


def main(arguments: list[str] | None = None) -> None:
    # Large specs and plans are millions of small objects without cycles, which collections would only rescan.
    gc.set_threshold(200_000, 50, 100)
    try:
        with streams.whole_output(), on_the_command_line():
            app(arguments, prog_name="bhl")
    except BhlError as error:
        streams.tell(error.diagnostics)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except OSError as error:
        streams.tell([Diagnostic("cannot-open", str(error))])
        sys.exit(2)
    except Exception as error:
        if os.environ.get("BHL_TRACEBACK") or was_interrupted(error):
            raise
        hint = (
            "this is a fault in BHL. Please report it, with the command, the spec and any tables or plan that it "
            "reads, what the command prints with BHL_TRACEBACK=1 set, and these versions: "
            f"bhl {__version__}, Python {sys.version.split()[0]}, {sys.platform}"
        )
        streams.tell([Diagnostic("internal", f"{type(error).__name__}: {error}", hint=hint)])
        sys.exit(1)
    finally:
        # Spares the interpreter a last collection of everything as it exits.
        gc.freeze()
