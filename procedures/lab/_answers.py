"""The answers file: lines of `name: value`, read as forgivingly as they are typed."""

import hashlib
import math
import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from measure.documents import suggest
from measure.errors import InputError
from measure.output import replacing
from measure.text import read_text
from measure.units import parse_quantity
from procedures.lab._assignment import Assignment, plain
from procedures.lab._exercise import Exercise, load_exercise, shipped
from procedures.lab._questions import HEADER, Question

ANSWERS = "answers.txt"
_MAX_BYTES = 100_000
_MAX_ANSWER = 100
_LINE = re.compile(r"([^:=]*)[:=](.*)")


@dataclass(frozen=True)
class AnswersFile:
    """`strays` are messages about lines that could not be used."""

    path: Path
    header: dict[str, str]
    answers: dict[str, str]
    strays: tuple[str, ...]

    @classmethod
    def read(cls, source: str | Path) -> "AnswersFile":
        """From the file, or from the folder that holds it."""
        path = Path(source) / ANSWERS if Path(source).is_dir() else Path(source)
        entries: dict[str, str] = {}
        strays = []
        for number, line in enumerate(read_text(path, _MAX_BYTES).splitlines(), start=1):
            if not line.strip() or line.lstrip().startswith("#"):
                continue
            if not (match := _LINE.fullmatch(line)):
                strays.append(f"line {number} is not 'name: value': {line.strip()[:40]!r}")
                continue
            name, value = key_of(match[1]), match[2].strip()
            if name not in HEADER:
                value = value.partition("#")[0].strip()
            if value and entries.get(name) not in (None, "", value):
                if name in HEADER:
                    raise InputError.at(path, number, f"{name} is given twice")
                value = f"{entries[name]} or {value}"  # Which no question takes for an answer.
            entries[name] = value or entries.get(name, "")
        header = {name: entries.pop(name, "") for name in HEADER}
        for name in ("exercise", "student"):
            if not header[name]:
                raise InputError.at(path, None, f"the line '{name}: ...' is missing")
        if header["seal"] not in ("", _seal(header["exercise"], header["student"], header["key"])):
            cause = (
                f"the lines above 'seal' are not as they were written, so the bench of "
                f"{header['student'][:40]!r} cannot be found: restore them, and save as UTF-8"
            )
            raise InputError.at(path, None, cause)
        return cls(path, header, entries, tuple(strays))

    def assignment(self, exercise: Exercise | str | Path | None = None) -> Assignment:
        """As the file says, unless the exercise is given."""
        header = self.header
        try:
            if exercise is None and not header["source"]:
                exercise = shipped(header["exercise"])
            if exercise is None and not (self.path.parent / header["source"]).exists():
                raise InputError(f"the exercise has left {header['source']}; see --exercise")
            found = load_exercise(exercise or self.path.parent / header["source"])
            return Assignment(found, header["student"], header["key"])
        except InputError as error:
            raise InputError.at(self.path, None, str(error)) from None


def _seal(*texts: str) -> str:
    """A name that is edited, or garbled by an encoding, would silently mean another bench."""
    return hashlib.sha256("\n".join(map(plain, texts)).encode(errors="replace")).hexdigest()[:6]


def key_of(name: str) -> str:
    return "_".join(name.lower().replace("-", " ").split())


def read_answers(source: str | Path) -> dict[str, str]:
    """The answers as typed, by question, from an answers file or a started folder."""
    return AnswersFile.read(source).answers


def save_answers(source: str | Path, answers: Mapping[str, str | float]) -> None:
    """Put these answers into an answers file or a started folder. All other lines stay."""
    file = AnswersFile.read(source)
    names = [question.name for question in file.assignment().exercise.questions]
    lines = read_text(file.path).splitlines()
    for name, value in answers.items():
        if name not in names:
            raise InputError(f"there is no question {name!r}; {suggest(name, names)}")
        own = [n for n, x in enumerate(lines) if (m := _LINE.match(x)) and key_of(m[1]) == name]
        lines = [line for n, line in enumerate(lines) if n not in own]
        typed = " ".join(str(value).split())[: 2 * _MAX_ANSWER]
        lines.insert(own[0] if own else len(lines), f"{name}: {typed}")
    with replacing(file.path) as draft:
        draft.write_bytes("\n".join([*lines, ""]).encode(errors="replace"))


def blank_answers(assignment: Assignment) -> str:
    exercise = assignment.exercise
    lines = [f"# {' '.join(exercise.title.split())}", "# Leave the first lines as they are."]
    lines += [f"exercise: {exercise.name}"]
    lines += [] if exercise.is_shipped else [f"source: {exercise.folder}"]
    lines += [f"student: {assignment.student}", f"key: {assignment.key}"]
    lines += [f"seal: {_seal(exercise.name, assignment.student, assignment.key)}"]
    for number, question in enumerate(exercise.questions, start=1):
        wanted = " / ".join(exercise.choices(question)) or question.unit or "a plain number"
        wording = f"{number}. {question.ask} ({wanted})"
        lines += ["", *(f"# {x}" for x in textwrap.wrap(wording, 90)), f"{question.name}: "]
    return "\n".join([*lines, ""])


def as_number(question: Question, typed: str) -> float:
    """In the question's unit."""
    if len(typed) > _MAX_ANSWER:
        raise InputError("this is too long for a number")
    # No answer runs to thousands, so a comma is always a decimal one.
    text = typed.strip("'\" ").replace(",", ".").replace("\N{EN DASH}", "-")
    text = re.sub(r"^([-+\N{MINUS SIGN}])\s+", r"\1", text)
    if question.unit == "deg":
        if radians := re.fullmatch(r"(.*?[\d.])\s*rad(ians?)?", text, re.IGNORECASE):
            return math.degrees(parse_quantity(radians[1], ""))
        text = re.sub(r"(?i)degrees?$|grad$|\N{MASCULINE ORDINAL INDICATOR}$", "deg", text)
    if question.form == "reactance":
        text = re.sub(r"(?i)^([-+]?)\s*j\s*|(?<=\d)\s*j", r"\1", text)
    if " or " in text:
        raise InputError("there is more than one answer")
    if question.form == "swr":
        text = re.sub(r"\s*:\s*1$", "", text)
    return parse_quantity(text, question.unit)


def as_choice(choices: tuple[str, ...], typed: str) -> str:
    for choice in choices:
        if plain(key_of(typed.strip("'\". "))) == plain(key_of(choice)):
            return choice
    raise InputError(f"{typed[:_MAX_ANSWER]!r} is none of {', '.join(choices)}")
