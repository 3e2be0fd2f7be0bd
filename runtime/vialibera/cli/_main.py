"""Finds the commands, and turns every failure into a message and an exit status."""

from __future__ import annotations

import importlib
import os
import pkgutil
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from vialibera import cli
from vialibera.cli import _help
from vialibera.files import BadInput
from vialibera.files.terminal import HarmlessStream

_BAD_INPUT = 2
_INTERNAL_ERROR = 70
_INTERRUPTED = 130
_COMPLETING = "_VIALIBERA_COMPLETE"


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"vialibera {version('vialibera')}")
        raise typer.Exit


def _root(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A railway interlocking for labs, simulation and training. It holds no safety certification.

    `vialibera COMMAND --help` explains a command. The name of a shipped station, such as
    borgo-alto, works wherever a station's file does.

    Exit status: 0 good; 1 a check, test, proof or command said no; 2 bad input.
    """


def build_app(arguments: list[str]) -> typer.Typer:
    """The application; only the command that `arguments` name is imported, to start quickly."""
    app = typer.Typer(
        cls=_help.Jobs, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_root)
    modules = {
        module.name.rstrip("_"): module.name
        for module in pkgutil.iter_modules(cli.__path__)
        if not module.name.startswith("_")
    }
    if arguments and arguments[0] in modules:
        wanted = arguments[:1]
    elif arguments in ([], ["--help"], ["--version"]) and _COMPLETING not in os.environ:
        wanted = []
    else:
        wanted = list(modules)
    for name in wanted:
        module = importlib.import_module(f"{cli.__name__}.{modules[name]}")
        if hasattr(module, "app"):
            for each in module.app.registered_commands:
                each.cls = _help.Command
            app.add_typer(module.app, name=name, cls=_help.Group)
        else:
            app.command(name, cls=_help.Command)(module.command)
    return app


def main() -> None:
    sys.stdout, sys.stderr = (s and HarmlessStream(s) for s in (sys.stdout, sys.stderr))
    try:
        build_app(sys.argv[1:])(prog_name="vialibera")
    except BadInput as error:
        print(error, file=sys.stderr)
        sys.exit(_BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"{place}{error.strerror or error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    except Exception as error:
        if os.environ.get("VIALIBERA_TRACEBACK"):
            raise
        print(
            f"internal error: {error!r}; set VIALIBERA_TRACEBACK=1 for the details",
            file=sys.stderr,
        )
        sys.exit(_INTERNAL_ERROR)
