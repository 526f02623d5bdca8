"""How far plans are from keeping the caps, and what to say if none does."""

from collections.abc import Mapping

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.runtime.errors import InputError, Message, some
from lagebild.decide.trade_offs.choices import Caps

_NAMES = {
    "deaths": Message("deaths", "Todesfälle"),
    "icu": Message("an ICU peak of", "Intensivspitze"),
    "icu_chance": Message(
        "a chance that this disease alone exceeds its ICU beds of",
        "Risiko, dass allein diese Krankheit ihre Intensivbetten übersteigt,",
    ),
    "ventilated": Message("a peak of ventilated patients of", "Beatmungsspitze"),
    "ventilated_chance": Message(
        "a chance of too few ventilators of", "Risiko fehlender Beatmungsplätze"
    ),
    "cost": Message("a cost of", "Kosten"),
    "restricted_days": Message("days under restrictions", "Tage mit Einschränkungen"),
}


def given(caps: Caps) -> dict[str, float]:
    """Return the `caps` that are set, by name."""
    return caps.model_dump(exclude_none=True)


def check(caps: Caps, figures: list[str]) -> None:
    """Refuse `caps` on anything but the `figures` that can be computed for the regions."""
    if unknown := some(name for name in given(caps) if name not in figures):
        raise InputError(
            f"There is a cap on {unknown}, but this region has no such patients or no known "
            "capacity. Remove the cap, choose a larger region, or give capacities with "
            "`planning=`.",
            f"Für {unknown} gilt eine Obergrenze, doch für die Region fehlen diese Patienten oder "
            "die Kapazität. Entfernen Sie die Grenze, wählen Sie eine größere Region oder nennen "
            "Sie Kapazitäten mit `planning=`.",
        )


def excess(caps: Caps, figures: Mapping[str, Floats]) -> Float[Floats, " plan"]:
    """Return each plan's constraint violation.

    That is what its `figures` exceed the `caps` by, each as a share of the plans' range, summed.
    """
    total = np.zeros(len(figures["cost"]))
    for name, cap in given(caps).items():
        total += (figures[name] - cap).clip(0) / (np.ptp(figures[name]) or 1)
    return total


def unmet(caps: Caps, nearest: Mapping[str, float]) -> Message:
    """Say which `caps` the figures of the `nearest` plan exceed."""
    over = [(_NAMES[n], round(nearest[n], 2), c) for n, c in given(caps).items() if nearest[n] > c]
    en = "; ".join(f"{name.en} {x:.12g} instead of {cap:.12g}" for name, x, cap in over)
    de = "; ".join(f"{name.de} {x:.12g} statt {cap:.12g}" for name, x, cap in over).replace(
        ".", ","
    )
    return Message(
        f"No plan was found that keeps the caps. The nearest has {en}. Loosen a cap, or offer "
        "stronger measures.",
        f"Kein gefundener Plan hält die Obergrenzen ein. Der nächste: {de}. Lockern Sie eine "
        "Grenze oder bieten Sie stärkere Maßnahmen an.",
    )
