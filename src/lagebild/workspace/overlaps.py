"""Own tables for the same days. They are never added up, so users must learn which one counts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import polars as pl

from lagebild.core import counts
from lagebild.core.errors import InputError, Message, some
from lagebild.core.source import About, Rank, Source
from lagebild.workspace import history, replay
from lagebild.workspace.history import Entry, Revised
from lagebild.workspace.lists import Lists, Series, series

_KEY = ["disease", "target", "location", "days", "date"]
_NONE = counts.SCHEMA.to_frame().select(*_KEY, "value")
_LEAST_SHARE = 0.9  # of the total before, that a later export of the same days usually has


def revise(entries: Sequence[Entry], add: Sequence[Source], remove: Iterable[str] = ()) -> Revised:
    """Do what `history.revise` does, and tell how new own tables meet the others."""
    stored = {entry.source.about.digest for entry in entries}
    new = [Entry.of(s) for s in add if _is_own(s) and s.about.digest not in stored]
    if not new or len(new) + sum(_is_own(entry.source) for entry in entries) < 2:
        return history.revise(entries, add, remove)
    files = {entry.source.about.file_digest for entry in new}
    use = _in_use([entry for entry in entries if entry.source.about.file_digest not in files])
    lists, placed, refused, changes = Lists(entries), {}, {}, {}
    for entry in map(lists.continued, sorted(new, key=lambda entry: entry.day)):
        about = entry.source.about
        offered = _totals(entry.source, lists.series.get(about.feed, ()))
        shared = offered.join(use.rename({"value": "before"}), _KEY)
        if about.absent_is_zero and _lacks_cases(shared, use):
            refused[about.digest] = _late_cases(shared).at(about.name)
        else:
            placed[about.digest], changes[about] = entry.source, shared
            lists.add(entry)
            use = pl.concat([use, offered]).unique(_KEY, keep="last")
    taken = [placed.get(s.about.digest, s) for s in add if s.about.digest not in refused]
    result = history.revise(entries, taken, remove)
    notices = [*_outcomes(changes, _in_use(result.entries)), *_read_twice(result.entries, files)]
    return replace(result, refused=result.refused | refused, notices=notices)


def _is_own(source: Source) -> bool:
    return source.about.rank == Rank.OWN and not source.counts.is_empty()


def _in_use(entries: Sequence[Entry]) -> pl.DataFrame:
    own = replay.sources([entry for entry in entries if entry.source.about.rank == Rank.OWN])
    layers = map(_totals, sorted(filter(_is_own, own), key=Source.precedence))
    return pl.concat([_NONE, *layers]).unique(_KEY, keep="last")


def _totals(source: Source, of_feed: Iterable[Series] = ()) -> pl.DataFrame:
    """Return the newest counts over all ages and sexes, with the zeros that a list implies."""
    parts, is_list = [_NONE], source.about.absent_is_zero
    known = counts.as_of(source.counts, source.newest())
    if is_list and known.height:
        names = pl.DataFrame([*{*series(source), *of_feed}], ["disease", "location"], orient="row")
        dates = pl.date_range(*counts.span(known), f"{known['days'][0]}d", eager=True)
        zeros = known.select("target", "days", value=0.0).head(1).join(names, how="cross")
        parts.append(zeros.join(dates.to_frame("date"), how="cross"))
    for rows in known.partition_by("disease", "target"):
        by_sex = counts.group(rows, "age_group", counts.ALL, absent_is_zero=is_list)
        parts.append(counts.group(by_sex, "sex", counts.ALL, absent_is_zero=is_list))
    return pl.concat(part.select(_NONE.columns) for part in parts).unique(_KEY, keep="last")


def _sums(shared: pl.DataFrame) -> tuple[str, float, float]:
    """Return the first target, with its total before and now."""
    target = next(name for name in counts.TARGETS if name in shared["target"])
    then, now = shared.filter(target=target).select("before", "value").sum().row(0)
    return target, then, now


def _lacks_cases(shared: pl.DataFrame, use: pl.DataFrame) -> bool:
    """Notice a list with far fewer cases on its days, or fewer if it also begins later."""
    if shared.is_empty():
        return False
    _, then, now = _sums(shared)
    earlier = use.join(shared, _KEY[:-1], how="semi")
    is_part = counts.span(earlier)[0] < counts.span(shared)[0]
    return now < (_LEAST_SHARE if is_part else 0.5) * then - 1


def _late_cases(shared: pl.DataFrame) -> InputError:
    (_, then, now), (first, last) = _sums(shared), counts.span(shared)
    return InputError(
        f"From {first} to {last} it lists {now:.0f}, where your other tables have {then:.0f}. A "
        "list takes the place of all cases of its days, so it was not used. Export the whole "
        "list again with the late cases in it, or first remove the other table.",
        f"Vom {first:%d.%m.%Y} bis {last:%d.%m.%Y} nennt die Liste {now:.0f}, Ihre anderen "
        f"Tabellen {then:.0f}. Eine Liste ersetzt alle Fälle ihrer Tage und wurde daher nicht "
        "genutzt. Exportieren Sie die ganze Liste samt Nachmeldungen neu, oder entfernen Sie "
        "zuerst die andere Tabelle.",
    )


def _outcomes(changes: dict[About, pl.DataFrame], after: pl.DataFrame) -> Iterator[Message]:
    """Name the tables whose changes are not used, and those that change more than is usual."""
    unused = []
    for about, shared in changes.items():
        changed = shared.filter(pl.col("value") != pl.col("before"))
        if changed.is_empty():
            continue
        target, then, now = _sums(shared)
        as_before = changed.join(after.rename({"value": "before"}), [*_KEY, "before"])
        if as_before.height > changed.height / 2:
            unused.append(about.name)
        elif now < _LEAST_SHARE * then or changed.height >= shared.height / 2:
            yield _replaces(shared, target, then, now).at(about.name)
    if unused:
        yield Message(
            "Its counts are not used, as another of your tables has the same days and is taken as "
            "newer. To correct counts, import that whole table again.",
            "Die Zahlen werden nicht genutzt, da eine andere Ihrer Tabellen dieselben Tage hat und "
            "als neuer gilt. Importieren Sie für eine Korrektur jene ganze Tabelle neu.",
        ).at(some(unused))


def _replaces(shared: pl.DataFrame, target: str, then: float, now: float) -> Message:
    first, last = counts.span(shared)
    return Message(
        f"From {first} to {last}, its {target} ({now:.0f} in all) take the place of your other "
        f"table's ({then:.0f}). Tables are never added up: if both count, make them one.",
        f"Vom {first:%d.%m.%Y} bis {last:%d.%m.%Y} ersetzen ihre Zahlen "
        f"({counts.GERMAN.get(target, target)}: {now:.0f}) die Ihrer anderen Tabelle ({then:.0f}). "
        "Tabellen werden nie addiert: Falls beide zählen, machen Sie eine daraus.",
    )


def _read_twice(entries: Sequence[Entry], files: set[str]) -> Iterator[Message]:
    for file in files:
        readings = [e.source.about for e in entries if e.source.about.file_digest == file]
        if len(readings) > 1:
            ids = " ".join(about.identifier for about in readings[:-1])
            yield Message(
                f"The file is also stored as it was read with other options. If that was a "
                f"mistake, run `lagebild remove {ids}`.",
                f"Die Datei ist auch so gespeichert, wie sie mit anderen Optionen gelesen wurde. "
                f"Falls das ein Versehen war: `lagebild remove {ids}`.",
            ).at(readings[-1].name)
