"""A folder of Parquet files that changes all at once or not at all.

Tables are named by their content and never changed. They count only once the manifest names
them, so a reader needs no lock, and an import that dies leaves the workspace as it was.
"""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import polars as pl
from platformdirs import user_data_path

from lagebild.core.data.source import Rank, Source
from lagebild.core.epi import diseases
from lagebild.core.runtime.atomic import write_atomically
from lagebild.core.runtime.errors import InputError
from lagebild.sources.answers import Answers
from lagebild.workspace import manifest, overlaps, parquet
from lagebild.workspace.history import Entry, ImportResult
from lagebild.workspace.manifest import Download, Manifest, Stored

_TABLES = "tables"
_TABLE = "[0-9a-f]" * 32 + ".parquet"


class Workspace:
    """The imports in a `folder`: by default `LAGEBILD_WORKSPACE`, or the user's data folder."""

    def __init__(self, folder: str | Path | None = None) -> None:
        chosen = folder or os.environ.get("LAGEBILD_WORKSPACE")
        self.folder = Path(chosen) if chosen else user_data_path("lagebild", appauthor=False)

    def manifest(self) -> Manifest:
        """Read the current manifest."""
        return manifest.read(self.folder)

    def entries(self) -> list[Entry]:
        """Load all imports, and start again if a writer changed them meanwhile."""
        while True:
            listed = self.manifest()
            try:
                return [self._load(stored) for stored in listed.imports]
            except InputError:
                if self.manifest() == listed:  # otherwise a writer has just tidied up
                    raise

    def add(
        self,
        sources: Sequence[Source],
        *,
        strict: bool = True,
        downloads: Mapping[str, Download] | None = None,
    ) -> ImportResult:
        """Store whole sources in one commit.

        Args:
            sources: As they were read.
            strict: If one is refused, raise its error and store none.
            downloads: By name, what lets the next `fetch` skip an unchanged file.
        """
        with self._writing() as listed:
            feeds = _affected_feeds(listed, sources)
            return self._change(listed, feeds, sources, (), strict, downloads or {})

    def feed(self, name: str) -> Source | None:
        """Load the one import of the feed `name` that `put` keeps, if there is one."""
        found = [stored for stored in self.manifest().imports if stored.about.feed == name]
        return self._load(found[-1]).source if found else None

    def put(self, source: Source | None, downloads: Mapping[str, Download]) -> None:
        """Store a `source` that holds its own revisions in place of its feed, and `downloads`."""
        with self._writing() as listed:
            kept = [s for s in listed.imports if not source or s.about.feed != source.about.feed]
            imports = (*kept, *([self._save(Entry.of(source))] if source else []))
            changes = {"imports": imports, "downloads": {**listed.downloads, **downloads}}
            self._commit(listed.model_copy(update=changes))

    def configure(self, **settings: object) -> None:
        """Change some of the manifest's `region`, `refresh` and `checked`."""
        with self._writing() as listed:
            self._commit(listed.model_copy(update=settings))

    @contextmanager
    def fetching(self) -> Iterator[None]:
        """Let only one process at a time fetch from a web service into this workspace."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.folder / "fetch.lock", blocking=False)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(
                "Another fetch into this workspace is running. Wait for it to end.",
                "Ein anderer Abruf in diesen Arbeitsbereich läuft. Warten Sie sein Ende ab.",
            ) from None
        except OSError as error:
            raise manifest.unusable(self.folder, error) from None
        try:
            yield
        finally:
            lock.release()

    def try_out(self, sources: Sequence[Source]) -> ImportResult:
        """Return what adding the `sources` would do to their feeds, without storing anything."""
        listed = self.manifest()
        feeds = _affected_feeds(listed, sources)
        loaded = [self._load(stored) for stored in listed.imports if stored.about.feed in feeds]
        return overlaps.revise(loaded, sources)

    def remove(self, digests: Sequence[str]) -> None:
        """Delete the imports with these `digests`; later publications of their feeds stay whole."""
        with self._writing() as listed:
            feeds = {s.about.feed for s in listed.imports if s.about.digest in digests}
            self._change(listed, feeds, (), digests, True, {})

    def remember(self, new: Sequence[Answers], dropped: Sequence[Answers] = ()) -> None:
        """Keep the `new` answers in place of those that they replace, and forget the `dropped`."""
        if not (new or dropped):
            return
        with self._writing() as listed:
            kept = [known for known in listed.answers if known not in dropped]
            for answers in new:
                kept = [*(known for known in kept if not answers.replaces(known)), answers]
            self._commit(listed.model_copy(update={"answers": tuple(kept)}))

    def populations(self) -> list[Source]:
        """Load the imports that give inhabitants, or say what places lie in."""
        listed = self.manifest().imports
        return [self._load(s).source for s in listed if s.files.keys() & {"population", "regions"}]

    def _change(
        self,
        listed: Manifest,
        feeds: set[str],
        add: Sequence[Source],
        remove: Sequence[str],
        strict: bool,
        downloads: Mapping[str, Download],
    ) -> ImportResult:
        """Load only the feeds that are concerned, and write only what changes in them."""
        touched = [s for s in listed.imports if s.about.feed in feeds]
        loaded = [self._load(s, damaged_is_empty=_is_unneeded(s, touched, remove)) for s in touched]
        result = overlaps.revise(loaded, add, remove)
        if strict and result.refused:
            raise next(iter(result.refused.values()))
        as_it_was = {id(entry): stored for entry, stored in zip(loaded, touched, strict=True)}
        imports = [s for s in listed.imports if s.about.feed not in feeds]
        imports += [as_it_was.get(id(entry)) or self._save(entry) for entry in result.entries]
        # What was removed must be fetched again, whatever its server says.
        gone = {s.about.origin for s in listed.imports if s.about.digest in remove}
        kept = {name: known for name, known in listed.downloads.items() if name not in gone}
        if {id(s) for s in imports} != {id(s) for s in listed.imports} or downloads:
            files = {s.about.file_digest for s in listed.imports if s.about.digest in remove}
            answers = tuple(known for known in listed.answers if known.given_for not in files)
            changes = {"imports": tuple(imports), "downloads": {**kept, **downloads}}
            self._commit(listed.model_copy(update=changes | {"answers": answers}))
        return result

    def _commit(self, listed: Manifest) -> None:
        write_atomically(self.folder / manifest.NAME, listed.model_dump_json(indent=1).encode())

    @contextmanager
    def _writing(self) -> Iterator[Manifest]:
        from filelock import FileLock  # slow to import, and readers need no lock

        self.manifest()  # refuse a newer format before anything is written
        try:
            (self.folder / _TABLES).mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder / "write.lock"):
                if not (self.folder / manifest.NAME).exists():
                    if any((self.folder / _TABLES).glob(_TABLE)):  # tidying would delete them
                        raise manifest.damaged(self.folder / manifest.NAME)
                    self._commit(Manifest())
                try:
                    yield self.manifest()
                finally:
                    self._tidy()
        except OSError as error:
            raise manifest.unusable(self.folder, error) from None

    def _tidy(self) -> None:
        """Delete the tables that the manifest does not name, and what a killed writer left."""
        named = {file for stored in self.manifest().imports for file in stored.files.values()}
        ours = (_TABLE, ".*.parquet.*.tmp")
        paths = [path for pattern in ours for path in (self.folder / _TABLES).glob(pattern)]
        for path in (*paths, *self.folder.glob(f".{manifest.NAME}.*.tmp")):
            if path.name not in named:
                with suppress(OSError):  # Windows keeps a file that is being read
                    path.unlink()

    def _save(self, entry: Entry) -> Stored:
        files = {}
        for name, table in entry.source.tables().items():
            content = parquet.write(table)
            files[name] = hashlib.sha256(content).hexdigest()[:32] + ".parquet"
            write_atomically(self.folder / _TABLES / files[name], content)
        return Stored(about=entry.source.about, first=entry.first, last=entry.last, files=files)

    def _load(self, stored: Stored, *, damaged_is_empty: bool = False) -> Entry:
        tables = {}
        for name, file in stored.files.items():
            path = self.folder / _TABLES / file
            try:
                content = path.read_bytes()
            except OSError:
                content = b""
            if file.startswith(hashlib.sha256(content).hexdigest()[:32]):
                tables[name] = parquet.read(content)
            elif not damaged_is_empty:
                raise manifest.damaged_table(path, stored)
        source = _with_usual_names(Source(stored.about, **tables))
        files = [stored.files[name] for name in tables]  # which are named by their content
        return Entry(source.with_checksum(files), stored.first, stored.last)


def _with_usual_names(source: Source) -> Source:
    """Rename a disease that was stored before the registry knew it. Two spellings add up."""
    usual = {name: diseases.name_of(name) for name in source.by_disease() if name}
    if all(old == new for old, new in usual.items()):
        return source
    rows = source.counts.with_columns(pl.col("disease").replace(usual))
    if len(set(usual.values())) < len(usual):
        sums = rows.group_by(pl.exclude("value"), maintain_order=True).agg(pl.sum("value"))
        rows = sums.select(rows.columns)
    return replace(source, counts=rows)


def _affected_feeds(listed: Manifest, sources: Sequence[Source]) -> set[str]:
    """Return the sources' feeds. An own table may overlap any other."""
    feeds = {source.about.feed for source in sources}
    if any(source.about.rank == Rank.OWN for source in sources):
        feeds |= {s.about.feed for s in listed.imports if s.about.rank == Rank.OWN}
    return feeds


def _is_unneeded(stored: Stored, others: Sequence[Stored], remove: Sequence[str]) -> bool:
    """Tell whether an import's tables are needed neither by itself nor by later publications."""
    if not remove:
        return False
    later = [s for s in others[others.index(stored) :] if s.about.feed == stored.about.feed]
    needed = later if stored.about.feed else [stored]
    return all(s.about.digest in remove for s in needed)
