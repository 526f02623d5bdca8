"""The commands that fill and list the workspace."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

import lagebild
from lagebild.cli import options as o
from lagebild.cli.commands import command
from lagebild.cli.session import Session
from lagebild.core.runtime.errors import InputError, Message

if TYPE_CHECKING:
    from lagebild.core.data.source import About

_OUTPUT = {"out": o.OUT, "lang": o.LANG}


@command(
    sources=o.argument(
        list[str],
        "[SOURCE]...",
        "Such as survstat. Default: all, but for those that come only on request: line-list "
        "(413 MB), icu-districts, vaccinations, tests.",
        None,
    ),
    mirror=o.option(str, "URL", "A folder with copies of the files. Default: LAGEBILD_MIRROR."),
    region=o.option(str, "KEY_OR_NAME", "Your own district or borough. It is remembered."),
    disease=o.option(list[str], "NAME", "Fetch only this one from SurvStat. Repeatable."),
    workspace=o.WORKSPACE,
    **_OUTPUT,
)
def fetch(user: Session, sources: list[str] | None) -> None:
    """Download weekly cases of all districts, the RKI's files, population and boundaries."""
    from lagebild.present import terminal

    given = user.given("workspace", "mirror", "region", "disease")
    with terminal.downloads() as progress:
        table = lagebild.fetch(*sources or (), **given, progress=progress, lang=user.lang)
    user.show(table, after=["note"])
    _say_the_week(user)
    if "failed" in table["result"]:
        raise typer.Exit(1)


def _say_the_week(user: Session) -> None:
    """Find the week's signals, which are kept, and say what matters in the user's district."""
    from lagebild.api import overview, storage
    from lagebild.api.entry import collect
    from lagebild.present import overview_text

    with suppress(InputError):  # there are no cases yet
        collection = collect(**user.given("workspace"))
        overview.prepare(collection, collection.newest_day)
        if key := storage.own_region(user.options["workspace"]):
            rows = overview.table(collection, key, None, None).to_dicts()
            user.say(*(overview_text.headline(user.texts, row["name"], rows) for row in rows[:1]))


@command(
    files=o.argument(list[Path], "PATH...", "Files or folders."),
    region=o.option(str, "KEY_OR_NAME", "For a table that names no location."),
    workspace=o.WORKSPACE,
    disease=o.DISEASE,
    **o.READING,
    **_OUTPUT,
)
def import_(user: Session) -> None:
    """Take files into the workspace, and give a receipt for each."""
    from lagebild.api.storage import take_in

    workspace, disease, region = map(user.options.get, ("workspace", "disease", "region"))
    table, abouts = take_in(user.files, workspace, disease, region, user.reading())
    user.say(*_receipts(user, abouts))
    user.show(table if user.out else table.drop("credit"))


@command(
    imports=o.argument(list[str], "[IMPORT]...", "File names or ids. Default: all.", None),
    workspace=o.WORKSPACE,
    **_OUTPUT,
)
def receipt(user: Session, imports: list[str] | None, workspace: Path | None) -> None:
    """Show again what became of the rows and columns of imported files."""
    from lagebild.api.storage import receipts

    if user.out:
        user.show(lagebild.receipt(*imports or (), workspace=workspace, lang=user.lang))
        return
    nothing = Message("No receipt is stored.", "Es ist kein Beleg gespeichert.").text(user.lang)
    typer.echo("\n".join(_receipts(user, receipts(workspace, *imports or ()))) or nothing)


def _receipts(user: Session, abouts: "list[About]") -> list[str]:
    from lagebild.present.receipt import lines

    return [line for about in abouts for line in lines(user.texts, about.name, about.receipt)]


@command(workspace=o.WORKSPACE, **_OUTPUT)
def answers(user: Session, workspace: Path | None) -> None:
    """List the reading options that are remembered for your files."""
    table = lagebild.answers(workspace=workspace)
    if table.is_empty():
        user.say(Message("Nothing is remembered.", "Es ist nichts gemerkt."))
    if user.out or not table.is_empty():
        user.show(table)


@command(
    names=o.argument(list[str], "ANSWERS...", "File names, or ids from `answers`."),
    workspace=o.WORKSPACE,
    **_OUTPUT,
)
def forget(user: Session, names: list[str], workspace: Path | None) -> None:
    """Drop remembered reading options."""
    table = lagebild.forget(*names, workspace=workspace)
    user.say(Message("Forgotten:", "Verworfen:"))
    user.show(table)


@command(
    imports=o.argument(list[str], "IMPORT...", "File names, or ids from `status --imports`."),
    workspace=o.WORKSPACE,
    **_OUTPUT,
)
def remove(user: Session, imports: list[str], workspace: Path | None) -> None:
    """Take imports out of the workspace again."""
    table = lagebild.remove(*imports, workspace=workspace)
    user.say(Message("Removed:", "Entfernt:"))
    user.show(table)


@command(
    imports=o.switch("List each imported file instead."),
    workspace=o.WORKSPACE,
    demo=o.DEMO,
    **_OUTPUT,
)
def status(user: Session, imports: bool, workspace: Path | None, demo: bool) -> None:
    """List what is stored, and which source is used."""
    from lagebild.api.storage import folder

    table = lagebild.status(workspace=workspace, demo=demo, imports=imports, lang=user.lang)
    if not demo:
        place = folder(workspace)
        user.say(Message(f"Workspace: {place}", f"Arbeitsbereich: {place}"))
    if table.is_empty():
        user.say(
            Message(
                "It is empty. Fill it with `lagebild fetch` or `lagebild import FILE`.",
                "Er ist leer. Nutzen Sie `lagebild fetch` oder `lagebild import DATEI`.",
            )
        )
    if user.out or not table.is_empty():
        user.show(table, after=[] if imports else ["credit", "notes"])
