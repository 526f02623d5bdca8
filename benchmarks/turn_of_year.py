"""Forecasts of the German states around Christmas, against what came.

python benchmarks/turn_of_year.py

Four diseases in the winters from 2015/16 to 2024/25, without the pandemic's. A state counts in a
winter in which it had over 15 cases a week.
"""

import warnings
from datetime import date, timedelta

import polars as pl
from measuring import DATA

import lagebild
from lagebild.api.entry import collect

FILE = DATA / "survstat/district_weekly.csv.xz"
DISEASES = ("influenza", "campylobacter", "salmonella", "pertussis")
YEARS = (2016, 2017, 2018, 2019, 2020, 2023, 2024, 2025)
LAST_WEEKS = {-1: "before Christmas", 0: "of Christmas", 1: "of New Year", 2: "after that"}


def scored(data: lagebild.Data, year: int, offset: int) -> pl.DataFrame:
    """Forecast from the Monday `offset` weeks after that of New Year's week."""
    day = date(year, 1, 1) + timedelta(7 * offset - date(year, 1, 1).weekday())
    came = data.series(level="state", weekly=True)
    came = came.select("location", target_end_date="date", came="cases").drop_nulls()
    rows = data.forecast(level="state", as_of=day, target="cases", samples=500).table()
    rows = rows.filter(pl.col("output_type_id").is_in([0.025, 0.5, 0.975]))
    rows = rows.pivot("output_type_id", index=["location", "target_end_date"], values="value")
    rows = rows.join(came, ["location", "target_end_date"])
    return rows.filter(pl.mean("came").over("location") > 15)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lagebild.InputWarning)
    collection = collect(FILE, zero_until="2025-06-29")
    by_state = []
    for name in DISEASES:
        weeks = collection.data(name).series(level="state", weekly=True)
        by_state.append(lagebild.load(weeks.select("date", "location", "cases"), disease=name))
    for offset, label in LAST_WEEKS.items():
        rows = pl.concat(scored(data, year, offset) for data in by_state for year in YEARS)
        held = rows["came"].is_between(rows["0.025"], rows["0.975"]).mean()
        ratio = (rows["0.5"].log1p() - rows["came"].log1p()).mean()
        print(f"From the week {label}: 95 % held {held:.0%}; log of median over count {ratio:+.2f}")
