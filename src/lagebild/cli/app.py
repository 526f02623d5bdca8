"""The program and its commands."""

import io
import os
import sys
from typing import Annotated

import typer

from lagebild.cli import analyses, decisions, hindsight, outlooks, serving, storage

app = typer.Typer(
    help="Epidemic decision support for local authorities. Begin with `lagebild serve`.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command("serve")(serving.serve)
app.command("report")(serving.report)
app.command("fetch")(storage.fetch)
app.command("import")(storage.import_files)
app.command("remove")(storage.remove)
app.command("status")(storage.status)
for command in (
    *(analyses.series, analyses.situation, analyses.rt, analyses.nowcast),
    *(outlooks.forecast, outlooks.capacity, outlooks.backtest),
    *(outlooks.scenario, outlooks.simulate),
    *hindsight.COMMANDS,
    *decisions.COMMANDS,
):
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
    # Our matrices are small. On a busy machine, threads that wait for each other double the time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):  # Windows would write a file without a minus sign
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    app(prog_name="lagebild")
