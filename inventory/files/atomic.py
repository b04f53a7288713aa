"""Files that are whole or absent, and write failures in plain words."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

from inventory.errors import InputError, RunError
from inventory.language import tr

LOCK_WAIT_S = 1800
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
PROBE_BYTES = 4_000_000


def check_folder(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(
            tr("{nearest}: this is a file, where a folder is needed. Choose another folder.", nearest=nearest)
        )
    if not os.access(nearest, os.W_OK):
        raise InputError(tr("{nearest}: you may not write here. Choose another folder.", nearest=nearest))


@contextmanager
def plain_write_errors(folder: Path) -> Iterator[None]:
    """GDAL and netCDF each report a full disk in their own way, so the disk itself is tried."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if getattr(error, "errno", None) in NO_ROOM or _has_no_room(folder):
            raise RunError(
                tr(
                    "{folder}: the disk is full, or a quota or a limit on a file's size is reached. Free some space or "
                    "raise the limit, and run again; nothing was lost.",
                    folder=folder,
                )
            ) from error
        if isinstance(error, PermissionError):
            raise InputError(
                tr(
                    "{filename} is locked or read-only. Close it, and any file in it, in Excel and other programs, "
                    "then run again; nothing was lost.",
                    filename=error.filename or folder,
                )
            ) from error
        raise


def _has_no_room(folder: Path) -> bool:
    """Whether a file somewhat larger than the largest unfinished one cannot be written."""
    try:
        unfinished = (*folder.glob(".*.hwamok-partial"), *folder.glob(".*.hwamok-new/**/*"))
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.seek(max((path.stat().st_size for path in unfinished), default=0))
            probe.write(bytes(PROBE_BYTES))
            probe.flush()
            os.fsync(probe.fileno())
    except OSError as error:
        return error.errno in NO_ROOM
    return False


@contextmanager
def exclusive(lock_file: Path) -> Iterator[None]:
    """Wait for another process that is writing the same output. A killed one's lock goes with it."""
    try:
        with FileLock(lock_file, timeout=LOCK_WAIT_S):
            yield
    except Timeout:
        raise RunError(
            tr("{parent}: another hwamok is still writing here. Let it finish first.", parent=lock_file.parent)
        ) from None


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """A hidden name to write to, which becomes `path` once the file is whole."""
    partial = path.with_name(f".{path.name}.{uuid4().hex[:8]}.hwamok-partial")
    try:
        with plain_write_errors(path.parent):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield partial
            partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def export_workspace(folder: Path) -> Iterator[Path]:
    """The folder of one export or series at a time. What it or a killed one left half-written is cleared away."""
    folder = folder.resolve()
    check_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with exclusive(folder / ".hwamok-lock"):
        try:
            yield folder
        finally:
            for leftover in (*folder.glob(".*.hwamok-partial"), *folder.glob(".hwamok-*.plan")):
                leftover.unlink(missing_ok=True)
