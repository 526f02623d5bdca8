"""Vega for the browser, bundled on this machine so that pages need no other host."""

from contextlib import suppress
from functools import cache
from importlib.metadata import version

import vl_convert
from platformdirs import user_cache_path

from lagebild.core.runtime.atomic import write_atomically
from lagebild.present.charts.style import VEGA_LITE

_EXPORTS = "window.vegaEmbed = vegaEmbed;"


@cache
def bundle() -> bytes:
    """Return a script that defines `vegaEmbed`. Making it takes seconds, so it is kept on disk."""
    name = f"vega-{VEGA_LITE}-{version('vl-convert-python')}.js"
    path = user_cache_path("lagebild", appauthor=False) / name
    with suppress(OSError):
        return path.read_bytes()
    script = vl_convert.javascript_bundle(_EXPORTS, vl_version=VEGA_LITE).encode()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, script)
    return script
