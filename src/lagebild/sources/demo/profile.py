"""The profile of the fictional epidemic, of which far more is detected than of today's COVID-19."""

from datetime import date
from functools import cache
from pathlib import Path

from lagebild.core.data.dataset import Dataset
from lagebild.core.data.source import About
from lagebild.core.epi.profiles import Profile

ABOUT = About("demo", credit="lagebild (Demo)", name="demo", digest="demo")


@cache
def epidemic() -> Profile:
    """Return the profile of the demo's daily counts."""
    return Profile.read(Path(__file__).with_name("profile.toml"))


def profile_for(data: Dataset, day: date) -> Profile | None:
    """Return that profile if `data` are those counts and it holds on the `day`, or else None."""
    if not any(source.about.format == ABOUT.format for source in data.sources):
        return None
    profile = epidemic()
    return profile if data.disease == profile.disease and day >= profile.valid_from else None
