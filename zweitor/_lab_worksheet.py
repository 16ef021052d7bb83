"""The worksheet: as pieces for any page to embed, and as a page of its own."""

from dataclasses import dataclass
from pathlib import Path

from measure.provenance import software
from procedures.lab import Assignment, Exercise, load_exercise, prepare_folder
from zweitor._lab_diagram import drawing
from zweitor._page import write_page

_PLACE_OF_DIAGRAM = "<p>[set-up]</p>"
_SIGNS = {"deg": "\N{DEGREE SIGN}", "ohm": " \N{GREEK CAPITAL LETTER OMEGA}", "dB": " dB", "": ""}


@dataclass(frozen=True)
class Prompt:
    """A question as it is shown. All of it is plain text, which a page must escape.

    Attributes:
        wanted: The choices, or the tolerance with its unit, in words.
    """

    name: str
    ask: str
    unit: str
    choices: tuple[str, ...]
    wanted: str


@dataclass(frozen=True)
class Worksheet:
    """`html` holds the aim, theory, set-up and tasks; it and the SVG `diagram` are safe markup."""

    title: str
    html: str
    diagram: str
    questions: tuple[Prompt, ...]


def worksheet(exercise: Exercise | str | Path) -> Worksheet:
    """The pieces of an exercise's worksheet."""
    from markdown_it import MarkdownIt

    exercise = load_exercise(exercise)
    # An image would be an external asset.
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    html, diagram = markdown.render(exercise.text), drawing(exercise.diagram)
    figure = f"<figure>{diagram}</figure>"
    html = html.replace(_PLACE_OF_DIAGRAM, figure) if _PLACE_OF_DIAGRAM in html else html + figure
    prompts = []
    for x in exercise.questions:
        choices = exercise.choices(x)
        wanted = " / ".join(choices) or f"within {x.tolerance:g}{_SIGNS[x.unit]}"
        prompts.append(Prompt(x.name, x.ask, x.unit, choices, wanted))
    return Worksheet(exercise.title, html, diagram, tuple(prompts))


def start(
    exercise: Exercise | str | Path,
    student: str | int,
    folder: str | Path,
    *,
    key: str = "",
    force: bool = False,
) -> Path:
    """Leave a student's worksheet, answers file, plan, bench and simulation in `folder`.

    Starting again restores what is missing, and never touches the answers. Returns the folder.

    Args:
        exercise: A shipped one's name or number, or the folder of any other.
        key: The course key, which gives every student another bench.
        force: Also restore a plan, bench or simulation that was edited.
    """
    assignment, folder = Assignment(load_exercise(exercise), str(student), key), Path(folder)
    sheet = worksheet(assignment.exercise)
    prepare_folder(assignment, folder, force=force)
    contents = {"sheet": sheet, "student": assignment.student, "software": software()}
    contents |= {"title": sheet.title, "simulated": False}
    write_page("worksheet.html", contents, folder / "worksheet.html")
    return folder
