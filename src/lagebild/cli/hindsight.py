"""The commands about the past: fits, the dark figure, and what measures achieved."""

from pathlib import Path
from typing import TYPE_CHECKING

from lagebild.cli import options as o
from lagebild.cli.commands import analysis
from lagebild.cli.session import Session
from lagebild.core.runtime.atomic import write_atomically
from lagebild.core.runtime.errors import InputError

if TYPE_CHECKING:
    import polars as pl

_BY_DAY = o.switch("Give the counts and their fit, day by day.")
_SAVE = o.option(Path, "FILE.toml", "Store the result as a profile, for scenario --disease.")
_PERIOD = {
    "start": o.option(str, "DATE", "The period's first day."),
    "end": o.option(str, "DATE", "Its last. Default: the newest."),
}
_FITTING = _PERIOD | {
    "deaths_from": o.option(str, "DATE", "Default: four weeks after --from."),
    "bayes": o.switch("Sample the posterior. Takes a minute or two."),
    "rhythm": o.choice(
        ["contacts", "reporting"],
        "Cause of the weekly rhythm. Default: contacts, unless the counts object.",
    ),
    "detection_weekday": o.option(str, "NAME", "On which detection may change.", "thursday"),
    "starts": o.option(int, "N", "Points from which the search begins.", 16),
}


@analysis(**_FITTING, by_day=_BY_DAY, save=_SAVE, scheduler=o.SCHEDULER)
def fit(user: Session, save: Path | None) -> None:
    """Fit time constants, fatality, and weekly rates of contact and detection.

    By default for the largest region and its last 16 weeks.
    """
    _check(save)
    _show(user, user.ask(), save=save)


@analysis(
    freeze=o.option(list[str], "WHAT=DATE", "vaccination, contacts or detection. Repeatable."),
    **_FITTING,
    scheduler=o.SCHEDULER,
)
def attribute(user: Session, freeze: list[str] | None) -> None:
    """Give the extra infections had vaccination, contacts or detection stayed as they were."""
    _show(user, user.ask(o.pairs("--freeze", freeze, "vaccination=2021-03-01")))


@analysis(
    method=o.option(list[str], "contacts|deaths|fit", "Repeatable. Default: all."),
    **_PERIOD,
    survey_percent=o.option(float, "PERCENT", "Infected in the period, by a survey of your own."),
    survey_size=o.option(int, "N", "How many took part in that survey."),
    by=o.BY,
    save=_SAVE,
    scheduler=o.SCHEDULER,
)
def dark_figure(user: Session, save: Path | None) -> None:
    """Estimate all infections behind the reported cases, by three methods, beside surveys."""
    from lagebild.present import findings

    _check(save)
    table = user.ask()
    published = user.data.surveys(**user.given("region", "as_of", "start", "end"))
    user.say(*findings.surveys(user.texts, published))
    _show(user, table, save=save)


@analysis(
    measure=o.option(list[str], "NAME", "Repeatable. Default: all in the data."),
    **_PERIOD,
    lag=o.option(list[int], "DAYS", "From a measure to reports. Repeatable. Default: 0, 7 and 14."),
)
def measures(user: Session) -> None:
    """Compare R across regions and weeks with the dated measures that held there."""
    _show(user, user.ask(), "association")


@analysis(
    curve=o.option(list[str], "exponential|logistic|sir", "Repeatable. Default: all."),
    **_PERIOD,
    ahead=o.option(int, "DAYS", "After --to, to judge the forecast.", 14),
    smooth=o.option(int, "DAYS", "Fit a centred moving average.", 1),
    dark_factor=o.option(float, "X", "Infections for each case.", 1.0),
    refit=o.switch("Fit again for every day up to --to."),
    by_day=_BY_DAY,
)
def curves(user: Session) -> None:
    """Fit exponential, logistic and SIR curves to cumulative cases.

    By default for the largest region and its newest wave.
    """
    _show(user, user.ask())


def _show(user: Session, table: "pl.DataFrame", *always: str, save: Path | None = None) -> None:
    """Show `table` with its flags' caveats and those named, and `save` it as a profile."""
    from lagebild.present import findings

    if "rhythm" in user.options:
        always += (*findings.premises(table, user.options["rhythm"], bayes=user.options["bayes"]),)
    user.say(*findings.caveats(table, *always))
    user.show(table if user.out else findings.for_terminal(table, user.lang))
    try:
        if save:
            write_atomically(save, user.data.profile_from(table).encode())
    except OSError as error:
        raise InputError(
            f"{save} cannot be written ({error.strerror}). Choose another file.",
            f"{save} lässt sich nicht schreiben ({error.strerror}). Wählen Sie eine andere Datei.",
        ) from None


def _check(save: Path | None) -> None:
    if save and (save.suffix.lower() != ".toml" or not save.parent.is_dir()):
        raise InputError(
            f"--save {save}: give a name that ends in .toml, in a folder that exists.",
            f"--save {save}: Der Name muss auf .toml enden und der Ordner vorhanden sein.",
        )
