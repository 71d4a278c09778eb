"""The `bhl` command. Each command is one module, which imports the rest of BHL only when it runs."""

import gc
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from bhl.cli import streams
from bhl.model import files_read
from bhl.model.diagnostics import BhlError, Diagnostic, UsageError
from bhl.model.interrupts import was_interrupted
from bhl.model.spelling import on_the_command_line
from bhl.planners.catalogue import METHODS, USUAL_RULES
from bhl.version import VERSION

_COMMANDS = ("compile", "lint", "validate", "compare", "simulate", "sweep", "link", "bench", "init", "fmt", "lsp")
_WITH_METHODS = ("compile", "sweep", "bench")


def _app(arguments: list[str]) -> typer.Typer:
    """Setting up a command takes time, so if one is asked for, the others are left out."""
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="Example: bhl init && bhl compile mission.bhl",
        callback=_options,
    )
    for name in [first for first in arguments[:1] if first in _COMMANDS] or _COMMANDS:
        module = import_module(f"bhl.cli.{name}")
        # \b keeps the lines of a paragraph as they are.
        epilog = f"\b\nExamples:\n{module.EXAMPLES}"
        if name in _WITH_METHODS:
            epilog = f"{_about_the_methods()}\n\n{epilog}"
        if name == "simulate":
            epilog = f"{module.POLICIES_HELP}\n\n{epilog}"
        app.command(name, short_help=module.run.__doc__, epilog=epilog)(module.run)
    return app


def _about_the_methods() -> str:
    methods = [f"  {name:7}{about.summary}" for name, about in METHODS.items() if name not in USUAL_RULES]
    rules = [f"  {name:19}{METHODS[name].summary}" for name in USUAL_RULES]
    return "\n".join(["\b", "Methods:", *methods, "", "\b", "Baselines for a constellation:", *rules])


def _version(asked: bool) -> None:
    if asked:
        print(f"bhl {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan, check and schedule satellite beam hopping."""


def main(arguments: list[str] | None = None) -> None:
    # BHL's own threads use the cores. Those of NumPy's matrix library would only spin beside them, at half the speed.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with streams.whole_output(), on_the_command_line(), files_read.recording():
            _app(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="bhl")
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
            f"bhl {VERSION}, Python {sys.version.split()[0]}, {sys.platform}"
        )
        streams.tell([Diagnostic("internal", f"{type(error).__name__}: {error}", hint=hint)])
        sys.exit(1)
    finally:
        # Spares the interpreter a last collection of everything as it exits.
        gc.freeze()
