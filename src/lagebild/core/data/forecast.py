"""A forecast as sample paths, and the tables that are made of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from lagebild.core.data import hubs
from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi.targets import OCCUPANCIES
from lagebild.core.runtime.errors import InputError, Message, some

QUANTILES = (0.01, 0.025, *(round(0.05 * n, 2) for n in range(1, 20)), 0.975, 0.99)
BASELINE = "baseline"
IN_FORCE = Message(
    "This counts each measure as new. One that already holds is part of the forecast, and would "
    "not bring this again.",
    "Gerechnet ist, als wäre jede Maßnahme neu. Was schon gilt, steckt in der Prognose und brächte "
    "das nicht noch einmal.",
)
FORECAST_WEEKS = 4  # later weeks are a projection
SAMPLES = 1000
FEWER_SAMPLES = 200  # where many runs share them
PLAN_WEEKS, PLANS = 12, 60  # of trade-offs: over which plans are judged, and how many run in full
_TASK = ("reference_date", "location", "target", "horizon", "target_end_date")


@dataclass(frozen=True, eq=False)
class TargetPaths:
    """The sample paths of one target in one region.

    Attributes:
        reference_date: The day as of which they were drawn.
        location: The region's key.
        target: What is forecast.
        week_ends: Each week's last day.
        paths: People (for `doctors`, full-time posts): a week's sum, or for an occupancy its last
            day's.
        flags: Caveats that hold for all weeks.
        age_group: None unless the forecast is by age.
        population: The region's inhabitants; NaN if unknown.
    """

    reference_date: date
    location: str
    target: str
    week_ends: Sequence[date]
    paths: Float[Floats, "scenario week sample"]
    flags: Sequence[str]
    age_group: str | None = None
    population: float = np.nan

    @property
    def first_horizon(self) -> int:
        """1 for the week that holds the reference date; less for one that was already over."""
        return (self.week_ends[0] - self.reference_date).days // 7 + 1


class Forecast:
    """Sample paths that are joint over weeks, regions, targets and scenarios.

    `Data.forecast` and `Data.scenario` return one. Values are numbers of people (for `doctors`,
    full-time posts): the week's sum, or for an occupancy such as `icu` that of its last day.

    Attributes:
        notices: What a reader should know about these numbers, in English and German.
    """

    def __init__(
        self, outcomes: Sequence[TargetPaths], scenarios: Sequence[str], notices: Sequence[Message]
    ) -> None:
        self._outcomes = outcomes
        ahead = (outcome for outcome in outcomes if outcome.first_horizon == 1)
        self._by_key = {(o.location, o.target, o.age_group): o for o in ahead}
        self._scenarios = scenarios  # empty for a plain forecast
        self.notices = tuple(notices)
        self._run_on: Callable[[], Forecast] | None = None

    def table(self) -> pl.DataFrame:
        """Return 23 quantiles, from 0.01 to 0.99, in the hubverse's layout.

        Returns:
            One row for each `reference_date`, `location`, `target`, `horizon` (1 is the week that
            holds the reference date; 0 and less are weeks that are over, but not yet published)
            and `output_type_id` (the quantile's level), with
            `target_end_date` (the week's last day), `output_type` (always `quantile`), `value` and
            `flags` (caveats, separated by blanks; weeks after the fourth have `projection`).
            `scenario` and `age_group` are added if there are any.
        """
        tables = [
            self._quantiles([outcome.paths[n] for outcome in self._outcomes], self._label(name))
            for n, name in enumerate(self._scenarios or [BASELINE])
        ]
        return pl.concat(tables)

    def hub_table(self, hub: str) -> pl.DataFrame:
        """Return the quantiles with the columns, codes, horizons and units that a hub demands.

        Args:
            hub: `flusight`, `respicast-ili` or `respicast-ari`.
        """
        people = {outcome.location: outcome.population for outcome in self._outcomes}
        return hubs.submission(self.table(), hub, people)

    def difference(self, *, cumulative: bool = False, relative: bool = False) -> pl.DataFrame:
        """Return quantiles of each scenario minus the baseline, taken path by path.

        Args:
            cumulative: Sum weekly counts up to each week. Occupancies and doctors are never summed.
            relative: Divide by the baseline, or by one person where that is less; -0.2 is 20 %
                fewer.

        Returns:
            The columns of `table`, without rows for the baseline.

        Raises:
            InputError: The forecast has no scenarios.
        """
        if len(self._scenarios) < 2:
            raise InputError(
                "A forecast without scenarios has no difference. Use `scenario`.",
                "Eine Prognose ohne Szenarien hat keine Differenz. Nutzen Sie `scenario`.",
            )

        def gap(outcome: TargetPaths, n: int) -> Floats:
            both = outcome.paths[[0, n]]
            is_summed = cumulative and outcome.target not in OCCUPANCIES
            usual, changed = both.cumsum(axis=1) if is_summed else both
            return np.asarray((changed - usual) / (usual.clip(1) if relative else 1))

        tables = [
            self._quantiles([gap(outcome, n) for outcome in self._outcomes], self._label(name))
            for n, name in enumerate(self._scenarios[1:], start=1)
        ]
        return pl.concat(tables)

    def aftermath(self) -> "Forecast":
        """Return the same scenarios' infections and deaths, run on until their aftermath is over.

        That is at least 30 weeks, and 18 past the last measure that ends. A measure that only puts
        infections off looks better in a short `difference` than in this one's.

        Raises:
            InputError: The forecast has no scenarios.
        """
        if self._run_on is None:
            raise InputError(
                "A forecast without scenarios has no aftermath. Use `scenario`.",
                "Eine Prognose ohne Szenarien hat keine Nachwirkung. Nutzen Sie `scenario`.",
            )
        return self._run_on()

    def paths(
        self, location: str, target: str, scenario: str = BASELINE, *, age_group: str | None = None
    ) -> Float[Floats, "week sample"]:
        """Return a copy of the sample paths, weeks by samples, as of the newest reference date.

        Args:
            location: A region's key, such as `07312`; not its name.
            target: What was forecast, such as `cases` or `icu`.
            scenario: A scenario's name.
            age_group: Such as `60-79`, in a forecast by age.

        Raises:
            InputError: There are no such paths. The message lists those that exist.
        """
        names = list(self._scenarios or [BASELINE])
        if (location, target, age_group) not in self._by_key or scenario not in names:
            keys = (" ".join(filter(None, key)) for key in self._by_key)
            there = f"{some(keys)}; {some(names)}"
            raise InputError(
                f"There are no paths for {location} {target} in '{scenario}'. There are: {there}.",
                f"Es gibt keine Pfade für {location} {target} in '{scenario}', nur für: {there}.",
            )
        return np.array(self._by_key[location, target, age_group].paths[names.index(scenario)])

    def chance_above(
        self, location: str, target: str, limit: float, scenario: str = BASELINE
    ) -> float:
        """Return the share of paths, from 0 to 1, that exceed a limit in at least one week.

        Args:
            location: A region's key.
            target: What was forecast.
            limit: In the target's unit: people a week, or for an occupancy people at a week's end.
            scenario: A scenario's name.
        """
        return float((self.paths(location, target, scenario) > limit).any(axis=0).mean())

    def _label(self, name: str) -> dict[str, str]:
        return {"scenario": name} if self._scenarios else {}

    def _quantiles(self, paths: Sequence[Floats], label: Mapping[str, str]) -> pl.DataFrame:
        weeks = pl.DataFrame(
            [
                (
                    *(o.reference_date, o.location, o.target, week, end, "quantile"),
                    *(*label.values(), o.age_group, _flags(o, week)),
                )
                for o in self._outcomes
                for week, end in enumerate(o.week_ends, start=o.first_horizon)
            ],
            [*_TASK, "output_type", *label, "age_group", "flags"],
            orient="row",
        )
        if not self._outcomes[0].age_group:
            weeks.drop_in_place("age_group")
        values = np.concatenate([quantiles(samples).ravel() for samples in paths])
        table, after = weeks[np.arange(weeks.height).repeat(len(QUANTILES))], len(_TASK) + 1
        table.insert_column(after, pl.Series("value", values.round(3) + 0.0))
        levels = pl.Series("output_type_id", np.tile(QUANTILES, weeks.height))
        return table.insert_column(after, levels)


def _flags(outcome: TargetPaths, week: int) -> str:
    return " ".join([*outcome.flags, *(["projection"] if week > FORECAST_WEEKS else [])])


def quantiles(
    samples: Float[Floats, "row sample"], levels: Sequence[float] = QUANTILES
) -> Float[Floats, "row level"]:
    """Pick the `samples` at these `levels`: actual ones, so that counts stay whole."""
    ranks = np.ceil(np.array(levels) * samples.shape[1] - 1e-9).astype(int) - 1
    return np.sort(samples, axis=1)[:, ranks]
