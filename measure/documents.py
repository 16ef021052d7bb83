"""The YAML documents that users write, checked against pydantic models.

Every error names the file, the line and the key.
"""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self, TypeAlias, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Tag,
    ValidationError,
    model_validator,
)

from measure import _yaml_tree
from measure.errors import InputError
from measure.limits import MAX_YAML_BYTES
from measure.text import read_text
from measure.units import parse_quantity

__all__ = [
    "AnyCase",
    "Decibels",
    "Degrees",
    "Document",
    "Hertz",
    "KeyedError",
    "Level",
    "Metres",
    "Number",
    "Ohms",
    "Seconds",
    "Section",
    "TextOr",
    "plain_key",
    "quantity",
    "suggest",
]

_Model = TypeVar("_Model", bound=BaseModel)
_Other = TypeVar("_Other")


def quantity(unit: str) -> BeforeValidator:
    """Annotates a float that may be written with a unit."""
    return BeforeValidator(partial(parse_quantity, unit=unit))


Decibels = Annotated[float, quantity("dB")]
Degrees = Annotated[float, quantity("deg")]
Hertz = Annotated[float, quantity("Hz")]
Level = Annotated[float, quantity("dBm")]
Metres = Annotated[float, quantity("m")]
Number = Annotated[float, quantity("")]
Ohms = Annotated[float, quantity("ohm")]
Seconds = Annotated[float, quantity("s")]

AnyCase = BeforeValidator(
    lambda word: plain_key(word).replace("_", "-") if isinstance(word, str) else word
)
"""Annotates a choice among lower-case words with hyphens, so that `One_Path` is `one-path`."""

TextOr: TypeAlias = Annotated[
    Annotated[str, Tag("<text>")] | Annotated[_Other, Tag("<other>")],
    Discriminator(lambda given: "<text>" if isinstance(given, str) else "<other>"),
]
"""Text, such as a file's name, or something else; errors speak only of the form that was given."""


class KeyedError(InputError):
    """An error that belongs to a key below the section that raises it."""

    def __init__(self, cause: str, *keys: str | int) -> None:
        super().__init__(cause)
        self.keys = keys


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or all of them."""
    choices = list(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices)}"


def plain_key(key: str) -> str:
    """The one spelling of a key, however it was typed."""
    return key.strip().lower().replace("-", "_").replace(" ", "_")


class Section(BaseModel):
    """A mapping with fixed keys, in any letter case. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def given(cls, value: object) -> Self:
        """From an argument in Python: an instance, or a mapping as a file would hold it."""
        try:
            return cls.model_validate(value)
        except ValidationError as failure:
            fault = failure.errors()[0]
            where = ".".join([cls.__name__, *map(str, fault["loc"])])
            raise InputError(f"{where}: {fault['msg'].removeprefix('Value error, ')}") from None

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        matched = {}
        for key, value in given.items():
            name = plain_key(str(key))
            if name not in cls.model_fields:
                if value is None and name[:1].isdigit():
                    raise KeyedError("a decimal comma ends the value inside { }; use a point", key)
                raise KeyedError(f"unknown key; {suggest(name, cls.model_fields)}", key)
            if name in matched:
                raise KeyedError("this key is given twice", key)
            matched[name] = value
        return {name: value for name, value in matched.items() if value is not None}


@dataclass(frozen=True)
class Document:
    """A YAML file, parsed, that knows on which line each of its keys stands."""

    path: Path
    text: str
    data: Any
    _lines: _yaml_tree.Lines

    @classmethod
    def read(cls, path: Path | str) -> "Document":
        """Read and parse a file."""
        return cls.parse(read_text(Path(path), MAX_YAML_BYTES), Path(path))

    @classmethod
    def parse(cls, text: str, path: Path) -> "Document":
        """Parse text that stands for the file at `path`."""
        data, lines = _yaml_tree.parse(text, path)
        if not isinstance(data, dict):
            raise InputError.at(path, lines.get(()), "should hold 'key: value' lines")
        return cls(path, text, data, {_plain_keys(keys): line for keys, line in lines.items()})

    def validate(self, model: type[_Model], *keys: str) -> _Model:
        """The document, or its part below `keys`, as `model`. All faults are reported together."""
        data = self.data
        for key in keys:
            entries = data if isinstance(data, dict) else {}
            data = entries.get(key, {plain_key(name): x for name, x in entries.items()}.get(key))
        try:
            return model.model_validate({} if data is None else data)
        except ValidationError as failure:
            faults = [str(self._explain(keys, fault)) for fault in failure.errors()[:10]]
            raise InputError("\n".join(dict.fromkeys(faults))) from None

    def error(self, cause: str, *keys: str | int) -> InputError:
        """An error at the entry that `keys` lead to, or at the nearest one above it."""
        plain = _plain_keys(keys)
        found = (self._lines.get(plain[:depth]) for depth in range(len(plain), -1, -1))
        name = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)
        cause = f"{name.removeprefix('.')}: {cause}" if keys else cause
        return InputError.at(self.path, next(filter(None, found), None), cause)

    @contextmanager
    def blame(self, *keys: str | int) -> Iterator[None]:
        """Put the file, line and key in front of any `InputError` raised inside."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error), *keys, *getattr(error, "keys", ())) from None

    def locate(self, file: str) -> Path:
        """A path given in the document: relative to it, with either kind of slash."""
        return self.path.parent / file.replace("\\", "/")

    def _explain(self, base: Sequence[str], fault: Any) -> InputError:
        # Pydantic puts the name of a union's member, marked here by < >, among the keys.
        keys = [key for key in fault["loc"] if not str(key).startswith("<")]
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, Exception):
            return self.error(str(cause), *base, *keys, *getattr(cause, "keys", ()))
        if fault["type"] == "missing":
            return self.error("this key is missing", *base, *keys)
        message = _WORDING.get(fault["type"], fault["msg"].removeprefix("Input "))
        given = f", not {fault['input']!r:.60}" if isinstance(fault["input"], str) else ""
        return self.error(message + given, *base, *keys)


_WORDING = {
    "bool_parsing": "should be true or false",
    "dict_type": "should hold 'key: value' entries",
    "int_parsing": "should be a whole number",
    "list_type": "should be a list",
    "model_type": "should hold 'key: value' entries",
    "string_type": "should be text",
    "too_short": "should not be empty",
    "tuple_type": "should be a list",
}


def _plain_keys(keys: Sequence[str | int]) -> tuple[str | int, ...]:
    return tuple(plain_key(key) if isinstance(key, str) else key for key in keys)
