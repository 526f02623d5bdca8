"""Warming the caches: overview, forecasts and track record are computed before anybody asks."""

import gc
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from lagebild import Data, InputError, Measure, Scenario
from lagebild.api import overview
from lagebild.core.data.forecast import SAMPLES
from lagebild.core.epi.targets import FORECASTABLE
from lagebild.core.runtime.limits import checkpoint
from lagebild.core.runtime.workers import leave_a_core
from lagebild.present.overview_view import OverviewView
from lagebild.present.texts import Texts
from lagebild.web.background import Jobs
from lagebild.web.pages import frame, track_record, what_if
from lagebild.web.state import State, outlines
from lagebild.web.update import Update

_EVERY = 3.0  # seconds


def keep_warm(state: State, update: Update, jobs: Jobs) -> None:
    """Compute them when `state` has new data and no `update` runs; `jobs` are the server's."""
    ready = None
    checkpoint.set(jobs.give_way)
    time.sleep(_EVERY)  # the first page goes first
    frame.compile_templates()
    while True:
        with _errors_logged():
            if not update.progress.running and state.data() is not ready:
                ready = state.data()
                prepare(state, jobs)
        time.sleep(_EVERY)


def prepare(state: State, jobs: Jobs) -> None:
    """Compute what most visitors of `state` will ask for, in place of the earlier `jobs`."""
    data = state.data()
    jobs.forget_finished()
    _settle_memory()
    leave_a_core()
    for part in (_overview, _situation, _forecasts, _looking_back, _track_record):
        with _errors_logged():
            part(state, data)
    _settle_memory()


@contextmanager
def _errors_logged() -> Iterator[None]:
    try:
        yield
    except InputError:
        pass  # the pages will say what is wrong
    except Exception:
        logging.getLogger(__name__).exception("The day's results could not be prepared.")


def _overview(state: State, _: Data) -> None:
    """What is learnt for one region's week holds for all."""
    collection = state.collection()
    key = collection.own_region() or collection.foremost(None).regions()["location"][0]
    week = OverviewView(collection, Texts(state.lang or "de"), collection.newest_day, key, "")
    overview.prepare(collection, collection.newest_day)
    week.respiratory_charts()
    week.season_charts()
    for row in filter(week.has_forecast, week.groups["attention"]):
        week.ahead(row["disease"])


def _situation(state: State, data: Data) -> None:
    for lang in ("de", "en"):
        state.status(lang)
    regions = data.regions()
    for level in regions["level"].unique():
        outlines(data, level)
    for by in (None, *data.splits):
        data.situation(region=regions["location"][0], by=by)
    data.series(region=regions["location"][0], weekly=True)


def _forecasts(_: State, data: Data) -> None:
    """`Data` keeps each district's paths, so any region's page is then only a sum."""
    regions = data.regions()["location"]
    data.forecast(region=regions[0], target=FORECASTABLE)
    for samples in (SAMPLES, what_if.QUICK[None]):  # finds the regions that keep missing
        data.forecast(region=regions.to_list(), target="cases", samples=samples)
    plan = Scenario(measure=(Measure(start=data.newest_day, contacts=(0.8, 0.8)),))
    data.scenario(plan, region=regions[-1], samples=what_if.QUICK[None])
    data.plan_tests(region=regions[-1])


def _looking_back(_: State, data: Data) -> None:
    """The page's first visitor would wait for SciPy's solvers, and for each era's inhabitants."""
    key = data.regions()["location"][-1]
    data.curves(region=key)
    data.dark_figure(region=key, method=("contacts", "deaths"))


def _track_record(state: State, data: Data) -> None:
    """Make the own district's, or any one's: the fits that it leaves on disk serve all others."""
    own, keys = state.collection().own_region(), data.regions()["location"]
    track_record.prepare(data, own if own and own in keys else keys[-1])


def _settle_memory() -> None:
    """Free the data that were replaced, and spare the pages from searching the rest for cycles."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()
