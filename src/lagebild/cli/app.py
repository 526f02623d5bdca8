"""The program and its commands."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from lagebild.cli import decisions, forecasts, hindsight, monitoring, serving, storage
from lagebild.cli.commands import COMMANDS

app = typer.Typer(
    help="Epidemic decision support for local authorities. Begin with `lagebild serve`.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for module in (serving, storage, monitoring, forecasts, hindsight, decisions):
    for command in COMMANDS[module.__name__]:
        app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"lagebild {version('lagebild')}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line."""
    # Our matrices are small. On a busy machine, threads that wait for each other double the time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):  # Windows would write a file without a minus sign
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    gc.set_threshold(10_000)  # instead of 700, at which the search for cycles slows each import
    try:
        app(prog_name="lagebild")
    finally:
        gc.freeze()  # or Python searches everything once more before it exits
