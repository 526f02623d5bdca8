"""The commands about the future."""

from pathlib import Path

import lagebild
from lagebild.cli import options as o
from lagebild.cli.commands import analysis, command
from lagebild.cli.session import Session


@analysis(
    **o.AHEAD,
    method=o.METHOD,
    planning=o.PLANNING,
    by=o.BY_AGE,
    flags=o.FLAGS,
    rename=o.option(list[str], "OURS=THEIRS", "A hub's name for a target or location. Repeatable."),
    hub=o.option(str, "NAME", "Write a submission: flusight, respicast-ili or respicast-ari."),
)
def forecast(user: Session, flags: bool, rename: list[str] | None, hub: str | None) -> None:
    """Forecast cases, infections, deaths and demand for care."""
    names = o.pairs("--rename", rename, "00=DE")
    result = user.ask()
    table = result.hub_table(hub) if hub else result.table()
    table = table.with_columns(table[column].replace(names) for column in ("location", "target"))
    if hub:
        from lagebild.core.data import hubs

        user.say(*hubs.notices(hub, user.data.disease))
        user.write_plain(table)
    else:
        user.show_quantiles(table, flags=flags)


@analysis()
def season_peak(user: Session) -> None:
    """Say in which week this winter's influenza or RSV will peak, and how high."""
    from lagebild.present.season_peak import sentence

    table, t = user.ask(), user.texts
    if user.out or table.height > 1:
        user.show(table)
        user.say(*[t("region.peak_weakness")] * table["cases"].is_not_null().any())
    else:
        user.print([sentence(t, row) for row in table.to_dicts()])
    if table.is_empty():
        user.say(t("region.no_peak"))


@analysis()
def hospital_load(user: Session) -> None:
    """Forecast admissions and beds for influenza, RSV and COVID-19, each and together."""
    from lagebild.api.hospital_load import notices

    region, level, as_of, seed = (user.options[k] for k in ("region", "level", "as_of", "seed"))
    table = user.collection.hospital_load(region, level, as_of, seed)
    if user.collection.is_demo:
        user.say(user.texts("page.demo"))
    user.say(*notices(table))
    user.show_quantiles(table, flags=True)


@analysis(
    **o.AHEAD,
    together=o.switch("Pool the regions' patients and beds."),
    method=o.METHOD,
    planning=o.PLANNING,
)
def capacity(user: Session) -> None:
    """Give the chance of needing more beds or doctors than there are, and of no free ICU bed."""
    from lagebild.api import indicators
    from lagebild.present import free_beds

    table, t = user.ask(), user.texts
    if (loads := table.filter(target="icu")).height == 1:
        load = loads.row(0, named=True)
        options = user.given("weeks", "week_end", "method", "samples", "seed")
        user.say(
            free_beds.sentence(t, load, indicators.district_chances(user.data, load, **options))
        )
    user.say(*[t("free_beds.columns")] * bool(loads.height))
    user.show(table)


@analysis(
    **o.AHEAD,
    method=o.option(list[str], "NAME", "Repeatable. Default: default and flat."),
    per_region=o.switch("Score each region by itself."),
    scheduler=o.SCHEDULER,
)
def backtest(user: Session) -> None:
    """Score the forecasts of a range of days, by default the last twelve Mondays."""
    user.show(user.ask())


@analysis(
    files=o.argument(list[Path], "FILE.toml...", "Scenarios. Other files are read as the data."),
    difference=o.switch("Give each scenario minus the baseline instead."),
    cumulative_difference=o.switch("The same, summed up to each week."),
    high_dark_figure=o.switch("Assume the lowest share detected on every path."),
    **o.AHEAD,
    planning=o.PLANNING,
    by=o.BY_AGE,
)
def scenario(user: Session, difference: bool, cumulative_difference: bool) -> None:
    """Ask what measures would change."""
    plans = [file for file in user.files if file.suffix.lower() == ".toml"] or user.files
    user.files = [file for file in user.files if file not in plans]
    result, summed = user.ask(*plans), cumulative_difference
    table = result.difference(cumulative=summed) if difference or summed else result.table()
    if table.select("reference_date", "location").n_unique() > 1:
        user.say(user.texts("answer.aftermath_unknown"))
    elif difference or summed:
        from lagebild.present import comparison

        user.say(*comparison.aftermath(user.texts, result))
    user.show_quantiles(table, flags=True)


@command(
    model=o.argument(Path, "MODEL.toml", "A model file."),
    workspace=o.option(Path, "", "", hidden=True),
    **o.OUTPUT,
)
def simulate(user: Session, model: Path) -> None:
    """Run the delay model without data."""
    user.show(lagebild.simulate(model))
