"""The folder in which a student works."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from measure.errors import InputError
from measure.output import replacing
from procedures.lab._answers import ANSWERS, AnswersFile, blank_answers
from procedures.lab._assignment import Assignment, plain
from procedures.lab._bench_files import PLAN, write_bench_files
from procedures.lab._quantities import OF_DEVICES, place_of
from procedures.lab._questions import form_of
from procedures.lab._truth import Truth
from procedures.plan import read_plan
from procedures.runner import check_plan


def assignment_of(source: str | Path) -> Assignment:
    """Whose a started folder or an answers file is, and for which exercise."""
    return AnswersFile.read(source).assignment()


def prepare_folder(assignment: Assignment, folder: Path, *, force: bool = False) -> None:
    """Write the files that are missing; with `force`, all but the answers."""
    resumed = (folder / ANSWERS).exists()
    if resumed:
        header = AnswersFile.read(folder).header
        ours = (assignment.exercise.name, assignment.student, assignment.key)
        if [plain(header[x]) for x in ("exercise", "student", "key")] != [*map(plain, ours)]:
            cause = "belongs to another exercise, student or key; choose another folder"
            raise InputError.at(folder / ANSWERS, None, cause)
    with TemporaryDirectory() as scratch:
        write_bench_files(assignment, Path(scratch))
        _check_exercise(assignment, Path(scratch) / PLAN)
        files = {folder / x.name: x.read_bytes() for x in Path(scratch).iterdir()}
    for path, content in files.items():
        if not (resumed or force) and path.exists() and path.read_bytes() != content:
            raise InputError.at(path, None, "exists with other content; --force overwrites it")
    files = {path: x for path, x in files.items() if force or not path.exists()}
    files.pop(folder / ANSWERS, None)
    if not resumed:
        files[folder / ANSWERS] = blank_answers(assignment).encode()
    for path, content in files.items():
        with replacing(path) as draft:
            draft.write_bytes(content)


def _check_exercise(assignment: Assignment, plan: Path) -> None:
    """A lecturer's slip should show now, and not when the first student checks their answers."""
    exercise = assignment.exercise
    with exercise._document.blame("plan"):
        check_plan(plan)
    written = read_plan(plan).written
    devices = [device.name for device in written.devices]
    for index, question in enumerate(exercise.questions):
        if question.quantity in OF_DEVICES and question.device not in devices:
            cause = f"the plan measures only {', '.join(devices)}"
            raise exercise._document.error(cause, "questions", index, "device")
        if not exercise.choices(question):
            with exercise._document.blame("questions", index, "at"):
                place_of(question.at, written.sweep.frequencies())
    if not exercise.is_shipped:
        _try_questions(assignment)


def _try_questions(assignment: Assignment) -> None:
    exercise, truth = assignment.exercise, Truth(assignment)
    for index, question in enumerate(exercise.questions):
        if not exercise.choices(question):
            with exercise._document.blame("questions", index), np.errstate(all="ignore"):
                if not np.isfinite(form_of(question).of(truth.value(question))):
                    raise InputError("has no finite answer for this device")
