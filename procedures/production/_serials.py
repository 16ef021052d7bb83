"""Serial numbers, from the plan, a file or the operator."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from measure.errors import InputError, warn
from measure.text import read_text
from procedures.plan import Device, Plan

_HEADING = re.compile(r"s/?n|id|name|device|serial(s|[ _]?(number|no\.?))?", re.IGNORECASE)


class Serials:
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

    def after(self, earlier: list[str]) -> Iterator[str]:
        """Those that are still to come."""
        if self._prompted:
            return self._asked({serial.casefold(): serial for serial in earlier})
        if self.listed[: len(earlier)] != earlier:
            raise InputError("the production was begun with other serial numbers; only add to them")
        return iter(self.listed[len(earlier) :])

    def _asked(self, seen: dict[str, str]) -> Iterator[str]:
        while self._ask and (typed := self._ask()):
            try:
                _checked([typed])
            except InputError as error:
                warn(str(error))
                continue
            if typed.casefold() in seen:
                warn(f"{seen[typed.casefold()]} is measured again; the later result counts")
            yield seen.setdefault(typed.casefold(), typed)


def _read(path: Path) -> list[str]:
    lines = [line for line in map(str.strip, read_text(path).splitlines()) if line]
    if lines and re.search("[,;\t]", lines[0]):
        cells = [[cell.strip('" ') for cell in row] for row in _rows(lines)]
        columns = [index for index, name in enumerate(cells[0]) if _HEADING.fullmatch(name)]
        if not columns:
            raise InputError.at(path, 1, "needs one on each line, or a column headed 'serial'")
        lines = [row[columns[0]] for row in cells if row[columns[0] :] and row[columns[0]]]
    lines = [line.strip('"') for line in lines]
    lines = lines[1:] if lines and _HEADING.fullmatch(lines[0]) else lines
    if not lines:
        raise InputError.at(path, None, "holds no serial numbers")
    return lines


def _rows(lines: list[str]) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=max("\t;,", key=lines[0].count))


def _checked(serials: Sequence[str]) -> list[str]:
    seen = set()
    for serial in serials:
        if Device.given({"name": serial}).name.casefold() in seen:
            raise InputError(f"{serial!r} is listed twice")
        seen.add(serial.casefold())
    return list(serials)
