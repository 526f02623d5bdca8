"""The Zi's planning rules, as what one reported case needs on each day after its report."""

import numpy as np

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.epi.planning import Rules


def weights(rules: Rules, target: str) -> Float[Floats, " lag"]:
    """Return what one case needs of a `target` under the `rules`, by day since its report.

    That is admissions (`hospitalisations`), occupied `beds` or `icu` beds, or full-time `doctors`.
    """
    icu_day = rules.hospital_day + rules.icu_after
    icu_end, ward_end = icu_day + rules.icu_stay, max(rules.ill_days, rules.hospital_day)
    days = np.arange(max(icu_end, ward_end) + rules.aftercare_days + 1)

    def during(first: int, end: int) -> Floats:
        return 1.0 * ((first <= days) & (days < end))

    critical = rules.hospital_share * rules.icu_share
    on_ward = rules.hospital_share - critical
    if target == "hospitalisations":
        return rules.hospital_share * during(rules.hospital_day, rules.hospital_day + 1)
    if target == "icu":
        return critical * during(icu_day, icu_end)
    if target == "beds":
        ward = on_ward * during(rules.hospital_day, ward_end)
        return critical * during(rules.hospital_day, icu_end) + ward
    at_home = rules.mild_share * rules.mild_minutes + rules.moderate_share * rules.moderate_minutes
    after_icu = critical * rules.icu_aftercare_share * rules.icu_aftercare_minutes
    minutes = (
        (1 - rules.hospital_share) * at_home * during(0, rules.ill_days)
        + after_icu * during(icu_end, icu_end + rules.aftercare_days)
        + on_ward * rules.ward_aftercare_minutes * during(ward_end, ward_end + rules.aftercare_days)
    )
    return np.asarray(minutes / rules.working_minutes)
