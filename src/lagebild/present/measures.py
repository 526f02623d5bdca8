"""A scenario's measures in the words and units in which people think of them."""

from dataclasses import dataclass

from lagebild import Measure, Scenario
from lagebild.present.place import Place
from lagebild.present.texts import Texts


@dataclass(frozen=True)
class Scale:
    """A lever's value is `offset + factor * position`. A slider goes up to `most`."""

    offset: float
    factor: float
    most: float
    step: float
    unit: str = ""


_FEWER, _MORE = Scale(1, -0.01, 100, 1, "%"), Scale(1, 0.01, 200, 5, "%")
SCALES = {
    "contacts": _FEWER,
    "detection": Scale(0, 0.01, 100, 1, "%"),
    "detection_factor": _MORE,
    "detection_day": Scale(0, 1, 14, 0.1),
    "commuting": _FEWER,
    "vaccinations": Scale(0, 1, 1000, 1),
    "imports": Scale(0, 1, 100, 1),
    "variant": _MORE,
}


def positions(measure: Measure) -> dict[str, list[float]]:
    """Return each lever that is set, with its one position or the two ends of its range."""
    found = {}
    for lever, scale in SCALES.items():
        if (value := getattr(measure, lever)) is not None:
            ends = value if isinstance(value, tuple) else [value]
            found[lever] = sorted(round((end - scale.offset) / scale.factor, 3) + 0 for end in ends)
    return found


def title(t: Texts, measure: Measure) -> str:
    return t(f"measure.{measure.use or next(iter(positions(measure)))}")


def described(place: Place, scenario: Scenario) -> list[str]:
    """Return one line for each thing that the scenario assumes."""
    lines = [_line(place, measure) for measure in scenario.measure]
    lines += [place.t("what_if.hold")] * scenario.hold_contacts
    return [f"{scenario.name}: {line}" for line in lines]


def _line(place: Place, measure: Measure) -> str:
    t, words = place.t, []
    for lever, ends in positions(measure).items():
        size = "–".join(dict.fromkeys(map(t.exact, ends)))
        words.append(f"{t(f'lever.{lever}')} {size}\u00a0{SCALES[lever].unit}".strip())
    words += [t(f"setting.{name}") for name in measure.setting or ()]
    words += [f"{t('what_if.ages')} {age}" for age in measure.ages or ()]
    if measure.regions:
        words.extend(place.data.regions(region=measure.regions)["name"])
    else:
        words.append(t("what_if.everywhere"))
    start = t.date(measure.start or place.as_of)
    if measure.end:
        words.append(t("common.span", low=start, high=t.date(measure.end)))
    else:
        words.append(t("what_if.open_period", start=start))
    for key in ("ramp_days", "start_above", "end_below"):
        if value := getattr(measure, key):
            words.append(f"{t(f'what_if.{key}')} {t.exact(value)}")
    return " · ".join([title(t, measure)] * bool(measure.use) + words)
