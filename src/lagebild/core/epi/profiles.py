"""Disease profiles: the time constants and shares that the epidemic model assumes, by era."""

from datetime import date, timedelta
from functools import cache
from importlib.resources import as_file, files
from typing import Annotated, Any, Self

import numpy as np
import polars as pl
from pydantic import Field, model_validator

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi import diseases
from lagebild.core.geo import germany
from lagebild.core.runtime.errors import InputError
from lagebild.core.runtime.settings import Settings

Days = Annotated[float, Field(ge=0, le=60, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
PositiveShare = Annotated[float, Field(gt=0, le=1, strict=True)]
Duration = Annotated[float, Field(ge=1, strict=True)]
_LogSd = Annotated[float, Field(ge=0, le=3, strict=True)]


def check_infectious_period(start: float, end: float) -> None:
    """Refuse a period whose `end` is not after its `start`, both in days after infection."""
    if end <= start:
        raise InputError(
            f"'infectious_until' = {end} must be later than 'infectious_from' = {start}.",
            f"'infectious_until' = {end} muss nach 'infectious_from' = {start} liegen.",
        )


_ByAge = Annotated[tuple[Annotated[float, Field(gt=0)], ...], Field(min_length=6, max_length=6)]


class Severity(Settings):
    """Relative risks of a case in the age groups 0-4, 5-14, 15-34, 35-59, 60-79 and 80+.

    Each key has six numbers above zero, of which only the ratios count.

    Attributes:
        deaths: Of dying.
        hospitalisations: Of admission to hospital.
        icu: Of intensive care.
    """

    deaths: _ByAge = (1.0,) * 6
    hospitalisations: _ByAge = (1.0,) * 6
    icu: _ByAge = (1.0,) * 6


class AgePattern(Settings):
    """Relative rates per head in the same six age groups, of which only the ratios count.

    Attributes:
        cases: Of reported cases. They stand in where the counts have no ages.
        infections: Of all infections. Default: those of the cases.
    """

    cases: _ByAge
    infections: _ByAge | None = None


class Profile(Settings):
    """A disease's natural history: the keys of a profile file.

    Shares run from 0 to 1 and, unless said otherwise, are of all infections, detected or not.

    Attributes:
        disease: The disease whose counts it applies to, such as `covid-19`.
        name: Its title on pages and in tables.
        valid_from: The first day on which a built-in profile holds, as for a new variant.
        serial_interval_mean: Mean serial interval in days, for estimating R.
        serial_interval_sd: Its standard deviation in days.
        infectious_from: Days from infection to the start of infectiousness (the latent period).
        infectious_until: Days from infection to the end of infectiousness.
        detection_day: Days from infection to the isolation of a detected case.
        report_day: Days from infection to a case's report.
        death_day: Days from infection to death.
        icu_day: Days from infection to admission to intensive care.
        icu_stay: Mean length of stay in intensive care, in days.
        detection_low: Lower end of the plausible ascertainment, the share that is detected.
        detection_high: Its upper end.
        fatality: Share who die (the infection fatality ratio).
        icu_share: Share who need intensive care.
        immunity_days: Mean duration of immunity in days; it wanes exponentially.
        hospital_share: Share who are admitted to hospital, if known.
        hospital_stay: Mean length of stay in hospital, in days.
        ventilated_share: Share of intensive care patients who are ventilated.
        efficacy: Efficacy of a first vaccine dose against infection. Scenarios with vaccinations
            need it.
        protection_day: Days from the first dose to protection.
        detection_estimate: The ascertainment with which `fatality`, `icu_share` and
            `hospital_share` were derived from outcomes per reported case. If it is given,
            forecasts go back to those, which are far better known than the infections.
        fatality_sd: The standard deviation of the logarithm of a whole country's deaths per case.
        icu_share_sd: The same for intensive care.
        hospital_share_sd: The same for admissions.
        independent_fatality: `fatality` was not derived from the ascertainment, so that deaths
            can put that to the test.
        severity: Relative risks by age.
        incidence: The disease's own age pattern, if known.
        sources: For each key, where its value is from. A value without a source is an assumption.
        era: Earlier periods. Each has its last day, `until`, and the keys that differed then.
    """

    disease: str = Field(min_length=1)
    name: str = Field(min_length=1)
    valid_from: date = date.min
    serial_interval_mean: float = Field(gt=1, le=60)
    serial_interval_sd: float = Field(gt=0, le=60)
    infectious_from: Days
    infectious_until: Days
    detection_day: Days
    report_day: float = Field(ge=1, le=21)
    death_day: Days
    icu_day: Days
    icu_stay: float = Field(ge=1, le=60)
    detection_low: PositiveShare
    detection_high: PositiveShare
    fatality: Share
    icu_share: Share
    immunity_days: Duration
    hospital_share: Share | None = None
    hospital_stay: float = Field(default=14.0, ge=1, le=60)
    ventilated_share: Share = 0.5
    efficacy: Share | None = None
    protection_day: Days = 14.0
    detection_estimate: PositiveShare | None = None
    fatality_sd: _LogSd | None = None
    icu_share_sd: _LogSd | None = None
    hospital_share_sd: _LogSd | None = None
    independent_fatality: bool = True
    severity: Severity = Severity()
    incidence: AgePattern | None = None
    sources: dict[str, str] = Field(default_factory=dict)
    era: tuple[dict[str, Any], ...] = ()

    def __hash__(self) -> int:
        return hash(self.name)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_infectious_period(self.infectious_from, self.infectious_until)
        if self.detection_high < self.detection_low:
            raise InputError(
                "'detection_high' must not be below 'detection_low'.",
                "'detection_high' darf nicht unter 'detection_low' liegen.",
            )
        if self.era:
            _eras(self)
        return self

    def on(self, day: date) -> "Profile":
        """Return the profile of the era that holds on a `day`. It has no further eras."""
        first, *later = _eras(self) if self.era else [self]
        return next((era for era in reversed(later) if era.valid_from <= day), first)

    def detection_by_age(self) -> Float[Floats, " age"]:
        """Return each age group's ascertainment, relative to that of all ages in Germany."""
        cases, infections = self._age_shares()
        return cases / infections

    def fatality_by_age(self) -> Float[Floats, " age"]:
        """Return each age group's risk of death per infection. In Germany they give `fatality`."""
        cases, infections = self._age_shares()
        deaths = cases * self.severity.deaths
        return np.asarray(self.fatality * deaths / deaths.sum() / infections)

    def _age_shares(self) -> tuple[Floats, Floats]:
        """Return the age groups' shares of Germany's cases, and of its infections."""
        pattern = self.incidence or AgePattern(cases=(1.0,) * 6)
        cases, infections = _germans() * [pattern.cases, pattern.infections or pattern.cases]
        return cases / cases.sum(), infections / infections.sum()


@cache
def _germans() -> Float[Floats, " age"]:
    return np.array(germany.register().select(germany.AGES).sum().row(0))


@cache
def _eras(profile: Profile) -> list[Profile]:
    """Return a whole profile for each era of a `profile`, the oldest first."""
    ends = [era.get("until") for era in profile.era]
    if any(type(end) is not date or end == date.max for end in ends) or len(set(ends)) < len(ends):
        raise InputError(
            "Each [[era]] needs a last day of its own, such as 'until = 2024-06-30'.",
            "Jede [[era]] braucht einen eigenen letzten Tag, etwa 'until = 2024-06-30'.",
        )
    newest = profile.model_dump(exclude={"era"}, exclude_none=True)
    found, start = [], profile.valid_from
    for era in sorted(profile.era, key=lambda era: era["until"]):
        values = newest | {"sources": {k: v for k, v in profile.sources.items() if k not in era}}
        for key, value in era.items():
            is_section = isinstance(value, dict) and isinstance(values.get(key), dict)
            values[key] = values[key] | value if is_section else value
        until = era["until"]
        del values["until"]
        try:
            found.append(Profile(**values | {"valid_from": start, "era": ()}))
        except InputError as error:
            raise error.at(f"era {until}") from None
        start = until + timedelta(days=1)
    return [*found, Profile(**newest | {"valid_from": start})]


@cache
def built_in() -> list[Profile]:
    """Return each era of the profiles that ship in the folder `diseases`, the oldest first."""
    with as_file(files("lagebild.core.epi") / "diseases") as folder:
        eras = [era for path in folder.glob("*.toml") for era in _eras(Profile.read(path))]
    return sorted(eras, key=lambda era: (era.valid_from, era.disease))


def disease_name(text: str) -> str:
    """Return the one name for a disease that sources and users write in several ways."""
    return diseases.name_of(text)


def profile_for(disease: str, day: date) -> Profile | None:
    """Return the built-in profile of a `disease` that holds on a `day`, or None."""
    valid = [p for p in built_in() if p.disease == disease and p.valid_from <= day]
    return max(valid, key=lambda profile: profile.valid_from, default=None)


def ascertainment_change(
    profile: Profile, as_of: date, first: date, days: int
) -> Float[Floats, " day"]:
    """Return how many times higher the ascertainment was on past days than it is on `as_of`.

    That is how reporting changed in Germany, by the built-in eras. A `profile` without a
    `detection_estimate` states one range for all time, and gets ones.

    Args:
        profile: The one that holds on `as_of`.
        as_of: Later days count as this one.
        first: The first day wanted.
        days: How many.
    """
    eras = [p for p in built_in() if p.disease == profile.disease and p.valid_from <= as_of]
    if not (eras and profile.detection_estimate):
        return np.ones(days)
    starts = [(era.valid_from - first).days for era in eras[1:]]
    shares = np.array([era.detection_estimate for era in eras], float)
    return np.asarray(shares[np.searchsorted(starts, np.arange(days), "right")] / shares[-1])


def table(profile: Profile | None) -> pl.DataFrame:
    """List a profile's numbers with their sources."""
    columns = {"profile": pl.String, "parameter": pl.String, "value": pl.Float64}
    rows = [
        (profile.name, key, value, profile.sources.get(key))
        for key, value in profile or ()
        if profile and isinstance(value, float)
    ]
    return pl.DataFrame(rows, columns | {"source": pl.String}, orient="row")


def missing(disease: str) -> InputError:
    """Return the error for an analysis that needs a profile, where the `disease` has none."""
    return InputError(
        f"This needs a disease profile, and '{disease}' has none. Give one with "
        '`disease="FILE.toml"`.',
        f"Dafür braucht es ein Krankheitsprofil; '{disease}' hat keines. Geben Sie eines mit "
        '`disease="DATEI.toml"` an.',
    )
