"""The season's outlook in words."""

from collections.abc import Mapping
from typing import Any

from lagebild.present.texts import Texts

_LIKELY = 0.8  # chance from which the peak is said to be over


def sentence(t: Texts, row: Mapping[str, Any]) -> str:
    """Say when the wave will peak, and how high where that is known. `row` is of `season_peak`."""
    if row["chance_passed"] >= _LIKELY:
        words = {"chance": t.chance(row["chance_passed"]), "cases": t.rough(row["highest"])}
        return t("region.peak_passed", week=t.date(row["highest_week"]), **words)
    chances = {key: t.chance(row[f"chance_{key}"]) for key in ("passed", "within_4_weeks", "later")}
    first, last = t.date(row["week_lower"]), t.date(row["week_upper"])
    said = [t("region.peak_when", first=first, last=last, **chances)]
    if row["cases"] is not None:
        said.append(t("region.peak_height", span=t.span(row["cases_lower"], row["cases_upper"])))
    if (above := row["chance_above_last_season"]) is not None:
        key = "exceeded" if row["highest"] > row["last_season"] else "above"
        words = {"chance": t.chance(above), "cases": t.rough(row["last_season"])}
        said.append(t(f"region.peak_{key}", **words))
    return " ".join(said + [t("region.peak_weakness")] * (row["cases"] is not None))
