"""Forecast hubs' rules for a submission, from `hub-config/` in each hub's repository.

They are `cdcepi/FluSight-forecast-hub` and `european-modelling-hubs/RespiCast-SyndromicIndicators`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from lagebild.core.data.calendar import DAY, WeekEnd, week_ending
from lagebild.core.runtime.errors import InputError, Message, some

_FIPS = (  # the states by their number, from 01 on
    "AL AK - AZ AR CA - CO CT DE DC FL GA - HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV "
    "NH NJ NM NY NC ND OH OK OR PA - RI SC SD TN TX UT VT VA - WA WV WI WY"
)
_STATES = {f"US-{code}": f"{n:02}" for n, code in enumerate(_FIPS.split(), start=1) if code != "-"}
_COUNTRIES = (
    "AT BE BG CH CY CZ DE DK EE ES FI FR GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK "
    "GB-ENG GB-WLS GB-NIR GB-SCT"
)


@dataclass(frozen=True)
class Hub:
    """One target of one hub.

    Attributes:
        target: The hub's name for it.
        ours: The targets that may stand for it, the best first.
        locations: The hub's code for each of our keys.
        week_end: The last day of its weeks.
        round_column: The column with the round's date.
        round_weekday: The round is dated by the next such day; 0 is Monday.
        horizons: Those that it takes.
        horizon_zero: The days from the round's date to the end of the week with horizon 0.
        per_people: Its values are rates per so many inhabitants. With None they are whole people.
        disease: The one that the target is about; None for a syndrome.
    """

    target: str
    ours: tuple[str, ...]
    locations: Mapping[str, str]
    week_end: WeekEnd
    round_column: str
    round_weekday: int
    horizons: range
    horizon_zero: int
    per_people: int | None
    disease: str | None = None


_RESPICAST = Hub(
    target="ILI incidence",
    ours=("cases",),
    locations={code: code for code in _COUNTRIES.split()} | {"00": "DE"},
    week_end="sunday",
    round_column="origin_date",
    round_weekday=2,
    horizons=range(-1, 5),
    horizon_zero=-10,
    per_people=100_000,
)
HUBS = {
    "flusight": Hub(
        target="wk inc flu hosp",
        ours=("hospitalisations", "cases"),
        locations=_STATES | {"US-PR": "72", "US": "US"},
        week_end="saturday",
        round_column="reference_date",
        round_weekday=5,
        horizons=range(-1, 4),
        horizon_zero=0,
        per_people=None,
        disease="influenza",
    ),
    "respicast-ili": _RESPICAST,
    "respicast-ari": replace(_RESPICAST, target="ARI incidence"),
}


def submission(table: pl.DataFrame, name: str, people: Mapping[str, float]) -> pl.DataFrame:
    """Return a forecast's `table` as the hub `name` takes it. `people` are by location."""
    if (hub := HUBS.get(name)) is None:
        raise InputError(
            f"'{name}' is not a known hub. Choose one of: {some(HUBS)}.",
            f"'{name}' ist kein bekannter Hub. Wählen Sie aus: {some(HUBS)}.",
        )
    counted = table.filter(~pl.col("flags").str.contains("assumed|planning_rule"))
    target = next((t for t in hub.ours if t in counted["target"]), hub.ours[0])
    rows = counted.filter(target=target)
    _check(rows, hub, name, people)
    (day,) = rows["reference_date"].unique()
    day += (hub.round_weekday - day.weekday()) % 7 * DAY
    inhabitants = pl.col("location").replace_strict(people, return_dtype=pl.Float64)
    value = pl.col("value").clip(upper_bound=inhabitants.fill_nan(None) - 1)
    whole = value.round().cast(pl.Int64)
    return rows.select(
        pl.lit(day).alias(hub.round_column),
        target=pl.lit(hub.target),
        horizon=((pl.col("target_end_date") - day).dt.total_days() - hub.horizon_zero) // 7,
        target_end_date="target_end_date",
        location=pl.col("location").replace_strict(hub.locations),
        output_type="output_type",
        output_type_id="output_type_id",
        value=(value * hub.per_people / inhabitants).round(3) if hub.per_people else whole,
    ).filter(pl.col("horizon").is_in(hub.horizons))


def notices(name: str, disease: str) -> list[Message]:
    """Warn if the hub `name` is about another disease than the forecast's `disease`."""
    if (hub := HUBS[name]).disease in (None, disease):
        return []
    return [
        Message(
            f"{name} takes {hub.disease}, and the file says so, but the counts were read as "
            f"{disease}. Check `disease=`.",
            f"{name} nimmt {hub.disease}, und so steht es in der Datei; die Zahlen wurden aber als "
            f"{disease} gelesen. Prüfen Sie `disease=`.",
        )
    ]


def _check(rows: pl.DataFrame, hub: Hub, name: str, people: Mapping[str, float]) -> None:
    if rows["reference_date"].n_unique() != 1 or {"scenario", "age_group"} & set(rows.columns):
        raise InputError(
            f"{name} takes one day's forecast of counted {hub.ours[0]}, without ages or scenarios. "
            "Choose one day with `as_of=` and that `target=`, and leave out `by=`.",
            f"{name} nimmt die Prognose eines Tages für gezählte {hub.ours[0]}, ohne Alter und "
            "Szenarien. Wählen Sie einen Tag mit `as_of=` und dieses `target=`, ohne `by=`.",
        )
    if (end := rows["target_end_date"][0]) != week_ending(end, hub.week_end):
        raise InputError(
            f'The weeks of {name} end on another day. Use `week_end="{hub.week_end}"`.',
            f'Die Wochen von {name} enden an einem anderen Tag: `week_end="{hub.week_end}"`.',
        )
    keys = rows["location"].unique(maintain_order=True)
    if unknown := [key for key in keys if key not in hub.locations]:
        known = some(hub.locations, 3)
        raise InputError(
            f"{name} has no location {some(unknown)}. Name them in the data as {known}, or choose "
            "others with `region=`.",
            f"{name} kennt {some(unknown)} nicht. Nennen Sie die Orte in den Daten wie {known}, "
            "oder wählen Sie andere mit `region=`.",
        )
    if hub.per_people and (lacking := [key for key in keys if not people[key] > 0]):
        raise InputError(
            f"{name} takes rates, and {some(lacking)} has no inhabitants. Add a column "
            "`population`.",
            f"{name} nimmt Raten, und für {some(lacking)} fehlen die Einwohner. Ergänzen Sie eine "
            "Spalte `population`.",
        )
