"""Tables that took long to compute, kept on disk until newer ones need the room.

A key holds the data's content, the settings and the program itself, so no entry is ever stale.
The cache is only a saving: when it cannot be read or written, the work is done again.
"""

import hashlib
import io
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property, wraps
from importlib.util import find_spec
from pathlib import Path
from typing import Concatenate, ParamSpec

import polars as pl
from platformdirs import user_cache_path

from lagebild.core.data.dataset import Dataset
from lagebild.core.data.source import Source
from lagebild.core.runtime.atomic import write_atomically

MOST_BYTES = 10**9
_SLOW = 0.05  # seconds, below which making a table is hardly slower than keeping it
Arguments = ParamSpec("Arguments")


class DiskCache:
    """The stored results for some `sources` and `settings`.

    A key is any object whose `repr` identifies the result.
    """

    def __init__(self, sources: Sequence[Source], *settings: object) -> None:
        self._sources, self._settings = sources, settings

    def get(self, key: object) -> pl.DataFrame | None:
        """Return the table stored under `key`, or None."""
        path = self._path(key)
        with suppress(OSError, pl.exceptions.PolarsError):
            table = pl.read_parquet(path.read_bytes())
            path.touch()
            return table
        return None

    def table(self, key: object, make: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        """Return the table stored under `key`, or else `make` it, and store it if that was slow."""
        if (table := self.get(key)) is None:
            start, table = time.perf_counter(), make()
            if time.perf_counter() - start > _SLOW:
                self.put(key, table)
        return table

    def put(self, key: object, table: pl.DataFrame) -> None:
        """Store a `table` under `key`, and evict the least recently used beyond `MOST_BYTES`."""
        path, content = self._path(key), io.BytesIO()
        table.write_parquet(content)
        with suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(path, content.getvalue(), durable=False)
            _trim(path.parent)

    def _path(self, key: object) -> Path:
        root = os.environ.get("LAGEBILD_CACHE") or user_cache_path("lagebild", appauthor=False)
        return Path(root, "results", f"{_digest(self._revision, key)}.parquet")

    @cached_property
    def _revision(self) -> str:
        content = [(source.about, source.checksum) for source in self._sources]
        return _digest(_program(), content, self._settings)


def on_disk(
    function: Callable[Concatenate[Dataset, Arguments], pl.DataFrame],
) -> Callable[Concatenate[Dataset, Arguments], pl.DataFrame]:
    """Keep on disk the tables that a `function` makes of a dataset and further arguments."""

    @wraps(function)
    def kept(data: Dataset, /, *given: Arguments.args, **named: Arguments.kwargs) -> pl.DataFrame:
        key = (function.__module__, function.__name__, data.first_day, given, named)
        cache = DiskCache(data.sources, data.disease)
        return cache.table(key, lambda: function(data, *given, **named))

    return kept


def _trim(folder: Path) -> None:
    """Delete the entries that have not been used for the longest time."""
    entries = [(e.stat(), e.path) for e in os.scandir(folder) if e.name.endswith(".parquet")]
    room = MOST_BYTES
    for stat, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        if (room := room - stat.st_size) < 0:
            Path(path).unlink(missing_ok=True)


@cache
def _program() -> str:
    """Hash when the package's files and its libraries were written; a version misses edits."""
    package, kinds = Path(__file__).parents[1], (".py", ".toml", ".csv", ".npz")
    files = [os.path.join(at, n) for at, _, names in os.walk(package) for n in names]  # noqa: PTH118
    libraries = (find_spec(name) for name in ("numpy", "scipy", "polars", "jax", "holidays"))
    files += [spec.origin for spec in libraries if spec and spec.origin]
    return _digest(sorted((f, os.stat(f).st_mtime_ns) for f in files if f.endswith(kinds)))  # noqa: PTH116


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
