"""Writing a file so that it is either the old one or the whole new one."""

import os
import secrets
import time
from contextlib import suppress
from pathlib import Path

_PAUSES = (0.02, 0.1, 0.5)  # seconds


def write_atomically(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Write `content` to a temporary file, and rename it to `path`.

    If `durable`, it is flushed to disk, and so survives a power cut.
    """
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with scratch.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        _replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)
    if durable:
        _flush_folder(path.parent)


def _flush_folder(path: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and has no need to
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _replace(scratch: Path, path: Path) -> None:
    """Rename with retries, as Windows refuses while the old file is being read."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            scratch.replace(path)
            return
        time.sleep(pause)
    scratch.replace(path)
