"""Track record: the region's earlier forecasts over what came."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from lagebild import Data
from lagebild.core.data.forecast import FORECAST_WEEKS
from lagebild.core.runtime.cache import cached
from lagebild.present.region_view import RegionView
from lagebild.present.track_record import SPANS, TrackRecord
from lagebild.web.pages import frame
from lagebild.web.selection import Selected

router = APIRouter()


@router.get("/track-record")
def page(
    view: Selected,
    horizon: Annotated[int, Query(ge=1, le=FORECAST_WEEKS)] = 2,
    weeks: Annotated[int, Query(ge=FORECAST_WEEKS, le=max(SPANS))] = SPANS[0],
    download: Literal["csv", "xlsx"] | None = None,
) -> Response:
    """Show `weeks` past forecasts, each `horizon` weeks ahead, or send them as `download`."""
    key, work = ("record", weeks, view.t), partial(TrackRecord, view, weeks)
    ready = _prepared(view.data).get((view.key, view.as_of, weeks, view.t))
    content = view.attempt(lambda: {"track": ready or view.later(key, work)})
    if download and "track" in content:
        return view.download(content["track"].pairs, "record", download)
    choices = {"horizons": range(1, FORECAST_WEEKS + 1), "spans": sorted({*SPANS, weeks})}
    return frame.render("track-record", view, horizon=horizon, weeks=weeks, **choices, **content)


def prepare(data: Data, key: str) -> None:
    """Make the newest record in `data` of the region `key`, so that its page need not wait."""
    for view in (RegionView.of(data, key, None, lang) for lang in ("de", "en")):
        _prepared(data)[key, view.as_of, SPANS[0], view.t] = TrackRecord(view)


@cached()
def _prepared(_: Data) -> dict[object, TrackRecord]:
    return {}
