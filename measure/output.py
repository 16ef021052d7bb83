"""Writing files so that none appears half-written, under names that every system accepts."""

import os
import re
import unicodedata
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from measure.errors import InputError

__all__ = ["InUseError", "exclusively", "file_stems", "replacing", "sync_folder"]

_FORBIDDEN = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*]')
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
_MAX_STEM_BYTES = 120


class InUseError(InputError):
    """A file cannot be replaced, as on Windows while another program has it open."""


@contextmanager
def exclusively(target: Path) -> Iterator[None]:
    """Be the only writer of `target`. The system lifts the lock when the process ends."""
    import filelock

    path = target.parent / f".{_tag(target)}.lock"
    lock = filelock.FileLock(path, blocking=False)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError.at(target, None, "is being written by another run") from None
    except OSError as error:
        raise InputError.at(target, None, f"cannot be written: {error.strerror or error}") from None
    try:
        for left_by_a_kill in target.parent.glob(f".{_tag(target)}-*.part"):
            with suppress(OSError):
                left_by_a_kill.unlink()
        yield
    finally:
        # Before the release, so that it is nobody else's. On Windows, filelock removes it after.
        with suppress(OSError):
            path.unlink()
        lock.release()


def _tag(target: Path) -> str:
    """Short whatever the name's length, and shared by a run and its journal."""
    name = target.name.casefold().removesuffix(".journal")
    return f"{zlib.crc32(name.encode(errors='replace')):08x}"


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path beside `target`, which is synced and renamed into place if all goes well."""
    draft = target.parent / f".{_tag(target)}-{uuid.uuid4().hex[:12]}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        try:
            draft.replace(target)
        except PermissionError:
            cause = "cannot be written: it is protected, or open in another program"
            raise InUseError.at(target, None, cause) from None
        sync_folder(target.parent)
    except OSError as error:
        raise InputError.at(target, None, f"cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def sync_folder(folder: Path) -> None:
    """Make a new name in `folder` last through a power cut, where the system offers that."""
    with suppress(OSError):  # Windows and some network drives cannot open or sync a folder.
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def file_stems(names: Iterable[str]) -> list[str]:
    """For each name, a file stem that stays in its folder and is unique in any letter case."""
    stems = []
    taken: set[str] = set()
    for name in names:
        base = _FORBIDDEN.sub("_", unicodedata.normalize("NFC", name))
        base = base.encode(errors="replace")[:_MAX_STEM_BYTES].decode(errors="ignore")
        base = base.strip(". ") or "_"
        if _WINDOWS_DEVICES.fullmatch(base) or base.startswith("-"):
            base = f"_{base}"
        stem, copy = base, 1
        while stem.casefold() in taken:
            copy += 1
            stem = f"{base}-{copy}"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems
