"""The load on hospitals from influenza, RSV and COVID-19, for `lagebild.hospital_load`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np
import polars as pl

from lagebild.api.context import Context
from lagebild.core.data.dataset import Dataset
from lagebild.core.data.forecast import FORECAST_WEEKS, SAMPLES, Forecast, TargetPaths
from lagebild.core.epi import diseases
from lagebild.core.epi.profiles import profile_for
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.errors import InputError, Message, warn
from lagebild.forecast import caveats, hospital_load, sampling
from lagebild.forecast.config import HospitalLoad
from lagebild.forecast.observation.weeks import Weeks

RATES = {name: f"sari-{name}" for name in HospitalLoad.diseases}
DISEASES = (*RATES, *RATES.values())  # all that the load is worked out from
TOGETHER = "all"
_LACKING = Message(
    "Nothing current is known, so the sum is too low.",
    "Dazu ist nichts Aktuelles bekannt; die Summe ist daher zu niedrig.",
)


def table(
    contexts: Mapping[str, Context], regions: Sequence[Region], as_of: date, seed: int
) -> pl.DataFrame:
    """Return the forecast table with `disease`. `contexts` has the stored ones of `DISEASES`."""
    own = (contexts[name].data for name in RATES if name in contexts)
    is_saturday = any(data.last_weekday("hospitalisations") == 5 for data in own)
    weeks = Weeks(as_of, FORECAST_WEEKS, "saturday" if is_saturday else "sunday")
    # Each disease has random numbers of its own, so their errors are independent.
    found = {
        name: {(o.location, o.target): o for o in _paths(contexts, name, regions, weeks, seed + n)}
        for n, name in enumerate(RATES)
    }
    if not any(found.values()):
        raise nothing_known(as_of)
    together = {}
    for key in product((region.key for region in regions), hospital_load.TARGETS):
        if parts := [outcomes[key] for outcomes in found.values() if key in outcomes]:
            flags = [flag for part in parts for flag in part.flags]
            flags += ["diseases_missing"] * (len(parts) < len(found))
            paths = np.sum([part.paths for part in parts], axis=0)
            together[key] = replace(parts[0], paths=paths, flags=list(dict.fromkeys(flags)))
    if lacking := [name for name, own in found.items() if len(own) < len(together)]:
        warn([_about(lacking, _LACKING)])
    return pl.concat(
        Forecast(list(outcomes.values()), [], [])
        .table()
        .insert_column(0, pl.lit(name).alias("disease"))
        for name, outcomes in (found | {TOGETHER: together}).items()
        if outcomes
    )


def notices(load: pl.DataFrame) -> list[Message]:
    """Say what the flags in `load`, a `table`, mean."""
    flagged = load.filter(pl.col("disease") != TOGETHER).select("disease", "flags")
    rows = flagged.unique(maintain_order=True).rows()
    return [
        _about(names, text)
        for flag, text in (caveats.NOTES | hospital_load.NOTES).items()
        if (names := list(dict.fromkeys(name for name, flags in rows if flag in flags.split())))
    ]


def has_admissions(data: Dataset) -> bool:
    """Tell whether `data` hold admissions for one of the diseases, or their rates."""
    is_counted = data.disease in RATES and "hospitalisations" in data.targets
    return is_counted or data.disease in RATES.values()


def nothing_known(as_of: date) -> InputError:
    """Return the error for data that say nothing about hospitals on the day `as_of`."""
    return InputError(
        f"There are no current admissions for influenza, RSV or COVID-19 here as of {as_of}. "
        "Import your own, or the RKI's SARI rates with `lagebild fetch`.",
        f"Zum {as_of:%d.%m.%Y} gibt es hier keine aktuellen Klinikaufnahmen für Influenza, RSV "
        "oder COVID-19. Importieren Sie eigene oder mit `lagebild fetch` die SARI-Raten des RKI.",
    )


def _about(names: Sequence[str], text: Message) -> Message:
    labels = [diseases.get(name).label for name in names]
    en, de = ", ".join(label.en for label in labels), ", ".join(label.de for label in labels)
    return Message(f"{en}: {text.en}", f"{de}: {text.de}")


def _paths(
    contexts: Mapping[str, Context], name: str, regions: Sequence[Region], weeks: Weeks, seed: int
) -> Iterator[TargetPaths]:
    """Yield one disease's paths: from counted admissions if a region has its own, else by rates."""
    day, own, rates = weeks.as_of, contexts.get(name), contexts.get(RATES[name])
    for region in regions:
        if own and (counted := _counted(own, region.key, weeks, seed)):
            yield from counted
        elif rates:
            (run,) = rates.runs([day], SAMPLES, seed)
            profile = own.profile(day) if own else profile_for(name, day)
            ahead = hospital_load.relative_activity(own.data, region, weeks) if own else 1
            yield from hospital_load.from_rates(run, weeks, region, ahead, profile)


def _counted(context: Context, key: str, weeks: Weeks, seed: int) -> list[TargetPaths]:
    (run,), region = (
        context.runs([weeks.as_of], SAMPLES, seed),
        context.data.regions.by_key.get(key),
    )
    if region is None or key not in run.model.hierarchy.bottom("hospitalisations").parts:
        return []
    paths = sampling.draw(run, weeks, [region], hospital_load.TARGETS)
    return [
        TargetPaths(weeks.as_of, key, t, weeks.ends, values, caveats.flags(run, paths, t, region))
        for (t, _), values in paths.values.items()
    ]
