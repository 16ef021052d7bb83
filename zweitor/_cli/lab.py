"""The commands for lab exercises."""

import importlib.util
import json
import sys
import time
import webbrowser
from contextlib import suppress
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
    exercise: Annotated[
        str, typer.Argument(help="A name or number from the list, its folder, or a started one.")
    ],
    student: Annotated[
        str | None, typer.Option(help="Your name or number, which fixes your bench.")
    ] = None,
    key: Annotated[str, typer.Option(help="The course key, if your lecturer gave one.")] = "",
    out: Annotated[Path | None, out_option("The folder to work in; lab-NAME by default.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Restore edited files. The answers always stay.")
    ] = False,
    web: Annotated[bool, typer.Option("--web", help="Serve the bench to your browser.")] = False,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="For --web; 0 takes any free port.")
    ] = 0,
    browser: Annotated[
        bool | None,
        typer.Option("--open/--no-open", help="Open the page; by default only at a terminal."),
    ] = None,
) -> None:
    """Set up your own bench, with a worksheet and an answers file."""
    if not web and (port or browser):
        raise InputError("--port and --open need --web")
    if web and importlib.util.find_spec("flask") is None:
        raise InputError("--web needs Flask, of the extra 'web': python -m pip install flask")
    if out is None and (Path(exercise) / "answers.txt").is_file():
        if student or key:
            raise InputError(f"{exercise} is started already: leave out --student and --key")
        own = lab.assignment_of(exercise)
        folder = lab.start(own.exercise, own.student, exercise, key=own.key, force=force)
    else:
        chosen = lab.load_exercise(exercise)
        if student is None:
            raise InputError("give your name or number with --student")
        folder = lab.start(chosen, student, out or f"lab-{chosen.name}", key=key, force=force)
    if web:
        at_terminal = sys.stdin.isatty() and sys.stdout.isatty()
        _serve(folder, port, open_browser=at_terminal if browser is None else browser)
        return
    list_files(folder / name for name in ("worksheet.html", "answers.txt", "plan.yaml"))
    say(f"Open the worksheet, fill in the answers, and then run: zweitor lab check {folder}")
    say(f"Or work in your browser: zweitor lab start {folder} --web")


def _serve(folder: Path, port: int, *, open_browser: bool) -> None:
    from zweitor._web.server import serving

    with serving(folder, port, ConsoleOperator()) as address, suppress(KeyboardInterrupt):
        print(address, flush=True)
        say(f"Your bench is at this address until Ctrl-C. Answers go to {folder / 'answers.txt'}.")
        if open_browser:
            webbrowser.open(address)
        while True:
            time.sleep(1)  # Unlike waiting for a thread, this hears Ctrl-C on Windows too.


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
