"""A scenario as users write it: a name and dated measures."""

from datetime import date
from typing import Annotated, Any, Self, TypeAlias

import tomli_w
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from lagebild.core.data import calendar
from lagebild.core.epi.mixing import Setting
from lagebild.core.epi.profiles import Days, PositiveShare
from lagebild.core.runtime.errors import InputError, some
from lagebild.core.runtime.settings import Settings, check_period
from lagebild.decide import catalogue
from lagebild.decide.catalogue import FACTORS

Factor = Annotated[float, Field(ge=0, le=100, strict=True)]
People = Annotated[float, Field(ge=0, le=1e9, strict=True)]
Day = Annotated[date, BeforeValidator(calendar.parse_day)]
MOST_MEASURES = 16


def _several(value: Any) -> Any:
    """Let one label stand without brackets, and a key without quotes."""
    values = [value] if isinstance(value, str | int) else value
    if not isinstance(values, list):
        return values
    return [str(v) if isinstance(v, int) else v for v in values]


def _both_ends(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


_SEVERAL = (BeforeValidator(_several), Field(min_length=1))
# One number, or the two ends of a range from which each path draws.
_RANGE = (
    BeforeValidator(_both_ends),
    AfterValidator(lambda ends: tuple(sorted(ends))),
    PlainSerializer(lambda ends: ends[0] if ends[0] == ends[1] else list(ends)),
)
Factors: TypeAlias = Annotated[tuple[Factor, Factor], *_RANGE]
Shares: TypeAlias = Annotated[tuple[PositiveShare, PositiveShare], *_RANGE]
RANGES = (*FACTORS, "detection", "variant")
_EFFECTS = (*RANGES, "detection_day", "commuting", "vaccinations", "imports")


class Measure(Settings):
    """One intervention: what changes, for whom, and when.

    It needs `start` or `start_above`, and `use` or at least one effect. `contacts`, `detection`,
    `detection_factor`, `susceptibility`, `severity` and `variant` take one number, or a range such
    as `(0.5, 0.8)` from which each sample path draws uniformly.

    Attributes:
        use: A measure of the catalogue to start from, such as `masks`. Other keys override it.
            Those that are left to the catalogue take the values for the disease when it is run.
        start: The first day. A day before the as-of day counts as that day.
        end: The last day. Without it, the measure stays.
        ramp_days: The days over which it grows linearly to its full effect.
        start_above: It starts in a district whose reported cases per 100,000 in seven days are
            above this. That is checked once a week.
        end_below: It ends below this incidence; by default `start_above`.
        regions: Keys or names, each with all that lies in it; by default everywhere.
        ages: Such as `5-14` or `60+`; by default all. A contact is cut if either side has the age.
        setting: Where `contacts` applies: `home`, `school`, `work` or `other`; by default in all.
        contacts: The factor on contacts: 0.8 is 20 % fewer. Overlapping factors multiply.
        detection: The share of infections that are detected (ascertainment). The highest holds.
        detection_factor: A factor on that share, which it raises to 0.99 at most.
        detection_day: The days from infection to isolation of those detected. The earliest holds.
        commuting: The factor on commuters into and out of the regions.
        vaccinations: First doses a day, shared by population among those concerned.
        imports: Infections from outside a day, shared likewise.
        variant: How many times as transmissible a new variant is.
        variant_share: The variant's share of infections on the first day.
        level: One of the levels of `use`, such as `transport-and-shops`; by default the strictest.
        susceptibility: The factor on the risk of infection of those concerned.
        severity: The factor on their risk of hospital, intensive care and death, once infected.
        campaign_days: Makes it a campaign of immunisation, which takes this many days to reach all
            whom it can. Its effect builds up while it runs, and each day's share lasts 180 days.
        protection_day: In a campaign, the days from a dose to protection; by default the profile's.
    """

    use: str | None = None
    start: Day | None = None
    end: Day | None = None
    ramp_days: int = Field(default=0, ge=0, le=365, strict=True)
    start_above: People | None = None
    end_below: People | None = None
    regions: Annotated[tuple[str, ...], *_SEVERAL] | None = None
    ages: Annotated[tuple[str, ...], *_SEVERAL] | None = None
    setting: Annotated[tuple[Setting, ...], *_SEVERAL] | None = None
    contacts: Factors | None = None
    detection: Shares | None = None
    detection_factor: Factors | None = None
    detection_day: Days | None = None
    commuting: Factor | None = None
    vaccinations: People | None = None
    imports: People | None = None
    variant: Factors | None = None
    variant_share: PositiveShare = 0.01
    level: str | None = None
    susceptibility: Factors | None = None
    severity: Factors | None = None
    campaign_days: int | None = Field(default=None, ge=1, le=365, strict=True)
    protection_day: Days | None = None

    def __init__(self, /, **values: Any) -> None:
        super().__init__(**values)
        self.model_fields_set.intersection_update(values)  # without what the catalogue gave

    @model_validator(mode="before")
    @classmethod
    def _from_catalogue(cls, values: Any) -> Any:
        if not isinstance(values, dict) or (name := values.get("use")) is None:
            return values
        return catalogue.entry(name).at(values.get("level")) | values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_period(self.start or date.min, self.end)
        if not self.effects:
            raise InputError(
                f"The measure changes nothing. Give 'use', or one of: {', '.join(_EFFECTS)}.",
                f"Die Maßnahme ändert nichts. Nennen Sie 'use' oder: {', '.join(_EFFECTS)}.",
            )
        if self.start is None and self.start_above is None:
            raise InputError(
                "'start' is missing. Give a date, or an incidence as 'start_above'.",
                "'start' fehlt. Nennen Sie ein Datum oder mit 'start_above' eine Inzidenz.",
            )
        if (self.end_below or 0) > (float("inf") if self.start_above is None else self.start_above):
            raise InputError(
                "'end_below' must not be above 'start_above'.",
                "'end_below' darf nicht über 'start_above' liegen.",
            )
        if self.has_threshold and self.goes_by_dates:
            raise InputError(
                "'commuting', 'variant' and campaigns go by dates only. Put them into a measure of "
                "their own.",
                "'commuting', 'variant' und Kampagnen gelten nur nach Datum. Trennen Sie die "
                "Maßnahme.",
            )
        for key, needed in (("level", "use"), ("protection_day", "campaign_days")):
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise InputError(
                    f"'{key}' needs '{needed}'. Give that, or leave '{key}' out.",
                    f"'{key}' braucht '{needed}'. Ergänzen Sie das oder lassen Sie '{key}' weg.",
                )
        if self.setting and not self.contacts:
            raise InputError(
                "'setting' applies to 'contacts' only. Give that factor, or leave 'setting' out.",
                "'setting' gilt nur für 'contacts'. Nennen Sie den Faktor oder kein 'setting'.",
            )
        return self

    @property
    def effects(self) -> list[str]:
        """The keys by which it changes something."""
        return [key for key in _EFFECTS if getattr(self, key) is not None]

    @property
    def has_threshold(self) -> bool:
        """Whether the incidence starts or ends it."""
        return self.start_above is not None or self.end_below is not None

    @property
    def goes_by_dates(self) -> bool:
        """Whether it is of a kind that the incidence cannot start or end."""
        return self.commuting is not None or bool(self.variant or self.campaign_days)

    @property
    def at_school(self) -> catalogue.SchoolTests | None:
        """The tests at school that its level in the catalogue includes."""
        return catalogue.entry(self.use).level(self.level).at_school if self.use else None

    def is_as_listed(self, disease: str | None) -> bool:
        """Tell whether it has just the effect that the catalogue gives it for a `disease`."""
        if self.use is None:
            return False
        listed = catalogue.entry(self.use, disease, self.start or date.max).at(self.level)
        both = Measure(**listed, start=calendar.EARLIEST), self.for_disease(disease)
        usual, own = (m.model_dump(include={*_EFFECTS, "ages", "setting"}) for m in both)
        return usual == own

    def for_disease(self, disease: str | None) -> "Measure":
        """Return it with the catalogue's values for a `disease`, wherever it has none of its own.

        Raises:
            InputError: There is no such measure against the disease.
        """
        if self.use is None:
            return self
        entry = catalogue.entry(self.use, disease, self.start or date.max)
        if not entry.exists:
            known = some((e.name for e in catalogue.offered(disease, date.max)), 20)
            raise InputError(
                f"'use' = {self.use} does not apply to {disease}. Choose from: {known}.",
                f"'use' = {self.use} gilt nicht für {disease}. Zur Wahl stehen: {known}.",
            )
        return Measure(**entry.at(self.level) | self.model_dump(exclude_unset=True))


def effect_key(measure: Measure) -> str:
    """Return the purpose that keys the random numbers of a measure's effect.

    It ignores dates and size, so that scenarios share them (common random numbers).
    """
    return measure.use or measure.model_dump_json(include={"setting", "ages"})


class Scenario(Settings):
    """A set of measures on top of the forecast. `Scenario.read(path)` reads one from a TOML file.

    Attributes:
        name: Its label in tables and charts.
        hold_contacts: Keep this week's contact rates, instead of following those of the forecast,
            which already expects people to react.
        commuters: Link the districts by commuters. If false, each runs by itself.
        measure: Up to 16 measures, whose order does not matter.
    """

    name: str = Field(default="", max_length=200)
    hold_contacts: bool = Field(default=False, strict=True)
    commuters: bool = Field(default=True, strict=True)
    measure: tuple[Measure, ...] = Field(default=(), max_length=MOST_MEASURES)

    def to_toml(self) -> str:
        """Return the text of a scenario file, which `Scenario.read` reads back."""
        head = tomli_w.dumps(self.model_dump(exclude_defaults=True, exclude={"measure"}))
        measures = (m.model_dump(exclude_defaults=True, exclude_unset=True) for m in self.measure)
        return head + "".join("\n[[measure]]\n" + tomli_w.dumps(values) for values in measures)
