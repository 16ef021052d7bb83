"""Logs of all exchanges with instruments, and their replay in place of the instruments.

Both stand in for a pyvisa resource manager, below every driver. A log has a line of JSON for each
call on a resource. Bytes are kept as `text` where they are ASCII, and otherwise as `base64`.
"""

import base64
import json
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from measure.errors import InputError, ZweitorError, warn
from measure.provenance import now, software

__all__ = ["ReplayMismatchError", "recording", "replaying"]

_HEAD = b'{"zweitor_log": 1'
_CALLS = ("write_raw", "read_raw", "read_bytes", "read_stb", "clear", "flush", "close")
_ASKED = ("address", "call", "with")
_Entry = dict[str, Any]


class ReplayMismatchError(ZweitorError):
    """The drivers did something other than what the log holds."""


@contextmanager
def recording(manager: Any, path: Path | None, *, append: bool = False) -> Iterator[Any]:
    """`manager`, with its exchanges logged if there is a `path`. Only a log is overwritten."""
    if path is None:
        yield manager
        return
    try:
        if path.is_file():
            with path.open("rb") as earlier:
                if earlier.read(len(_HEAD)) not in (_HEAD, b""):
                    raise InputError.at(path, None, "exists, and is no log; choose another name")
        path.parent.mkdir(parents=True, exist_ok=True)
        # Unbuffered, so that a crash leaves the exchanges that led up to it.
        file = path.open("ab" if append else "wb", buffering=0)
    except OSError as error:
        raise InputError.at(path, None, f"cannot be written: {error.strerror}") from None
    with file:
        recorder = _Recorder(manager, file)
        yield recorder
    if recorder.failure:
        warn(f"the log {path} is incomplete: {recorder.failure}")


@contextmanager
def replaying(path: Path, *, last: bool = False) -> Iterator[Any]:
    """A resource manager that answers from a log: from its first run, or from the `last`."""
    player = _Player(path, _read_runs(path)[-1 if last else 0])
    try:
        yield player
    except ZweitorError:
        # Whatever the clean-up made of it, the first difference is the cause.
        if player.mismatch:
            raise player.mismatch from None
        raise
    player.finish()


class _Recorder:
    def __init__(self, manager: Any, file: IO[bytes]) -> None:
        self._manager, self._file, self._start = manager, file, time.monotonic()
        self.failure = ""
        head = {"zweitor_log": 1, "software": software(), "started": now()}
        # The last line of a killed run may lack its end.
        self._write(head, "\n" if file.tell() else "")

    def open_resource(self, address: str, **options: Any) -> Any:
        opener = partial(self._manager.open_resource, address, **options)
        return _Resource(self.call(address, "open", opener), partial(self._on, address))

    def _on(self, address: str, resource: Any, name: str, *arguments: Any, **options: Any) -> Any:
        return self.call(address, name, partial(getattr(resource, name), **options), *arguments)

    def call(self, address: str, name: str, action: Callable[..., Any], *arguments: Any) -> Any:
        entry = {"s": round(time.monotonic() - self._start, 4), **_asked(address, name, arguments)}
        try:
            result = action(*arguments)
        except Exception as error:
            self._write(entry | {"error": str(error), "code": getattr(error, "error_code", None)})
            raise
        self._write(entry | ({"gave": _encode(result)} if name.startswith("read") else {}))
        return result

    def _write(self, entry: _Entry, before: str = "") -> None:
        # A full disk must not keep the command that turns RF off from being sent.
        if not self.failure:
            try:
                self._file.write(f"{before}{json.dumps(entry)}\n".encode())
            except OSError as error:
                self.failure = str(error.strerror)


class _Resource:
    """Hands the calls that reach the instrument to `call`, and all else to `inner`."""

    def __init__(self, inner: Any, call: Callable[..., Any]) -> None:
        vars(self).update({name: partial(call, inner, name) for name in _CALLS}, _inner=inner)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._inner, name, value)


class _Attributes:
    """Those of a replayed resource, which have no effect."""

    visalib = session = read_termination = None


class _Player:
    def __init__(self, path: Path, entries: list[tuple[int, _Entry]]) -> None:
        self._path, self._entries = path, deque(entries)
        self.mismatch: ReplayMismatchError | None = None

    def open_resource(self, address: str, **options: Any) -> Any:
        self._play(address, None, "open")
        return _Resource(_Attributes(), partial(self._play, address))

    def finish(self) -> None:
        if self._entries and not self.mismatch:
            self._differ("nothing more")
        if self.mismatch:
            raise self.mismatch

    def _play(self, address: str, _: Any, name: str, *arguments: Any, **options: Any) -> Any:
        from pyvisa import VisaIOError

        asked = _asked(address, name, arguments)
        if not self.mismatch and not (
            self._entries and all(self._entries[0][1][key] == asked[key] for key in _ASKED)
        ):
            self._differ(_describe(asked))
        if self.mismatch:
            raise self.mismatch
        _, entry = self._entries.popleft()
        if "error" in entry:
            raise VisaIOError(entry["code"]) if entry.get("code") else OSError(entry["error"])
        return entry.get("gave")

    def _differ(self, done: str) -> None:
        if self._entries:
            line, entry = self._entries[0]
            cause = f"{self._path}, line {line}: the log has {_describe(entry)}"
        else:
            cause = f"{self._path}: the log has ended"
        self.mismatch = ReplayMismatchError(f"{cause}, but the replay has {done}")


def _asked(address: str, name: str, arguments: tuple[Any, ...]) -> _Entry:
    return {"address": address, "call": name, "with": [_encode(x) for x in arguments]}


def _describe(entry: _Entry) -> str:
    given = (x.get("text", x) if isinstance(x, dict) else x for x in entry["with"])
    return f"{entry['call']}({', '.join(map(repr, given))[:200]}) on {entry['address']}"


def _encode(value: Any) -> Any:
    if not isinstance(value, bytes | bytearray):
        return value
    if value.isascii():
        return {"text": value.decode()}
    return {"base64": base64.b64encode(value).decode()}


def _decode(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return value["text"].encode() if "text" in value else base64.b64decode(value["base64"])


def _read_runs(path: Path) -> list[list[tuple[int, _Entry]]]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError.at(path, None, f"cannot be read: {error.strerror}") from None
    if not data.startswith(_HEAD):
        raise InputError.at(path, None, "is not a log that this version of Zweitor can read")
    runs: list[list[tuple[int, _Entry]]] = []
    lines = data.splitlines()
    for number, (line, following) in enumerate(zip(lines, [*lines[1:], _HEAD], strict=True), 1):
        if line.startswith(_HEAD):
            runs.append([])
        elif entry := _parse(line):
            runs[-1].append((number, entry))
        elif line.strip() and not following.startswith(_HEAD):  # A run's last line may be torn.
            raise InputError.at(path, number, "is not an exchange")
    return runs


def _parse(line: bytes) -> _Entry | None:
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        entry: _Entry = json.loads(line)
        if {*_ASKED} <= entry.keys() and isinstance(entry["with"], list):
            if entry["call"].startswith("read") and "error" not in entry:
                entry["gave"] = _decode(entry["gave"])
            return entry
    return None
