"""The table of signals: the verdicts on chosen regions, joined into events and ranked."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data import calendar
from lagebild.core.data.arrays import Bools
from lagebild.core.data.dataset import Dataset
from lagebild.core.geo.regions import Level, Region, Regions
from lagebild.core.runtime.cache import cached
from lagebild.surveillance.signals import detection, events, strata, verdicts
from lagebild.surveillance.signals.settings import SignalSettings
from lagebild.surveillance.signals.verdicts import Verdicts
from lagebild.workspace.disk_cache import on_disk

NO_VERDICT = ("no_data", "stale", "too_short", "gap")  # flags with which no alarm is no all-clear
FLAGS = (
    *("no_data", "stale", "too_short", "no_seasons", "gap", "batch", "new_duty", "incomplete"),
    *("zeros_assumed", "single_case", "late"),
)
_TEXT, _COUNT = pl.String(), pl.Int64()
SCHEMA = pl.Schema(
    {
        "reference_date": pl.Date(),
        "disease": _TEXT,
        "location": _TEXT,
        "date": pl.Date(),
        "cases": _COUNT,
        "expected": pl.Float64(),
        "upper": _COUNT,
        "score": pl.Float64(),
        "alarm": pl.Boolean(),
        **dict.fromkeys(["name", "scale", "group", "places"], _TEXT),
        "rank": _COUNT,
        **dict.fromkeys(["part_of", "status", "basis"], _TEXT),
        **dict.fromkeys(["weeks", "window_cases", "usual_from", "usual_to"], _COUNT),
        **{
            f"focus_{kind}{ending}": of
            for kind in strata.KINDS
            for ending, of in (("", _TEXT), ("_cases", _COUNT))
        },
        "false_per_year": pl.Float64(),
        "flags": _TEXT,
    }
)
_WORKING = {"event": _COUNT, "leads": pl.Boolean()}
_JUDGED = {**SCHEMA, **_WORKING, "tier": _TEXT}


@dataclass(frozen=True)
class SignalRequest:
    """Which verdicts are wanted.

    Attributes:
        as_of: The day on which the counts were known.
        settings: The method and its sensitivity.
        regions: These with all that lies in them, and the alarms around them. None are everywhere.
        levels: Only these levels, and the `regions` themselves. None are all.
    """

    as_of: date
    settings: SignalSettings = field(default_factory=SignalSettings)
    regions: tuple[Region, ...] = ()
    levels: tuple[Level, ...] = ()


def signals(data: Dataset, request: SignalRequest) -> pl.DataFrame:
    """Return the wanted rows of one disease, for `ranked`. Areas and groups need an alarm."""
    rows = judged(data, request.as_of, request.settings)
    rows = rows.filter(_is_wanted(rows, data.regions, request)).drop("tier")
    if missing := _without_counts(set(rows["location"]), data.regions, request):
        unknown = [(r.key, r.name, r.level or "place", r.key, False, "no_data") for r in missing]
        columns = ["location", "name", "scale", "places", "alarm", "flags"]
        absent = _typed(pl.DataFrame(unknown, columns, orient="row"), data, request.as_of)
        rows = pl.concat([rows, absent.drop("tier")])
    return rows


def ranked(tables: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Join `signals` of any diseases and days, and number each day's events by their weight.

    First come the diseases of which one case matters, last the lone cases of others and
    backlogs; otherwise the score decides.
    An event whose leading alarm was not chosen is led by its highest score.
    """
    rows = pl.concat([pl.DataFrame(schema={**SCHEMA, **_WORKING}), *tables])
    event, flags = ["reference_date", "disease", "event"], pl.col("flags")
    alarms = rows.filter("alarm").sort(
        "leads", "score", descending=True, nulls_last=True, maintain_order=True
    )
    order = [
        "reference_date",
        "is_ordinary",
        "is_backlog",
        "is_lone",
        "weakness",
        "disease",
        "event",
    ]
    alarms = alarms.with_columns(
        part_of=pl.when(pl.int_range(pl.len()) > 0).then(pl.first("location")).over(event),
        is_ordinary=~flags.str.contains("single_case").any().over(event),
        is_backlog=flags.str.contains("batch").first().over(event),
        is_lone=(pl.col("window_cases") == 1).first().over(event),
        weakness=-pl.col("score").first().over(event).fill_null(0),
    ).sort(order, maintain_order=True)
    alarms = alarms.with_columns(rank=pl.col("part_of").is_null().cum_sum().over("reference_date"))
    both = [
        alarms.select(SCHEMA.names()).cast(SCHEMA),
        rows.filter(~pl.col("alarm")).drop(list(_WORKING)),
    ]
    return pl.concat(both).sort("reference_date", maintain_order=True)


def weeks_of(
    data: Dataset, request: SignalRequest, location: str, group: str | None
) -> pl.DataFrame:
    """Return the last year of one row's series: `date, cases, expected, usual_from, usual_to`."""
    found = detection.detect(data, request.as_of, request.settings)
    assert found is not None
    (number,) = np.flatnonzero(
        (found.columns["location"] == location) & (found.columns["group"] == (group or ""))
    )
    weekly = found.weekly[:, number]
    low, high = verdicts.usual_range(weekly)
    days = calendar.dates(found.columns["date"][number].item(), -7 * np.arange(len(low))[::-1])
    columns = {"cases": weekly.counts, "expected": weekly.mean, "usual_from": low, "usual_to": high}
    table = pl.DataFrame({"date": days, **columns}).fill_nan(None)
    return table.filter(pl.col("cases").is_not_null().cum_max())


@cached(most=6)
@on_disk
def judged(data: Dataset, as_of: date, settings: SignalSettings) -> pl.DataFrame:
    """Return all verdicts on `data` as of a day by these `settings`, an alarm with its `event`."""
    if (found := detection.detect(data, as_of, settings)) is None:
        return pl.DataFrame(schema=_JUDGED)
    rows = pl.DataFrame(found.columns, nan_to_null=True).with_row_index("row")
    rows = rows.filter(pl.col("alarm") | (pl.col("tier") != "area")).with_columns(
        pl.col("group", "basis").replace("", None),
        keys=pl.col("places").str.split(detection.SEPARATOR),
    )
    alarms = rows.filter("alarm").with_columns(pl.col("score", "excess").fill_null(0))
    leaders = events.leaders(alarms.to_dicts(), data.regions)
    event = alarms.select("row", event=alarms["row"].gather(pl.Series(leaders, dtype=pl.UInt32)))
    names = (pl.when(name).then(pl.lit(name)) for name in FLAGS)
    status = pl.when("continuing").then(pl.lit("continuing")).otherwise(pl.lit("new"))
    rows = _with_focus(rows, found, data, as_of)
    # The groups without an alarm have no row, but their false alarms count, with their place.
    is_place, own = pl.col("group").is_null(), pl.col("false_per_year")
    rows = rows.join(event, "row", how="left", maintain_order="left").with_columns(
        flags=pl.concat_str(names, separator=" ", ignore_nulls=True),
        status=pl.when("alarm").then(status),
        leads=pl.col("row") == pl.col("event"),
        false_per_year=pl.when(is_place).then(own.sum().over("location")),
    )
    return _typed(rows.filter(pl.col("alarm") | is_place), data, as_of)


def _typed(rows: pl.DataFrame, data: Dataset, as_of: date) -> pl.DataFrame:
    rows = rows.with_columns(reference_date=as_of, disease=pl.lit(data.disease))
    return rows.select(
        (pl.col(name) if name in rows.columns else pl.lit(None)).cast(kind).alias(name)
        for name, kind in _JUDGED.items()
    )


def _is_wanted(rows: pl.DataFrame, regions: Regions, request: SignalRequest) -> Bools:
    """Mark the `judged` rows that a request is about."""
    named = [region.key for region in request.regions]
    known = [regions.by_key[key] for key in named if key in regions.by_key]
    alarm, scale = rows["alarm"].to_numpy(), rows["scale"].to_numpy()
    wanted, is_total = np.ones(rows.height, bool), scale == "total"
    if named:
        places = [text.split(detection.SEPARATOR) for text in rows["places"].to_list()]
        inside, around = (
            np.array([not keys.isdisjoint(own) for own in places], bool)
            for related in (regions.within, regions.lineage)
            for keys in [{other.key for region in known for other in related(region)}]
        )
        # An alarm around the regions is theirs, unless its cause lies elsewhere.
        event, leads = rows["event"].to_numpy(), rows["leads"].to_numpy().astype(bool)
        is_theirs = np.isin(event, event[leads & (inside | around)])
        wanted = inside & (alarm | ~is_total) | (alarm & around & is_theirs)
        wanted |= around & np.isin(scale, request.levels)
    if request.levels:
        is_part = rows["tier"].to_numpy() == "part"
        level = np.select([is_part | (scale == "area"), is_total], ["district", "nation"], scale)
        is_named = rows["location"].is_in(named).to_numpy()
        wanted &= np.isin(level, request.levels) & (alarm | ~(is_part | is_total)) | is_named
    return wanted


def _without_counts(listed: set[str], regions: Regions, request: SignalRequest) -> list[Region]:
    """Return the named regions that have no row, or else their districts that have none."""
    missing = []
    for region in request.regions:
        inner = regions.within(regions.by_key.get(region.key, region))
        if listed.isdisjoint(r.key for r in inner):
            missing.append(region)
        elif not request.levels or "district" in request.levels:
            missing += [r for r in inner[1:] if r.level == "district" and r.key not in listed]
    return list(dict.fromkeys(missing))


def _with_focus(rows: pl.DataFrame, judged: Verdicts, data: Dataset, as_of: date) -> pl.DataFrame:
    """Name the groups in which a place's alarm has more cases than usual."""
    found: list[dict[str, object]] = []
    for row in rows.filter(pl.col("alarm") & pl.col("group").is_null()).iter_rows(named=True):
        if row["tier"] in ("part", "office", "place"):
            region = data.regions.by_key[row["location"]]
            total = judged.weekly.counts[:, row["row"]]
            focus: dict[str, object] = {}
            for split in strata.of(data, region, as_of, row["date"], total):
                if most := split.focus(int(row["weeks"])):
                    name = f"focus_{split.kind}"
                    focus = {name: most[0], f"{name}_cases": most[1]} | focus
            found += [{"row": row["row"], **focus}] if focus else []
    if not found:
        return rows
    focus_table = pl.DataFrame(found, infer_schema_length=None).cast({"row": pl.UInt32})
    return rows.join(focus_table, "row", how="left", maintain_order="left")
