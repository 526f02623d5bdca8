"""Outbreak signals, for one disease or for all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import polars as pl

from lagebild.api.arguments import FilePath, Names, each_of, several
from lagebild.core.data import dataset
from lagebild.core.data.dataset import Dataset
from lagebild.core.epi import diseases
from lagebild.core.geo.regions import LEVELS, Region
from lagebild.core.runtime.errors import InputError, some
from lagebild.core.runtime.workers import shared_out
from lagebild.surveillance.signals import table
from lagebild.surveillance.signals.settings import SignalSettings
from lagebild.surveillance.signals.table import SignalRequest
from lagebild.workspace.store import Workspace

if TYPE_CHECKING:
    from lagebild.api.data import Data

NO_VERDICT = table.NO_VERDICT
SETTINGS_FILE = "signals.toml"


def settings_of(workspace: FilePath | None, stored: Sequence[str], **given: Any) -> SignalSettings:
    """Return the settings in any file of `workspace`, with those `given` over them.

    A disease must be registered or among the `stored`, or a slip would switch its signals off.
    """
    path = Workspace(workspace).folder / SETTINGS_FILE
    kept = SignalSettings.read(path) if path.is_file() else SignalSettings()
    chosen = kept.model_dump() | {name: v for name, v in given.items() if v is not None}
    names = (name.strip() for text in several(chosen["single_case"]) for name in text.split(","))
    single_case = {diseases.name_of(name) for name in names if name not in ("", "none")}
    if unknown := some(sorted(single_case - {*diseases.DISEASES, *stored})):
        raise InputError(
            f"No disease is called '{unknown}'. Correct `single_case=`, or {SETTINGS_FILE}.",
            f"Keine Krankheit heißt '{unknown}'. Berichtigen Sie `single_case=` oder "
            f"{SETTINGS_FILE}.",
        )
    return SignalSettings(**chosen | {"single_case": sorted(single_case)})


@dataclass(frozen=True)
class SignalQuery:
    """Which regions of some diseases' `datasets` a call is about: see `lagebild.signals`."""

    datasets: Sequence[Dataset]
    settings: SignalSettings
    region: Names = None
    level: Names = None

    @classmethod
    def of(cls, data: "Data", region: Names, level: Names = None, **settings: Any) -> "SignalQuery":
        """Ask about the one disease of `data`, with `settings` over those of its workspace."""
        stored = dataset.diseases(data._data.sources)
        chosen = settings_of(data._context.workspace, stored, **settings)
        return cls([data._data], chosen, region, level)

    @property
    def regions(self) -> tuple[Region, ...]:
        """The named regions. A name that no disease knows is refused."""
        known = sorted((data.regions for data in self.datasets), key=len, reverse=True)
        return tuple(
            next((regions for regions in known if regions.matches(name)), known[0]).find(name)
            for name in several(self.region)
        )

    @property
    def name(self) -> str:
        """Their names; empty for everywhere."""
        return some(region.name for region in self.regions)

    def table(self, days: Sequence[date], *, all: bool) -> pl.DataFrame:
        """Return the alarms as of each of `days`, or `all` rows."""
        regions, levels = self.regions, tuple(each_of("level", self.level, LEVELS))
        if not any("cases" in data.targets for data in self.datasets):
            raise InputError(
                "The data have no cases. Add a file or a column with them.",
                "Die Daten enthalten keine Fälle. Ergänzen Sie eine Datei oder eine Spalte damit.",
            )
        if len(self.datasets) > 1:
            list(shared_out(lambda d: table.judged(d, days[0], self.settings), self.datasets))
        rows = table.ranked(
            [
                table.signals(data, SignalRequest(day, self.settings, regions, levels))
                for data in self.datasets
                for day in days
            ]
        )
        if levels and rows.is_empty():
            raise InputError(
                f"The data cover no whole {' or '.join(levels)}. Leave out `level=`.",
                f"Die Daten decken die Ebene {some(levels)} nicht ab. Lassen Sie `level=` weg.",
            )
        return rows if all else rows.filter("alarm")

    def history(self, row: Mapping[str, Any]) -> pl.DataFrame:
        """Return the last year of the alarm `row`, with each week's usual range."""
        data = next(data for data in self.datasets if data.disease == row["disease"])
        request = SignalRequest(row["reference_date"], self.settings)
        return table.weeks_of(data, request, row["location"], row["group"])
