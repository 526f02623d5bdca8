import re
from datetime import date
from pathlib import Path
from string import Formatter

import lagebild
from lagebild.core.epi.targets import COUNTED, FORECASTABLE, OCCUPANCIES
from lagebild.present import sentences
from lagebild.present.texts import CATALOG, Texts

DE, EN = Texts("de"), Texts("en")


def test_both_languages_take_the_same_values():
    for key, message in CATALOG.items():
        en, de = (
            {name for _, name, *_ in Formatter().parse(text) if name}
            for text in (message.en, message.de)
        )
        assert en == de, key


def test_every_text_that_is_asked_for_by_name_exists():
    files = [p for p in Path(lagebild.__file__).parent.rglob("*") if p.suffix in (".py", ".html")]
    pattern = r"""\bt\(\s*["']([a-z_]+\.[\w-]*[a-z0-9])["']"""
    asked = {key for path in files for key in re.findall(pattern, path.read_text("utf-8"))}
    assert len(asked) > 80
    assert asked <= CATALOG.keys()


def test_numbers_are_rounded_to_what_is_known_and_written_as_the_language_does():
    assert (DE.span(1234, 56789), EN.span(1234, 56789)) == ("1.200 bis 57.000", "1,200 to 57,000")
    assert (DE.incidence(12.34), EN.incidence(1234.5)) == ("12,3", "1,234")
    assert DE.date(date(2021, 3, 1)) == "01.03.2021"
    assert [EN.chance(p) for p in (0, 0.33, 1)] == ["under 5\xa0%", "about 35\xa0%", "over 95\xa0%"]


def test_a_gap_is_no_all_clear_in_words(counts):
    row = lagebild.load(counts([40] * 36 + [0] * 6)).situation().row(0, named=True)
    assert sentences.situation(EN, row).endswith("this is no all-clear.")
    assert "keine Entwarnung" in sentences.situation(DE, row)


def test_a_difference_of_either_sign_is_not_called_a_gain():
    week = {"target_end_date": date(2021, 3, 7), "low80": -120, "high80": 35}
    said = sentences.difference(EN, "So", "A", {"cases": week, "infections": week})
    assert "between 120 fewer and 35 more reported cases" in said


def test_every_target_has_the_texts_that_the_pages_ask_for():
    keys = [f"{kind}.{name}" for kind in ("target", "unit") for name in FORECASTABLE]
    keys += [f"column.{name}" for name in COUNTED]
    keys += [f"region.capacity_{name}" for name in OCCUPANCIES]
    assert set(keys) <= CATALOG.keys()
    assert (EN("unit.tests"), DE("unit.icu_free")) == (
        "Tests a week",
        "Freie Intensivbetten am Sonntag",
    )
