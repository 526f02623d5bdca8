"""The ways in: loading data, and running a model file."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import polars as pl

from lagebild.api import arguments, tables
from lagebild.api.arguments import Day, FilePath, Names
from lagebild.api.collection import Collection
from lagebild.api.data import Data
from lagebild.api.tables import Table
from lagebild.core.data import dataset
from lagebild.core.data.counts import DEFAULT_DISEASE
from lagebild.core.data.source import TABLES, Source
from lagebild.core.runtime.errors import InputError, warn
from lagebild.core.runtime.workers import Workers
from lagebild.sources.demo.profile import ABOUT
from lagebild.sources.options import Options
from lagebild.surveillance.signals.settings import SignalMethod
from lagebild.workspace import overlaps, vintages
from lagebild.workspace.disk_cache import DiskCache
from lagebild.workspace.history import Entry
from lagebild.workspace.store import Workspace


def load(
    *files: FilePath | Table,
    workspace: FilePath | None = None,
    demo: bool = False,
    disease: FilePath | None = None,
    scheduler: str | None = None,
    **reading: Any,
) -> Data:
    """Read files, folders and Polars or pandas tables or, given none, the workspace or the demo.

    Args:
        *files: Paths of files or folders, or tables. They are not stored.
        workspace: Its folder. Default: `LAGEBILD_WORKSPACE`, else your data folder.
        demo: Use the built-in fictional country.
        disease: A name or a profile file. Default: the one that the data name, else `covid-19`.
        scheduler: The address of a Dask cluster for long analyses. Default: this machine's cores.
        **reading: How the files are read, as for `import_files`.

    Returns:
        The counts of one disease, with every analysis as a method.

    Raises:
        InputError: A file cannot be read, an argument is wrong, or there are no counts.
    """
    return collect(
        *files, workspace=workspace, demo=demo, disease=disease, scheduler=scheduler, **reading
    ).data()


def collect(
    *files: FilePath | Table,
    workspace: FilePath | None = None,
    demo: bool = False,
    disease: FilePath | None = None,
    scheduler: str | None = None,
    **reading: Any,
) -> Collection:
    """Read the counts of all diseases, or only of `disease`.

    `files`, `workspace`, `demo`, `scheduler` and `reading` are as for `load`.
    """
    name, profile = arguments.disease_or_profile(disease)
    if files and demo:
        raise InputError(
            "`demo=True` takes no files. Leave out the one or the other.",
            "`demo=True` verträgt keine Dateien. Lassen Sie eines von beiden weg.",
        )
    options = arguments.options(reading, name)
    if not files and options != Options(name):
        raise InputError(
            "Options such as `columns=` and `cumulative=True` say how a file is read, but none is "
            "named. Give them to `import`, or name the file.",
            "Optionen wie `columns=` und `cumulative=True` gelten für das Lesen einer Datei, "
            "doch keine ist genannt. Geben Sie sie bei `import` an oder nennen Sie die Datei.",
        )
    if files:
        revised = overlaps.revise([], read(files, options))
        warn(revised.messages())
        entries = revised.entries
    else:
        entries = stored(workspace, demo=demo)
    sources = vintages.sources(entries)
    if demo:  # its daily counts stand in for any disease that it lacks
        daily = DEFAULT_DISEASE if name is None or name in dataset.diseases(sources) else name
        sources = [source.with_disease(daily) for source in sources]
    return Collection(sources, name, profile, Workers(scheduler), is_demo=demo, workspace=workspace)


def signals(
    *files: FilePath | Table,
    region: Names = None,
    level: Names = None,
    as_of: Day = None,
    all: bool = False,
    method: SignalMethod | None = None,
    false_alarm_rate: float | None = None,
    single_case: Names = None,
    workspace: FilePath | None = None,
    demo: bool = False,
    disease: FilePath | None = None,
    **reading: Any,
) -> pl.DataFrame:
    """Find the counts of the last week that are higher than chance explains, in all diseases.

    `signals.toml` in the workspace's folder can set other defaults for `method`,
    `false_alarm_rate` and `single_case`.

    Args:
        *files: Paths of files or folders, or tables. Default: the workspace.
        region: Keys or names, one or several: these with all that lies in them, and the alarms
            of their state and nation. Default: everywhere.
        level: `nation`, `state` or `district`, one or several: only these.
        as_of: Use only what was known on this day, or on each day of a range such as
            "2024-01-01..2024-06-24/7". Default: the day after the newest count.
        all: Add the rows without an alarm. Their `flags` say where nothing can be told.
        method: `default`, or `farrington` for the improved Farrington algorithm.
        false_alarm_rate: The share of weeks without an outbreak in which a disease may have an
            alarm in a district. Default: 0.01.
        single_case: The diseases that have an alarm at their first case, or "none". Default:
            measles, meningococcal disease, diphtheria, HUS and the like.
        workspace: Its folder. Default: `LAGEBILD_WORKSPACE`, else your data folder.
        demo: Use the built-in fictional country.
        disease: Only this one.
        **reading: How the files are read, as for `import_files`.

    Returns:
        `reference_date, disease, location, date, cases, expected, upper, score, alarm` and more,
        in order of `rank`. Alarms of one event share their rank, and all but one are `part_of` it.

    Raises:
        InputError: A file cannot be read, an argument is wrong, or there are no counts.
    """
    collection = collect(*files, workspace=workspace, demo=demo, disease=disease, **reading)
    settings = {"method": method, "false_alarm_rate": false_alarm_rate, "single_case": single_case}
    return collection.signals(region, level, None, **settings).table(
        collection.days(as_of), all=all
    )


def hospital_load(
    *files: FilePath | Table,
    region: Names = None,
    level: Names = None,
    as_of: Day = None,
    seed: int = 0,
    workspace: FilePath | None = None,
    demo: bool = False,
    **reading: Any,
) -> pl.DataFrame:
    """Forecast four weeks' admissions and beds for influenza, RSV and COVID-19, and their sum.

    A region's own counts of admissions are used if there are any, and else the RKI's SARI rates.

    Args:
        *files: Paths of files or folders, or tables. Default: the workspace.
        region: Keys or names, one or several. Default: the whole country, or without the RKI's
            rates the places of your own admissions.
        level: `nation`, `state` or `district`, one or several; with `region`, those in it.
        as_of: Use only what was known on this day, or on each day of a range. Default: the day
            after the newest admissions or rates.
        seed: The same input and seed give the same result.
        workspace: Its folder. Default: `LAGEBILD_WORKSPACE`, else your data folder.
        demo: Use the built-in fictional country.
        **reading: How the files are read, as for `import_files`.

    Returns:
        The columns of `Forecast.table` after `disease`, which is `all` for the sum.

    Raises:
        InputError: A file cannot be read, or none of the diseases has current admissions or rates.
    """
    collection = collect(*files, workspace=workspace, demo=demo, **reading)
    return collection.hospital_load(region, level, as_of, seed)


def simulate(model: FilePath) -> pl.DataFrame:
    """Run a model file through the engine, without data.

    Args:
        model: The path of a TOML file that describes the groups and the disease.

    Returns:
        People by `day` and `group`, with a column for each state and flow.

    Raises:
        InputError: The file is missing or wrong.
    """
    from lagebild.decide import model_file, simulation  # only this needs JAX at once

    return simulation.simulate(model_file.ModelFile.read(model))


def stored(workspace: FilePath | None, *, demo: bool = False) -> list[Entry]:
    """Return the imports in `workspace`, or with `demo` the fictional country as one."""
    return [Entry.of(_demo())] if demo else Workspace(workspace).entries()


@cache
def _demo() -> Source:
    """Return the fictional country's records. Simulating them takes seconds, so they are kept."""
    on_disk = DiskCache([], "demo")
    tables = {name: table for name in TABLES if (table := on_disk.get(name)) is not None}
    if len(tables) < len(TABLES):
        from lagebild.sources.demo import records

        tables = {name: getattr(records.source(), name) for name in TABLES}
        for name, table in tables.items():
            on_disk.put(name, table)
    return Source(ABOUT, **tables).with_checksum("demo")


def read(files: Sequence[FilePath | Table], options: Options) -> list[Source]:
    """Read `files` with these `options`, and warn of what is odd in them."""
    from lagebild.sources import reading as readers  # a workspace needs none of them

    with tables.as_files(files) as paths:
        found = readers.read_all(paths, options)
    warn(found.skipped)
    for about in (source.about for source in found.sources):
        warn(notice.at(about.name) for notice in (*about.receipt.notices(), *about.notices))
    return found.sources
