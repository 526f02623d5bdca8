"""Germany's official keys, the places below its districts, and districts of the past."""

import re
from datetime import date
from functools import cache, lru_cache
from importlib.resources import files

import polars as pl

NATION = "00"
BKG = "© GeoBasis-DE / BKG, dl-de/by-2-0"
DESTATIS = "Statistisches Bundesamt (Destatis)"
BERLIN, BOROUGHS = "11000", tuple(f"110{number:02}" for number in range(1, 13))
MAIN_KINZIG, HANAU = "06435", "06415"
HANAU_SINCE = date(2026, 1, 1)  # from when it has a health office, and counts, of its own
# The places with a health office that lie in a district. Hanau stays in the one that has its past.
PARTS = dict.fromkeys(BOROUGHS, BERLIN) | {HANAU: MAIN_KINZIG}
KEPT_THEIR_KEYS = ("16063", MAIN_KINZIG)  # districts whose key may stand for a part of them
AGES = ("00-04", "05-14", "15-34", "35-59", "60-79", "80+")  # the RKI's groups
_REMAINDER = "/unknown"
_JOINED = {
    "16056": "16063",  # Eisenach, 2021
    "03152": "03159",  # old Göttingen, 2016
    "03156": "03159",  # Osterode am Harz, 2016
}


@cache
def _table() -> pl.DataFrame:
    raw = files("lagebild.core.geo").joinpath("germany.csv").read_bytes()
    return pl.read_csv(raw, infer_schema=False).cast(
        dict.fromkeys([*AGES, "longitude", "latitude"], pl.Float64)
    )


@cache
def register() -> pl.DataFrame:
    """Return the nation, states and districts: location, name, level, parent, kind.

    Districts also have the longitude and latitude of their centre, and inhabitants by `AGES`.

    `scripts/make_register.py` writes the file and names its sources.
    """
    return _table().drop_nulls("level")


@cache
def parts() -> pl.DataFrame:
    """Return the `PARTS` in the columns of the `register`. They have no level."""
    return _table().filter(pl.col("level").is_null())


def districts() -> pl.DataFrame:
    """Return the districts' rows of the `register`."""
    return register().filter(level="district")


@cache
def all_keys() -> frozenset[str]:
    """Return the keys of the nation, the states, today's districts and their `PARTS`."""
    return frozenset(_table()["location"])


@cache
def offices() -> dict[str, str]:
    """Return the names of the districts and their `PARTS` by key, in alphabetical order."""
    return dict(pl.concat([districts(), parts()]).sort("name").select("location", "name").rows())


@cache
def cities() -> frozenset[str]:
    """Return the keys of the cities that are districts of their own."""
    return frozenset(register().filter(kind="city")["location"])


@lru_cache(maxsize=4096)
def padded(label: str) -> str | None:
    """Return a `label` that looks like a state's or district's key with its leading zero, or None.

    It may be written as a spreadsheet does, such as 7.312 or 7312.0.
    """
    ungrouped = re.sub(r"^(\d\d?)[.,'\s](\d{3})$", r"\1\2", label.strip())
    digits = re.fullmatch(r"(\d{1,2}|\d{4,5})(?:[.,]0+)?", ungrouped)
    return digits[1].zfill(2 if len(digits[1]) <= 2 else 5) if digits else None


def place(label: str) -> str | None:
    """Return today's key for an official key of any time, or None if it is none."""
    key = padded(label)
    key = _JOINED.get(key, key) if key else None
    return key if key in all_keys() else None


def today(label: str) -> str | None:
    """Return the `place` of a `label`, but for one of the `PARTS` the district that it lies in."""
    key = place(label)
    return PARTS.get(key or "", key)


def remainder(label: str) -> str:
    """Return where to count an unknown district: in its state if the key tells, else the nation."""
    key = padded(label) or ""
    if len(key) == 5 and key[:2] in all_keys():
        return f"{key[:2]}{_REMAINDER}/{key}"
    return (key if key in all_keys() else NATION) + _REMAINDER


def remainder_of(location: str) -> str | None:
    """Return the region whose total holds this unknown district, or None for a known place."""
    return location[:2] if location[2:].startswith(_REMAINDER) else None


def is_new_district(key: str) -> bool:
    """Tell whether a key looks like a district's, but is not in the built-in register."""
    if key in all_keys():
        return False
    return padded(key) == key and len(key) == 5 and key[:2] in all_keys() and not today(key)


@cache
def former_names() -> dict[str, str]:
    """Return the keys for other names by which the RKI knows districts and their parts."""
    named = dict(parts().select("name", "location").rows())
    bare = {name.removeprefix("Berlin "): key for name, key in named.items()}
    del bare["Mitte"]  # every other town has one
    return (
        named
        | bare
        | {
            "Eisenach": "16056",
            "Osterode am Harz": "03156",
            "Bitburg-Prüm": "07232",
            "Stadtverband Saarbrücken": "10041",
        }
    )
