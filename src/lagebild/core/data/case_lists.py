"""What a user's line list says about the places and days for which it has no row."""

from collections.abc import Sequence

import polars as pl

from lagebild.core.data import counts
from lagebild.core.data.calendar import DAY
from lagebild.core.data.source import Rank, Source
from lagebild.core.geo import germany
from lagebild.core.runtime.cache import cached

_STRAY = 0.15  # of the cases per head in a list's main district, below which another's are strays


def counts_of(source: Source, disease: str, sources: Sequence[Source]) -> pl.DataFrame:
    """Return the rows that a `source` has of one `disease`.

    A user's line list covers each of its diseases from its first day to its last, in each of its
    places. So zeros are added at the ends, and where a place has had no case. But the few cases of
    people who live elsewhere say little about their district, and give way to a publisher's counts
    among all `sources`.
    """
    rows = source.by_disease().get(disease, source.counts.clear())
    if rows.is_empty() or not source.about.is_own_list:
        return rows
    places, span = _places(source), counts.span(source.counts)
    is_revised = counts.has_revisions(rows)
    zero = rows.unique("target", keep="first", maintain_order=True).with_columns(value=0.0)
    if (strays := places.filter("is_stray")).height:
        official = (s.by_disease().get(disease) for s in sources if s.about.rank < Rank.OWN)
        published = [p for o in official if o is not None for p in counts.labels(o, "location")]
        known = [*published, *filter(None, map(germany.today, published))]
        yielding = strays.filter(pl.col("area").is_in(known))
        rows = rows.join(yielding, "location", how="anti", maintain_order="left")
    covered = places.filter(~pl.col("is_stray")).select("location")
    cells = zero.drop("location").join(covered, how="cross", maintain_order="left_right")
    key = ["target", "location"]
    ends = [day for day in dict.fromkeys(span) if day not in rows["date"]]
    lacking = cells.join(rows, key, how="anti", maintain_order="left").with_columns(date=span[0])
    firsts = cells.unique("target", keep="first", maintain_order=True)
    zeros = pl.concat([lacking, *(firsts.with_columns(date=day) for day in ends)])
    known_from = pl.col("date") + DAY if is_revised else pl.lit(None, pl.Date)
    zeros = zeros.unique(counts.CELL, maintain_order=True).with_columns(as_of=known_from)
    return pl.concat([rows, zeros.select(rows.columns)])


@cached()
def _places(source: Source) -> pl.DataFrame:
    """Return each `location` of a list, the `area` that it is or lies in, and `is_stray`."""
    cases = source.counts.group_by("location").agg(cases=pl.sum("value")).sort("location")
    german = pl.concat([germany.register(), germany.parts()])
    people = german.select(area="location", people=pl.sum_horizontal(germany.AGES).replace(0, None))
    places = (
        cases.join(source.regions.select("location", "parent"), "location", how="left")
        .with_columns(area=pl.coalesce("parent", "location"))
        .with_columns(pl.sum("cases").over("area"))
        .join(people, "area", how="left")
        .sort("location")
    )
    rate, main = pl.col("cases") / pl.col("people"), pl.col("cases").arg_max()
    share = pl.coalesce(rate / rate.get(main), pl.col("cases") / pl.max("cases"))
    return places.select("location", "area", is_stray=(share < _STRAY).fill_null(False))
