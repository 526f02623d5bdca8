"""From what a user names, be it a file, an archive, a workbook or a folder, to sources."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path

import polars as pl

from lagebild.core.data import counts
from lagebild.core.data.receipt import Receipt
from lagebild.core.data.source import DETAILS, Rank, Source
from lagebild.core.geo import germany
from lagebild.core.runtime.errors import InputError, Message, some
from lagebild.sources import answers, checks, containers, files, ledger, metadata, recognise
from lagebild.sources.answers import Answers
from lagebild.sources.containers import Part
from lagebild.sources.files import UnknownFormat
from lagebild.sources.formats import shapefile
from lagebild.sources.options import Options
from lagebild.sources.own import coverage
from lagebild.sources.own.rates import UnknownInhabitants
from lagebild.sources.questions import NoCounts, Question, choice


@dataclass
class ReadResult:
    """What came of reading files.

    Attributes:
        sources: Those that were read.
        skipped: Why other files in a folder were not.
        answers: What is to be remembered of the user's options.
    """

    sources: list[Source] = field(default_factory=list)
    skipped: list[Message] = field(default_factory=list)
    answers: list[Answers] = field(default_factory=list)


def read_all(
    paths: Iterable[Path],
    options: Options,
    known: Sequence[Answers] | None = None,
    stored: Callable[[], list[Source]] = list,
) -> ReadResult:
    """Read files and folders. A file that is named must be readable; one in a folder is skipped.

    Args:
        paths: The files and folders.
        options: For all of them.
        known: The answers that are remembered; None if none are to be used or kept.
        stored: Gives the sources that may hold the inhabitants for a table of rates.
    """
    found, waiting = ReadResult(), []

    def take(file: Path, given: Options, *, may_skip: bool) -> None:
        try:
            sources, new = (
                (read(file, given), None)
                if known is None
                else answers.read(file, given, known, read)
            )
        except InputError as error:
            if isinstance(error, UnknownInhabitants) and given.populations is None:
                waiting.append((file, may_skip))
            elif may_skip:
                why = error.message.at(str(file))
                found.skipped.append(Message(f"Skipped {why.en}", f"Übersprungen: {why.de}"))
            else:
                raise error.at(str(file)) from None
        else:
            found.sources += sources
            found.answers += filter(None, [new])

    for path in paths:
        before = len(found.sources) + len(waiting)
        inside = sorted(p for p in path.rglob("*") if p.is_file() and _is_wanted(p, path))
        for file in inside if path.is_dir() else [path]:
            take(file, replace(options, populations=None), may_skip=len(inside) > 1)
        if len(found.sources) + len(waiting) == before:
            raise InputError(
                "The folder has no file of a known format. Name one file to learn why.",
                "Der Ordner enthält keine lesbare Datei. Nennen Sie eine, um den Grund zu sehen.",
            ).at(str(path))
    for file, may_skip in waiting:
        take(file, replace(options, populations=[*stored(), *found.sources]), may_skip=may_skip)
    return found


def read(path: Path, options: Options, members: str = "") -> list[Source]:
    """Read all sheets or members of the file at `path` that are of a known format.

    `members` is a regular expression that their names must match; `options` apply to all.
    """
    sources, unknown = [], []
    with containers.parts(path, options.sheet) as inside:
        parts = [
            p
            for p in inside
            if re.search(members, p.name) and _is_wanted(p.path, p.path.parent, named=not p.name)
        ]
        for part in parts:
            try:
                name = f"{path.name}/{part.name}".rstrip("/")
                source = recognise.read(part.path, name, options, part.only_sheet)
            except InputError as error:
                placed = error.at(part.name) if part.name else error
                if isinstance(placed, NoCounts) and part.is_sheet and len(parts) > 1:
                    placed = placed.of_sheet(part.name)
                if not (isinstance(error, UnknownFormat) or _is_cover(part)):
                    raise placed from None
                unknown.append((part.path.stat().st_size, placed))
            else:
                sources.append((part, _with_feed(_with_disease(source, part, path.name, options))))
    if not sources:
        empty = UnknownFormat("The archive holds no table.", "Das Archiv enthält keine Tabelle.")
        raise max(unknown, key=lambda pair: pair[0], default=(0, empty))[1]
    _check_sheets([(part.name, source.counts) for part, source in sources if part.is_sheet])
    digest = files.digest(path)  # only now, or a file that is too large would be read first
    found = [_finished(s, name, digest, options) for name, s in _joined(sources, path.name)]
    taken = [part for part, _ in sources]
    if others := some(part.name for part in parts if part.is_sheet and part not in taken):
        notice = Message(
            f"Sheets not read: {others}. Choose one with `sheet=` to learn why.",
            f"Nicht gelesene Blätter: {others}. Den Grund sehen Sie, wenn Sie `sheet=` angeben.",
        )
        found[0] = found[0].described(notices=(*found[0].about.notices, notice))
    return found


def _is_cover(part: Part) -> bool:
    """Tell whether it is one of several sheets and has one column, as a cover or notes do."""
    return part.is_sheet and bool(part.name) and "\t" not in files.head(part.path)


def _is_wanted(path: Path, folder: Path, *, named: bool = False) -> bool:
    """Leave out hidden files, Excel's lock files, and those that are read with their shapefile."""
    hidden = any(name.startswith((".", "~$")) for name in path.relative_to(folder).parts)
    belongs = path.suffix.lower() in shapefile.COMPANIONS and path.with_suffix(".shp").exists()
    return named or not (hidden or belongs)


def _with_disease(source: Source, part: Part, name: str, options: Options) -> Source:
    """Of several sheets, each may name its own disease, as rows may."""
    if not source.counts["disease"].null_count():
        return _noting_other_disease(source, options.disease)
    of_part, of_file = map(metadata.known_disease, (part.name, name))
    is_one_of_several = part.is_sheet and not options.sheet
    chosen = (of_part, options.disease) if is_one_of_several else (options.disease, of_part)
    if not (given := next(filter(None, chosen), of_file)):
        notice = Message(
            "No disease is named, so this counts as COVID-19. For another, give `disease=`.",
            "Die Datei nennt keine Krankheit und gilt als COVID-19. Nutzen Sie sonst `disease=`.",
        )
        source = source.described(notices=(*source.about.notices, notice))
    return source.with_disease(given or counts.DEFAULT_DISEASE)


def _noting_other_disease(source: Source, wanted: str | None) -> Source:
    """A file that says what it counts is never taken for another disease, and the user is told."""
    held = sorted(source.by_disease())
    if not (wanted and held) or wanted in held:
        return source
    notice = Message(
        f'The file counts {some(held)}, so `disease="{wanted}"` does not apply to it.',
        f'Die Datei zählt {some(held)}; `disease="{wanted}"` gilt daher nicht für sie.',
    )
    return source.described(notices=(*source.about.notices, notice))


def _with_feed(source: Source) -> Source:
    """Name what a source is a publication of: its format, and what and where it counts."""
    rows = source.counts
    if source.about.feed or rows.is_empty() or counts.has_revisions(rows):
        return source
    places = sorted(place for place in rows["location"].unique() if not germany.remainder_of(place))
    if source.about.credit and germany.all_keys().issuperset(places):
        states = {key[:2] for key in places}
        places = [str(max(map(len, places), default=0)), states.pop() if len(states) == 1 else ""]
    split = [str((rows[name] != counts.ALL).any()) for name in ("age_group", "sex")]
    # Reports on intensive care gained columns over time, and stay one feed.
    is_register = source.about.credit and "icu_free" in rows["target"]
    targets = rows["target"].unique().sort()[: 0 if is_register else None]
    diseases, kinds = rows["disease"].unique().sort(), [*targets, str(rows["days"].max()), *split]
    if source.about.is_own_list:  # see workspace/line_lists.py
        name = f"{_hash(*kinds)[:12]} {_hash(*diseases, *places)[:12]}"
    else:
        name = _hash(*diseases, *kinds, *places)[:12]
    return source.described(feed=f"{source.about.format} {name}")


def _check_sheets(sheets: Sequence[tuple[str, pl.DataFrame]]) -> None:
    if len(sheets) > 1:
        cells = pl.concat(
            rows.select(counts.CELL).unique().with_columns(sheet=pl.lit(name))
            for name, rows in sheets
        )
        repeated = cells.filter(pl.len().over(counts.CELL) > 1)
        if names := repeated["sheet"].unique(maintain_order=True).to_list():
            raise Question(
                Message(
                    f"The sheets {some(names)} count the same days. Choose one with `sheet=`.",
                    f"Die Blätter {some(names)} zählen dieselben Tage. Wählen Sie mit `sheet=`.",
                ),
                [choice(f"Read '{name}'", f"'{name}' lesen", sheet=name) for name in names[:12]],
            )


def _joined(found: Sequence[tuple[Part, Source]], name: str) -> list[tuple[str, Source]]:
    """Make one source of the parts that continue each other, such as daily reports or years."""
    feeds: dict[object, list[tuple[Part, Source]]] = {}
    for part, source in found:
        continues = source.about.feed and source.about.published is None
        feeds.setdefault(source.about.feed if continues else id(source), []).append((part, source))
    joined = []
    for group in feeds.values():
        rows = pl.concat(source.counts for _, source in group)
        if len(group) > 1 and rows.select(counts.CELL).is_duplicated().any():
            joined += [(f"{name}/{part.name}", source) for part, source in group]
            continue
        whole = name if len(feeds) == 1 or len(group) > 1 else f"{name}/{group[0][0].name}"
        notices = dict.fromkeys(n for _, source in group for n in source.about.notices)
        receipt = Receipt.of_parts(
            {part.name * (len(group) > 1): s.about.receipt for part, s in group}
        )
        details = {n: pl.concat(getattr(source, n) for _, source in group) for n in DETAILS}
        source = replace(group[-1][1], counts=rows, **details)
        joined.append((whole, source.described(notices=tuple(notices), receipt=receipt)))
    return joined


def _finished(source: Source, name: str, digest: str, options: Options) -> Source:
    if source.about.rank == Rank.OWN:
        source = coverage.note_rest(coverage.resolve_gaps(source, options.zero_until))
    rows, part = source.counts, name.partition("/")[2]
    given = sorted(
        f"{key}={value}" for key, value in options.given().items() if value and key != "disease"
    )
    # A file's name may have given its year or disease.
    named = [
        *rows["disease"].unique().sort(),
        *rows["target"].unique().sort(),
        str(rows["date"].min()),
    ]
    sums = ledger.sums_by_series(rows)
    if options.incomplete_days is not None:
        source = source.described(incomplete_days=options.incomplete_days)
    return source.described(
        name=name,
        file_digest=_hash(digest, part),
        digest=_hash(digest, part, *given, *named),
        notices=(*source.about.notices, *checks.notices(rows, sums)),
        receipt=replace(source.about.receipt, totals=ledger.totals(sums, source.regions)),
    )


def _hash(*words: str) -> str:
    return sha256("\n".join(words).encode()).hexdigest()
