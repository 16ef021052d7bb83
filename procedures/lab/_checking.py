"""Answers held against the truth, with a hint for each that is wrong."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from measure.documents import suggest
from measure.errors import InputError
from procedures.lab._answers import AnswersFile, as_choice, as_number
from procedures.lab._assignment import Assignment, variant_of
from procedures.lab._exercise import Exercise
from procedures.lab._questions import Question, form_of
from procedures.lab._truth import Truth

_OPPOSITE = {"s11": "s22", "s22": "s11", "s21": "s12", "s12": "s21"}
_UNCORRECTED = "This looks like a reading with no correction applied."
_CORRECTED = "This looks corrected, but the raw reading is asked for."
_TURNED = "This looks like the other direction: check the ports and the order of the indices."
_NO_IDEA = "Not within the tolerance. Check the frequency, the part and your calibration."
_OTHER_CHOICE = "Your bench shows something else. Make each test, changing one thing at a time."


@dataclass(frozen=True)
class Verdict:
    """On one question, given by its name. The `hint` never holds the right value."""

    question: str
    answer: str
    status: Literal["right", "wrong", "missing", "malformed"]
    hint: str = ""


@dataclass(frozen=True)
class Result:
    """One student's verdicts. `notes` are about lines that answer no question."""

    exercise: str
    student: str
    verdicts: tuple[Verdict, ...]
    notes: tuple[str, ...] = ()

    @property
    def marks(self) -> int:
        """One for each right answer."""
        return sum(verdict.status == "right" for verdict in self.verdicts)

    @property
    def passed(self) -> bool:
        """Whether every answer is right."""
        return self.marks == len(self.verdicts)

    def as_dict(self) -> dict[str, Any]:
        """What `zweitor lab check --json` prints."""
        totals = {"marks": self.marks, "out_of": len(self.verdicts), "passed": self.passed}
        return asdict(self) | totals


def check(
    source: str | Path,
    answers: Mapping[str, str | float] | None = None,
    *,
    exercise: Exercise | str | Path | None = None,
    hints: bool = True,
) -> Result:
    """Check a started folder or an answers file.

    Args:
        answers: By question, to be checked in place of those in the file.
        exercise: Where a lecturer's own exercise is, if it has moved since the start.
        hints: False saves the time that it takes to look for the likely mistake.
    """
    file = AnswersFile.read(source)
    if answers is None:
        return judge(file.assignment(exercise), file.answers, file.strays, hints=hints)
    return judge(
        file.assignment(exercise), {name: str(x) for name, x in answers.items()}, (), hints=hints
    )


def judge(
    assignment: Assignment, answers: Mapping[str, str], notes: tuple[str, ...], *, hints: bool
) -> Result:
    exercise, truth = assignment.exercise, Truth(assignment)
    names = [question.name for question in exercise.questions]
    notes += tuple(
        f"there is no question {x[:40]!r}; {suggest(x, names)}" for x in answers if x not in names
    )
    verdicts = tuple(
        _verdict(assignment, truth, question, answers.get(question.name, "").strip(), hints)
        for question in exercise.questions
    )
    return Result(exercise.name, assignment.student, verdicts, notes)


def _verdict(
    assignment: Assignment, truth: Truth, question: Question, typed: str, hints: bool
) -> Verdict:
    name, choices = question.name, assignment.exercise.choices(question)
    if not typed:
        return Verdict(name, typed, "missing")
    try:
        given = as_choice(choices, typed) if choices else as_number(question, typed)
    except InputError as error:
        return Verdict(name, typed, "malformed", f"{name}: {error}")
    if isinstance(given, str):
        if given == variant_of(assignment):
            return Verdict(name, typed, "right")
        return Verdict(name, typed, "wrong", _OTHER_CHOICE)
    with assignment.exercise._document.blame(
        "questions", assignment.exercise.questions.index(question)
    ):
        right = form_of(question).of(truth.value(question))
    if _distance(question, given, right) <= question.tolerance:
        return Verdict(name, typed, "right")
    if not hints:
        return Verdict(name, typed, "wrong")
    misses = [(_distance(question, given, x), hint) for hint, x in _mistakes(truth, question)]
    near = [miss for miss in misses if miss[0] <= question.tolerance]
    return Verdict(name, typed, "wrong", min(near)[1] if near else _NO_IDEA)


def _distance(question: Question, one: float, other: float) -> float:
    return abs((one - other + 180) % 360 - 180 if question.unit == "deg" else one - other)


def _mistakes(truth: Truth, question: Question) -> Iterator[tuple[str, float]]:
    """Each hint, with the answer that its mistake leads to."""
    form, value = form_of(question), truth.value(question)
    yield from ((hint, slip(value)) for hint, slip in form.slips.items())
    hint, basis = (_CORRECTED, "corrected") if question.basis == "raw" else (_UNCORRECTED, "raw")
    # Not every quantity has a raw counterpart, nor every device a second port.
    with suppress(InputError):
        yield hint, form.of(truth.value(question, basis))
    if opposite := _OPPOSITE.get(question.quantity):
        with suppress(InputError):
            yield _TURNED, form.of(truth.value(question.model_copy(update={"quantity": opposite})))
