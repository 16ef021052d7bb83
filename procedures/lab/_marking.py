"""The answers of a whole class."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from measure.errors import InputError
from measure.tables import write_table
from procedures.lab._answers import AnswersFile
from procedures.lab._assignment import Assignment, plain
from procedures.lab._checking import Result, judge
from procedures.lab._exercise import Exercise, load_exercise, shipped

# Those that are read, and those that a started folder holds anyway.
_EXPECTED = (".txt", ".yaml", ".html", ".csv", ".h5", ".s1p", ".s2p", ".py", ".png", ".md")


@dataclass(frozen=True)
class Mark:
    """One file, by its path inside the folder. Without a result, the `notes` say why."""

    file: str
    result: Result | None
    notes: tuple[str, ...] = ()


def mark(
    folder: str | Path, *, key: str | None = None, exercise: Exercise | str | Path | None = None
) -> list[Mark]:
    """Check every `.txt` file in a folder and below it. One that is unusable gets a note.

    Args:
        key: The course key, in place of whatever each file claims.
        exercise: A lecturer's own exercise. A path in a student's file is never followed.
    """
    folder, own = Path(folder), None if exercise is None else load_exercise(exercise)
    paths = sorted(x for x in folder.rglob("*") if x.is_file() and x.name[0] != ".")
    others = [x for x in paths if x.suffix.lower() not in _EXPECTED]
    if not (paths := [x for x in paths if x.suffix.lower() == ".txt"]):
        raise InputError.at(folder, None, "is no folder with answers files, which end in .txt")
    marks = [_mark(path, path.relative_to(folder).as_posix(), key, own) for path in paths]
    unread = ("is no .txt file, so it is not read",)
    marks += [Mark(x.relative_to(folder).as_posix(), None, unread) for x in others]
    owners = [x.result and (x.result.exercise, plain(x.result.student)) for x in marks]
    counts, twice = Counter(owners), "this student has another file for this exercise"
    return [
        replace(x, notes=(*x.notes, twice)) if owner and counts[owner] > 1 else x
        for x, owner in zip(marks, owners, strict=True)
    ]


def _mark(path: Path, name: str, key: str | None, own: Exercise | None) -> Mark:
    try:
        file = AnswersFile.read(path)
        header = file.header
        if own and plain(header["exercise"]) != plain(own.name):
            raise InputError(f"is for {header['exercise'][:40]!r}, not for {own.name!r}")
        if not own and header["source"]:
            raise InputError("is for a lecturer's own exercise: name its folder with --exercise")
        course = header["key"] if key is None else key
        assignment = Assignment(own or shipped(header["exercise"]), header["student"], course)
        result = judge(assignment, file.answers, file.strays, hints=False)
    except (InputError, OSError) as error:
        return Mark(name, None, (str(error).replace(str(path), name),))
    notes = [x.hint for x in result.verdicts if x.status == "malformed"]
    notes += ["was started with another course key"] * (plain(course) != plain(header["key"]))
    return Mark(name, result, (*notes, *result.notes[:10]))


def save_marks(marks: Sequence[Mark], path: str | Path) -> None:
    """Write a CSV file: a row for each file, with its totals and each question's status."""
    rows = list(map(_row, marks))
    names = ["file", "student", "exercise", "marks", "out_of", "notes"]
    names += dict.fromkeys(name for row in rows for name in row if name not in names)
    write_table(Path(path), {name: [row.get(name, "") for row in rows] for name in names})


def _row(entry: Mark) -> dict[str, str | float]:
    # A file's name may hold bytes that no encoding can write.
    texts = {"file": entry.file, "notes": "; ".join(entry.notes)}
    row: dict[str, str | float] = {x: y.encode(errors="replace").decode() for x, y in texts.items()}
    if result := entry.result:
        row |= {"student": result.student, "exercise": result.exercise}
        row |= {"marks": result.marks, "out_of": len(result.verdicts)}
        row |= {f"{result.exercise}.{x.question}": x.status for x in result.verdicts}
    return row
