"""Serial numbers, from the plan, a file or the operator, and the folder's record of them."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from measure.errors import InputError, warn
from measure.output import replacing
from measure.text import read_text
from procedures.plan import Device, Plan

_HEADINGS = ("serial", "serials", "serial number", "serial_number")


class Serials:
    """Each is written down before it is measured, so that a resumed run meets the same order."""

    def __init__(self, plan: Plan, name: str, ask: Callable[[], str | None] | None) -> None:
        assert plan.written.production is not None
        given, self._ask = plan.written.production.serials, ask
        self._prompted = isinstance(given, str) and given.lower() == "prompt"
        with plan.document.blame("production", "serials"):
            if self._prompted and ask is None:
                raise InputError("nobody is there to ask for them")
            if isinstance(given, str):
                given = () if self._prompted else tuple(_read(plan.document.locate(given)))
            self.listed = _checked([name] if given is None else given)
        values = plan.written.model_dump_json(
            exclude_defaults=True, exclude={"production": {"serials"}}
        )
        self._fingerprint = hashlib.sha256(values.encode()).hexdigest()

    def open(self, folder: Path, resume: bool) -> None:
        """Begin the folder's record, or take up the one that is there."""
        self._record, self._earlier = folder / "production.jsonl", []
        if not resume and folder.is_dir() and any(folder.glob("*.h5*")):
            raise InputError.at(folder, None, "holds runs; --resume carries a production on")
        if resume and self._record.exists():
            # A last line without its end was cut short by a crash, before its device was begun.
            head, *self._earlier = self._lines(self._record.read_bytes().split(b"\n")[:-1])
            if head != self._fingerprint:
                raise InputError.at(folder, None, "was begun with another plan")
        elif resume and any(folder.glob("*.h5*")):
            raise InputError.at(folder, None, "holds runs, but no production to carry on")
        if not self._prompted and self.listed[: len(self._earlier)] != self._earlier:
            raise InputError.at(
                folder, None, "was begun with other serial numbers; only add to them"
            )
        with replacing(self._record) as draft:
            draft.write_text(
                "".join(json.dumps(x) + "\n" for x in [self._fingerprint, *self._earlier])
            )

    def __iter__(self) -> Iterator[str]:
        yield from self._earlier
        for serial in chain(self.listed[len(self._earlier) :], self._asked()):
            with self._record.open("a") as file:
                file.write(json.dumps(serial) + "\n")
                file.flush()
                os.fsync(file.fileno())
            yield serial

    def _lines(self, lines: Sequence[bytes]) -> list[str]:
        try:
            return [json.loads(line) for line in lines or [b""]]
        except ValueError:
            raise InputError.at(self._record, None, "is damaged") from None

    def _asked(self) -> Iterator[str]:
        seen = set(self._earlier)
        while self._prompted and self._ask and (serial := self._ask()):
            try:
                _checked([serial])
            except InputError as error:
                warn(str(error))
                continue
            warn(*[f"{serial} is measured again; the later result counts"] * (serial in seen))
            seen.add(serial)
            yield serial


def _read(path: Path) -> list[str]:
    lines = [line.strip().strip('"') for line in read_text(path).splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    lines = lines[1:] if lines and lines[0].lower() in _HEADINGS else lines
    if not lines:
        raise InputError.at(path, None, "holds no serial numbers")
    return lines


def _checked(serials: Sequence[str]) -> list[str]:
    seen = set()
    for serial in serials:
        if Device.given({"name": serial}).name in seen:
            raise InputError(f"{serial!r} is listed twice")
        seen.add(serial)
    return list(serials)
