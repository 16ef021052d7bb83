"""Numbers as text and back, in bulk and without losing a bit."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import orjson

from measure.arrays import RealArray

__all__ = ["format_rows", "is_number", "parse_numbers"]

_DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?")
_INFINITY = re.compile(r"[-+]?(?:inf|infinity|\N{INFINITY}|1\.#inf0*(?:e\+0+)?)")


def is_number(word: str) -> bool:
    """Whether `word` is a number in any spelling, with a decimal point or comma."""
    return not math.isnan(_parse_number(word.replace(",", ".")))


def parse_numbers(words: Sequence[str]) -> RealArray:
    """The value of each word, and NaN for each that is not a number."""
    # From the fastest reader to the most tolerant. All round correctly, so they agree.
    listed = ",".join(words).encode(errors="replace")
    if not listed.translate(None, b"0123456789+-.eE,") and listed.count(b",") < len(words):
        with suppress(ValueError):
            return np.array(orjson.loads(b"[%b]" % listed), float).reshape(len(words))
        with suppress(ValueError):
            return np.array(words, float)
    return np.array([_parse_number(word) for word in words], float)


def _parse_number(word: str) -> float:
    word = word.lower().replace("\N{MINUS SIGN}", "-").replace("d", "e")  # Fortran writes 1D-3.
    if _DECIMAL.fullmatch(word):
        return float(word)
    if _INFINITY.fullmatch(word):
        return -math.inf if word[0] == "-" else math.inf
    return math.nan


def format_rows(rows: RealArray) -> list[str]:
    """Each row of finite numbers as a line, in the shortest digits that read back exactly."""
    listed = orjson.dumps(np.ascontiguousarray(rows, float), option=orjson.OPT_SERIALIZE_NUMPY)
    return listed[2:-2].replace(b",", b" ").decode().split("] [") if len(rows) else []
