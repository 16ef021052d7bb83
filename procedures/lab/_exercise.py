"""An exercise: a folder with a data file and a text."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

import sim_configs
from measure.documents import AnyCase, Document, KeyedError, Section, suggest
from measure.errors import InputError
from measure.text import read_text
from procedures.lab._questions import VARIANT, Question, Symptom

EXAMPLES = Path(sim_configs.__file__).parent
DATA_FILE, TEXT_FILE = "exercise.yaml", "text.md"
_SHIPPED = EXAMPLES / "labs"


class Diagram(Section):
    """Boxes on a grid, with None for a gap, and arrows as (from, to) or (from, to, label)."""

    rows: Annotated[tuple[tuple[str | None, ...], ...], Field(min_length=1)]
    arrows: tuple[Annotated[tuple[str, ...], Field(min_length=2, max_length=3)], ...] = ()

    @model_validator(mode="after")
    def _arrows_join_boxes(self) -> Self:
        boxes = [box for row in self.rows for box in row if box]
        if not boxes or len(set(boxes)) < len(boxes):
            raise KeyedError("each box needs a name of its own", "rows")
        for index, arrow in enumerate(self.arrows):
            for end in {*arrow[:2]} - {*boxes}:
                raise KeyedError(f"there is no box {end!r}; {suggest(end, boxes)}", "arrows", index)
        return self


class _Variant(Section):
    physics: dict[str, Any] = Field(default_factory=dict)
    symptoms: Annotated[tuple[Symptom, ...], Field(min_length=1)]


class ExerciseFile(Section):
    """docs/teaching.md explains each key."""

    title: str
    number: int = 0
    example: Annotated[str, AnyCase]
    plan: dict[str, Any] = Field(default_factory=dict)
    physics: dict[str, Any] = Field(default_factory=dict)
    devices: Annotated[dict[str, list[Any]], Field(min_length=1)]
    variants: dict[str, _Variant] = Field(default_factory=dict)
    diagram: Diagram
    questions: Annotated[tuple[Question, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        known = sorted(path.parent.name for path in EXAMPLES.glob("*/plan.yaml"))
        if self.example not in known:
            raise KeyedError(f"unknown example; {suggest(self.example, known)}", "example")
        for index, question in enumerate(self.questions):
            if question.name in [x.name for x in self.questions[:index]]:
                raise KeyedError("two questions have this name", "questions", index, "name")
            if question.quantity == VARIANT and not self.variants:
                raise KeyedError("the exercise has no variants", "questions", index, "quantity")
        return self


@dataclass(frozen=True, eq=False, repr=False)
class Exercise:
    """What all students of an exercise share. Its name is that of its folder.

    Attributes:
        text: The aim, theory and tasks, in Markdown.
    """

    name: str
    folder: Path
    text: str
    _document: Document
    _written: ExerciseFile

    @property
    def title(self) -> str:
        """The worksheet's heading."""
        return self._written.title

    @property
    def questions(self) -> tuple[Question, ...]:
        """In the worksheet's order."""
        return self._written.questions

    @property
    def diagram(self) -> Diagram:
        """The set-up."""
        return self._written.diagram

    @property
    def is_shipped(self) -> bool:
        """Whether its name alone finds it."""
        return self.folder.parent == _SHIPPED.resolve()

    def choices(self, question: Question) -> tuple[str, ...]:
        """The answers to choose from; none if the answer is a number."""
        return tuple(self._written.variants) if question.quantity == VARIANT else ()

    def __repr__(self) -> str:
        return f"<Exercise {self.name!r}: {self.title}>"


def exercises() -> list[Exercise]:
    """The shipped exercises, in the order of a course."""
    found = [_read(path.parent) for path in _SHIPPED.glob(f"*/{DATA_FILE}")]
    return sorted(found, key=lambda exercise: exercise._written.number)


def load_exercise(exercise: Exercise | str | Path) -> Exercise:
    """A shipped exercise by its name or number, or any other by the path of its folder."""
    if isinstance(exercise, Exercise):
        return exercise
    path = Path(exercise)
    folder = path.parent if path.name == DATA_FILE else path
    return _read(folder) if (folder / DATA_FILE).is_file() else shipped(str(exercise))


def shipped(name: str) -> Exercise:
    """By its name or number, never by a path."""
    names = sorted(path.parent.name for path in _SHIPPED.glob(f"*/{DATA_FILE}"))
    if (plain := name.strip().lower()) in names:
        return _read(_SHIPPED / plain)
    for exercise in exercises():
        if str(exercise._written.number) == plain:
            return exercise
    raise InputError(f"there is no exercise {name!r}; {suggest(plain, names)}")


def _read(folder: Path) -> Exercise:
    document = Document.read(folder / DATA_FILE)
    written, text = document.validate(ExerciseFile), read_text(folder / TEXT_FILE)
    return Exercise(folder.resolve().name, folder.resolve(), text, document, written)
