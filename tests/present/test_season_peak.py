from datetime import date

import pytest

from lagebild.present import season_peak
from lagebild.present.texts import Texts

ROW = {
    "chance_passed": 0.1,
    "chance_within_4_weeks": 0.7,
    "chance_later": 0.2,
    "cases": None,
    "week_lower": date(2025, 2, 2),
    "week_upper": date(2025, 3, 9),
    "last_season": 59,
}


@pytest.mark.parametrize(
    ("highest", "chance", "words"),
    [(40, 0.7, "last season's 59 is about 70"), (111, 1, "59 have already been exceeded")],
)
def test_a_height_that_has_come_is_no_chance(highest, chance, words):
    row = ROW | {"highest": highest, "chance_above_last_season": chance}
    assert words in season_peak.sentence(Texts("en"), row)
