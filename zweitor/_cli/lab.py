"""The commands for lab exercises."""

import json
from pathlib import Path
from typing import Annotated

import typer

from measure.errors import InputError
from zweitor import lab
from zweitor._cli.app import AsJson, app, list_files, out_option
from zweitor._console import ConsoleOperator, plain, say

_lab = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Lab exercises.")
app.add_typer(_lab, name="lab")

_OwnExercise = Annotated[Path | None, typer.Option(help="The folder of a lecturer's own exercise.")]


@_lab.command("list")
def list_exercises(as_json: AsJson = False) -> None:
    """List the shipped exercises."""
    titles = {exercise.name: exercise.title for exercise in lab.exercises()}
    width = max(map(len, titles))
    rows = [f"{n}  {name:{width}}  {titles[name]}" for n, name in enumerate(titles, start=1)]
    print(json.dumps(titles) if as_json else "\n".join(rows))


@_lab.command()
def start(
    exercise: Annotated[str, typer.Argument(help="A name or number from the list, or a folder.")],
    student: Annotated[str, typer.Option(help="Your name or number, which fixes your bench.")],
    key: Annotated[str, typer.Option(help="The course key, if your lecturer gave one.")] = "",
    out: Annotated[Path | None, out_option("The folder to work in; lab-NAME by default.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Restore edited files. The answers always stay.")
    ] = False,
) -> None:
    """Set up your own bench, with a worksheet and an answers file."""
    chosen = lab.load_exercise(exercise)
    folder = lab.start(chosen, student, out or f"lab-{chosen.name}", key=key, force=force)
    list_files(folder / name for name in ("worksheet.html", "answers.txt", "plan.yaml"))
    say(f"Open the worksheet, fill in the answers, and then run: zweitor lab check {folder}")


@_lab.command()
def check(
    source: Annotated[
        Path, typer.Argument(metavar="DIR_OR_ANSWERS", help="A started folder, or its answers.")
    ] = Path(),
    exercise: _OwnExercise = None,
    as_json: AsJson = False,
) -> None:
    """Check answers and give hints. The status is 1 unless all are right."""
    result = lab.check(source, exercise=exercise)
    if as_json:
        print(json.dumps(result.as_dict(), indent=2))
    else:
        width = max(len(verdict.question) for verdict in result.verdicts)
        for x in result.verdicts:
            hint = x.hint.removeprefix(f"{x.question}: ")
            print(plain(f"{x.question:{width}}  {x.status:9}  {hint}".rstrip()))
        print(f"{result.marks} of {len(result.verdicts)} right")
        for note in result.notes:
            say(f"warning: {note}")
    raise typer.Exit(0 if result.passed else 1)


@_lab.command()
def mark(
    folder: Annotated[Path, typer.Argument(help="Holds the answers files, at any depth.")],
    out: Annotated[Path, out_option("The CSV file of marks.")] = Path("marks.csv"),
    key: Annotated[str | None, typer.Option(help="The course key, whatever a file says.")] = None,
    exercise: _OwnExercise = None,
) -> None:
    """Mark a class. A file that cannot be used gets a row that says why."""
    if out.suffix.lower() != ".csv":
        raise InputError.at(out, None, "will be a CSV file, so its name must end in .csv")
    marks = lab.mark(folder, key=key, exercise=exercise)
    lab.save_marks(marks, out)
    for entry in marks:
        for note in entry.notes:
            say(f"warning: {note if note.startswith(entry.file) else f'{entry.file}: {note}'}")
    say(f"{sum(x.result is not None for x in marks)} of {len(marks)} files are marked.")
    list_files([out])


@_lab.command()
def solve(
    folder: Annotated[Path, typer.Argument(help="A started folder.")] = Path(),
    save: Annotated[
        bool, typer.Option("--save", help="Fill in the answers that are still empty.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Print the reference solution, which runs the folder's plan and only measures."""
    answers = lab.solve(folder, operator=ConsoleOperator())
    lines = [plain(f"{name}: {answer}") for name, answer in answers.items()]
    print(json.dumps(answers) if as_json else "\n".join(lines))
    if save:
        typed = lab.read_answers(folder)
        lab.save_answers(folder, {x: y for x, y in answers.items() if not typed.get(x)})
