"""The commands about the present."""

from lagebild.cli import options as o
from lagebild.cli.commands import analysis
from lagebild.cli.session import Session


@analysis()
def overview(user: Session) -> None:
    """Show the last week of every disease; what needs attention comes first."""
    from lagebild.api.overview import with_alarms
    from lagebild.present import overview_text, terminal

    collection, where = user.collection, user.options
    rows, alarms = with_alarms(collection, where["region"], where["level"], where["as_of"])
    day = collection.days(where["as_of"])[-1]
    user.say(*overview_text.warnings(user.texts, collection, day))
    if rows["location"].n_unique() == 1 and "as_of" not in rows:
        said = overview_text.sentences(user.texts, rows["name"][0], rows.to_dicts(), alarms)
        user.say(*map(terminal.harmless, said))
    shown = [*rows.columns[: rows.columns.index("flags")], "state_incidence", "state_trend"]
    user.show(rows if user.out else rows.select(*shown, "flags", "^as_of$"), first=True)


@analysis(weekly=o.switch("Sum whole weeks, up to Sunday."), by=o.BY)
def series(user: Session) -> None:
    """Show the counts as they were understood."""
    user.show(user.ask())


@analysis(by=o.BY)
def situation(user: Session) -> None:
    """Show the last seven days: incidence, trend, R and ICU."""
    user.show(user.ask())


@analysis(
    all=o.switch("Add the rows without an alarm."),
    method=o.choice(["default", "farrington"], "Ours, or the improved Farrington algorithm."),
    false_alarm_rate=o.option(
        float, "RATE", "Per disease, district and week. Higher finds more. Default: 0.01."
    ),
    single_case=o.option(
        list[str],
        "NAME",
        "A disease that signals at its first case, or none. Repeatable. "
        "Default: measles, diphtheria, HUS and the like.",
    ),
)
def signals(user: Session, all: bool) -> None:
    """Find unusually high counts in the last week, in every disease."""
    from lagebild.present import signals as words

    settings = user.given("method", "false_alarm_rate", "single_case")
    query = user.collection.signals(**user.given("region", "level"), **settings)
    days = user.collection.days(user.options["as_of"])
    table, t = query.table(days, all=True), user.texts
    if user.collection.is_demo:
        user.say(t("page.demo"))
    newest = table.filter(reference_date=days[-1])
    user.say(words.answer(t, newest, query.name))
    if user.out or all or len(days) > 1:
        shown = table if all else table.filter("alarm")
        user.show(shown if user.out else shown.select(words.SHORT_COLUMNS))
    else:
        user.print(words.listing(t, table))
    user.say(*words.remarks(t, newest))


@analysis(
    method=o.choice(["cori", "ratio"], "Cori et al. (2013), or the RKI's ratio.", "cori"),
    si_mean=o.option(float, "", "Mean serial interval in days."),
    si_sd=o.option(float, "", "Its standard deviation."),
    window=o.option(int, "DAYS", "Length of the sliding window.", 7),
    by=o.BY,
)
def rt(user: Session) -> None:
    """Estimate the reproduction number over time."""
    user.show(user.ask())


@analysis(
    target=o.option(list[str], "NAME", "Repeatable. Default: cases."),
    window=o.option(int, "DAYS", "Length of each sum.", 7),
    max_delay=o.option(int, "DAYS", "Later reports are left out.", 42),
    days=o.option(int, "N", "How many of the last days to give.", 14),
    by=o.BY,
    flags=o.FLAGS,
)
def nowcast(user: Session, flags: bool) -> None:
    """Estimate what the last days will add up to once late reports are in."""
    user.show_quantiles(user.ask(), flags=flags)
