"""The command line: a thin layer over the library."""

import sys
from collections.abc import Callable

import typer

import mortdash
from mortdash.cli import commands, export, report, table
from mortdash.errors import InputError, WorkerError

_COMMANDS: dict[str, Callable[..., None]] = {
    "serve": commands.serve,
    "read": commands.read,
    "fit": commands.fit,
    "report": report.report,
    "table": table.table,
    "export": export.export,
}


def main() -> None:
    """Run a command; `serve` where none is named. Bad input exits with 2."""
    arguments = sys.argv[1:]
    if arguments == ["--version"]:
        print(f"mortdash {mortdash.__version__}")
        return
    if not arguments or arguments[0] not in {*_COMMANDS, "--help"}:
        arguments = ["serve", *arguments]
    # Redirected output on Windows would otherwise use a code page with no Greek letters.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")
    app = typer.Typer(
        help="Lee-Carter mortality models and their cohort extensions. With no command, serves the dashboard.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # rich takes longer to import than all the rest
    )
    for name, command in _COMMANDS.items():
        app.command(name)(command)
    try:
        app(arguments, prog_name="mortdash")
    except InputError as error:
        print(f"mortdash: {error}", file=sys.stderr)
        sys.exit(2)
    except WorkerError as error:
        sys.exit(f"mortdash: {error}")
