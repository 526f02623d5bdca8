"""Hold the nowcast of the states' seven-day sums against what the RKI published later.

python benchmarks/nowcast.py        the target is under a third of the raw sums' absolute error
"""

import sys

import polars as pl
from measuring import DATA

import lagebild

OPTIONS = {"level": "state", "as_of": "2020-10-15..2021-05-31/9"}

data = lagebild.load(DATA / "cases/district_reporting_triangle.csv.xz")
week = pl.col("cases").rolling_sum(7).over("location")
final = data.series(level="state").select("location", target_end_date="date", came=week)
age = (pl.col("as_of") - pl.col("date")).dt.total_days()
raw = data.series(**OPTIONS).filter(age.is_between(1, 7))
raw = raw.group_by("location", reference_date="as_of").agg(pl.sum("cases"))
table = data.nowcast(**OPTIONS, days=2).filter(horizon=-1, output_type_id=0.5)
table = table.join(final, on=["location", "target_end_date"])
table = table.join(raw, on=["location", "reference_date"])
ours, theirs = ((table[name] - table["came"]).abs() for name in ("value", "cases"))
absolute = ours.sum() / theirs.sum()
relative = (ours / table["came"]).mean() / (theirs / table["came"]).mean()
print(f"Of the raw sums' error: {absolute:.2f} (absolute), {relative:.2f} (relative)")
sys.exit(int(absolute >= 1 / 3))
