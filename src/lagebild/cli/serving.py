"""The commands whose results are for reading: the dashboard and the briefing."""

import os
from datetime import date
from pathlib import Path

import typer

import lagebild
from lagebild.cli import options as o
from lagebild.cli.commands import command
from lagebild.cli.session import Session
from lagebild.core.runtime import imports
from lagebild.core.runtime.errors import Message

_TOO_OLD = 3  # exit status


@command(
    host=o.option(str, "", "Any other than loopback needs a password or --read-only.", "127.0.0.1"),
    port=o.option(int, "", "0 takes any free one.", 8000, min=0, max=65535),
    open=o.switch("Open the dashboard in a browser."),
    read_only=o.switch("Let nobody change the data."),
    refresh=o.switch("Fetch the official data every morning."),
    mirror=o.option(str, "URL", "For updates, as in `fetch`. Default: LAGEBILD_MIRROR."),
    password_file=o.option(Path, "FILE", "Its first line. Default: LAGEBILD_PASSWORD."),
    allow_host=o.option(list[str], "NAME", "Under which it is reached. Repeatable."),
    prefix=o.option(str, "/PATH", "Under which a proxy shows it.", ""),
    **o.SOURCE,
    lang=o.LANG,
)
def serve(user: Session, host: str, port: int, allow_host: list[str] | None, prefix: str) -> None:
    """Start the dashboard and its JSON API."""
    with imports.quickly():
        from lagebild.web import server
        from lagebild.web.state import State

    state = State(**user.given(*o.SOURCE, "lang", "read_only", "refresh", "mirror"))
    address = server.Address(host, port, allow_host or (), prefix)
    password = _password(user.options["password_file"])
    server.run(state, address, password, user.options["open"], user.say)


def _password(file: Path | None) -> str | None:
    from lagebild.core.runtime.settings import decode, unreadable

    if file is None:
        return os.environ.get("LAGEBILD_PASSWORD")
    try:
        return decode(file.read_bytes()).partition("\n")[0].removesuffix("\r")
    except OSError as error:
        raise unreadable(error).at(str(file)) from None


@command(
    files=o.FILES,
    overview=o.switch("The week across all diseases, on at most two pages."),
    region=o.option(str, "KEY_OR_NAME", "Default: the one with the most cases."),
    as_of=o.option(str, "DATE", "Use only what was known then."),
    scenario=o.option(list[Path], "FILE.toml", "A scenario to show. Repeatable."),
    weeks=o.option(int, "N", "How far the scenarios go.", 4),
    planning=o.PLANNING,
    max_age=o.option(int, "DAYS", "Exit with status 3 if the region's last count is older."),
    **o.SOURCE,
    **o.READING,
    out=o.option(Path, "FILE", ".pdf, .html or .docx. Default: a PDF in this folder."),
    seed=o.SEED,
    lang=o.LANG,
)
def report(
    user: Session,
    overview: bool,
    scenario: list[Path] | None,
    max_age: int | None,
    out: Path | None,
) -> None:
    """Write a region's briefing, on one disease or on the week."""
    from lagebild.present import overview_text
    from lagebild.present.region_view import RegionView
    from lagebild.present.report import entry

    given = user.given("region", "as_of", "weeks", "planning", "seed")
    where = given.get("region"), given.get("as_of"), user.lang
    if overview:
        entry.refuse_for_overview(scenario or (), given.get("planning"))
        path, week = entry.weekly_report(user.collection, out, *where)
        user.say(*overview_text.warnings(week.t, week.collection, week.as_of), week.headline())
        last = max((row["date"] for row in week.rows if row["date"]), default=date.min)
    else:
        path = lagebild.report(user.data, out, scenarios=scenario or (), lang=user.lang, **given)
        user.describe()
        last = RegionView.of(user.data, *where).situation()["date"]
    typer.echo(path)
    if max_age is not None and (date.today() - last).days > max_age:
        user.say(
            Message(
                f"The last count is from {last}. Run `lagebild fetch`, or import newer counts.",
                f"Die letzte Zahl ist vom {last:%d.%m.%Y}. Nutzen Sie `lagebild fetch` oder "
                "importieren Sie neuere Zahlen.",
            )
        )
        raise typer.Exit(_TOO_OLD)
