"""One student's share of an exercise, and the chance that their name fixes."""

import hashlib
import json
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from measure.errors import InputError
from procedures.lab._exercise import Exercise

_MAX_LENGTH = 200
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_RANGE = re.compile(rf"({_NUMBER})\s*\.\.\s*({_NUMBER})\s*(\S*)")


def plain(text: str) -> str:
    """The same for every letter case, spacing and way of encoding an accent."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


@dataclass(frozen=True)
class Assignment:
    """An exercise, a student's name or number, and the course key: all that fixes a bench."""

    exercise: Exercise
    student: str
    key: str = ""

    def __post_init__(self) -> None:
        for what in ("student", "key"):
            text = vars(self)[what] = " ".join(getattr(self, what).split())
            if len(text) > _MAX_LENGTH or not text.isprintable():
                raise InputError(
                    f"the {what} must be plain text of at most {_MAX_LENGTH} characters"
                )
        if not self.student:
            raise InputError("a student's name or number is needed")


def chance(assignment: Assignment, *purpose: str | int) -> float:
    """From 0 to below 1. A hash, unlike a library's generator, is the same in every version."""
    seed = [plain(x) for x in (assignment.exercise.name, assignment.student, assignment.key)]
    digest = hashlib.sha256(json.dumps([*seed, *purpose]).encode()).digest()
    return int.from_bytes(digest[:6]) / 2**48


def drawn(assignment: Assignment, tree: Any, *where: str | int) -> Any:
    """The tree with a value in place of each range, such as `20 .. 30 ohm`."""
    if isinstance(tree, dict):
        return {key: drawn(assignment, x, *where, key) for key, x in tree.items()}
    if isinstance(tree, list):
        return [drawn(assignment, x, *where, index) for index, x in enumerate(tree)]
    if isinstance(tree, str) and (match := _RANGE.fullmatch(tree)):
        low, high = float(match[1]), float(match[2])
        return f"{low + (high - low) * chance(assignment, *where):.5g} {match[3]}".strip()
    return tree


def variant_of(assignment: Assignment) -> str | None:
    """Which of the exercise's variants the student has, if there are any."""
    names = list(assignment.exercise._written.variants)
    return names[int(chance(assignment, "variant") * len(names))] if names else None
