"""Exercises are started, solved, checked and marked."""

import csv
import json
import math
import re
from pathlib import Path

import pytest

from procedures.lab._assignment import variant_of
from procedures.lab._solution import answers_from, measured
from zweitor import InputError, lab
from zweitor._cli import main

NAMES = [exercise.name for exercise in lab.exercises()]
# A faulty bench rightly makes its calibration warn.
FAULTY = pytest.mark.filterwarnings("ignore::measure.errors.ZweitorWarning")


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = lab.start("smith-chart", "s 4711", tmp_path_factory.mktemp("lab"), key="Winter")
    return folder, lab.solve(folder)


def status_of(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["lab", *map(str, arguments)])
    return stop.value.code


@pytest.mark.parametrize("name", [*NAMES[:-1], pytest.param("find-the-fault", marks=FAULTY)])
def test_only_a_students_own_corrected_measurement_gets_full_marks(name, tmp_path):
    one, other = (lab.start(name, student, tmp_path / student) for student in ("1000", "1001"))
    exercise = lab.load_exercise(name)
    runs = {folder: measured(exercise, folder / "plan.yaml") for folder in (one, other)}
    answers = {x: answers_from(exercise, run, corrected=True) for x, run in runs.items()}
    for folder, neighbour in ((one, other), (other, one)):
        assert lab.check(folder, answers[folder]).passed
        assert not lab.check(folder, answers[neighbour], hints=False).passed
    raw = answers_from(exercise, runs[one], corrected=False)
    assert not lab.check(one, raw, hints=False).passed
    page = (one / "worksheet.html").read_text("utf-8")
    assert "<svg" in page
    assert not re.search(r"\[set-up\]|src=|href=", page)


@FAULTY
def test_each_fault_is_found_by_measuring(tmp_path):
    exercise = lab.load_exercise("find-the-fault")
    students = {variant_of(lab.Assignment(exercise, str(n))): n for n in range(30)}
    assert len(students) == 4
    for fault, student in students.items():
        assert lab.solve(lab.start(exercise, student, tmp_path / fault))["fault"] == fault


def test_the_seed_ignores_case_and_spacing_but_not_the_key(solved, tmp_path):
    same = lab.start("1", " S4711", tmp_path / "same", key="winter")
    (same / "simulation.yaml").write_text("edited")
    assert lab.check(same, solved[1]).passed
    other = lab.start("1", "s 4711", tmp_path / "other", key="summer")
    assert not lab.check(other, solved[1], hints=False).passed


def test_hints_name_the_mistake_and_no_value(solved):
    folder, answers = solved
    loss, phase = (float(answers[x].split()[0]) for x in ("return_loss", "phase_on_line"))
    raw = lab.solve(folder, corrected=False)
    for name, typed, words in [
        ("return_loss", loss / 2, "20 log"),
        ("phase_on_line", -phase, "sign of the phase"),
        ("phase_on_line", math.radians(phase), "radians"),
        ("reactance", raw["reactance"], "no correction"),
        ("swr", "about two", "swr: "),
        ("resistance", "20 dB", "resistance: "),
    ]:
        (verdict,) = (x for x in lab.check(folder, {name: typed}).verdicts if x.question == name)
        assert words in verdict.hint
        assert answers[name][:4] not in verdict.hint
    typed = {"return_loss": f"{loss:.3f}DB".replace(".", ","), "phase_on_line": f"{phase + 360}°"}
    assert lab.check(folder, typed).marks == 2


def test_the_commands_keep_a_students_answers(tmp_path, capsys):
    start = ["start", "smith-chart", "--out", tmp_path, "--student"]
    assert status_of(*start, "<b>7") == 0
    assert "<b>7" not in (tmp_path / "worksheet.html").read_text("utf-8")
    assert status_of("check", tmp_path) == 1
    assert status_of("solve", tmp_path, "--save") == 0
    assert status_of(*start, "<b>7", "--force") == 0
    assert status_of(*start, "8", "--force") == 2
    capsys.readouterr()
    assert status_of("check", tmp_path / "answers.txt", "--json") == 0
    assert json.loads(capsys.readouterr().out)["marks"] == 5


def test_bad_files_do_not_stop_the_marking(solved, tmp_path):
    lines = "".join(f"{name} = {value}\n" for name, value in solved[1].items())
    (tmp_path / "a.txt").write_text(f"exercise: smith-chart\nstudent: S4711\nkey: x\n{lines}")
    (tmp_path / "b.txt").write_bytes(bytes(range(256)))
    (tmp_path / "c.txt").write_text("exercise: smith-chart\nstudent: =1+1\nswr: 2\nswr: 3\n")
    (tmp_path / "d.txt").write_text("exercise: mine\nsource: .\nstudent: 9\n")
    assert status_of("mark", tmp_path, "--key", "winter", "--out", tmp_path / "marks.csv") == 0
    a, b, c, d = csv.DictReader((tmp_path / "marks.csv").read_text("utf-8-sig").splitlines())
    assert [x["marks"] for x in (a, b, c, d)] == ["5", "", "0", ""]
    assert "another course key" in a["notes"]
    assert c["smith-chart.swr"] == "malformed"
    assert not c["student"].startswith("=")
    assert "--exercise" in d["notes"]


def test_the_manuals_own_exercise_works_from_its_folder(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/teaching.md").read_text("utf-8")
    data = re.search(r"```yaml\n(.*?)```", manual, re.S)[1]
    (own := tmp_path / "my-pad").mkdir()
    (own / "text.md").write_text("## Aim\n<script>x</script>")
    (own / "exercise.yaml").write_text(data)
    folder = lab.start(own, 1, tmp_path / "work")
    lab.save_answers(folder, lab.solve(folder))
    assert lab.check(folder).passed
    assert lab.mark(folder, exercise=own)[0].result.passed
    assert "<script" not in lab.worksheet(own).html
    (own / "exercise.yaml").write_text(data.replace("at: 1 GHz", "at: 1.01 GHz"))
    with pytest.raises(InputError, match=r"questions\[1\].at: is not one of the sweep's"):
        lab.start(own, 1, tmp_path / "again")


def test_a_garbled_name_and_another_format_get_a_note_and_no_marks(tmp_path):
    lab.start("smith-chart", "\N{LATIN CAPITAL LETTER L WITH STROKE}-4711", tmp_path / "a")
    text = (tmp_path / "a/answers.txt").read_text("utf-8")
    (tmp_path / "a/answers.txt").write_bytes(text.encode("cp1250", errors="replace"))
    (tmp_path / "answers.docx").write_bytes(b"PK")
    garbled, other = lab.mark(tmp_path)
    assert (garbled.result, other.result) == (None, None)
    assert "save as UTF-8" in garbled.notes[0]
    assert "is no .txt file" in other.notes[0]
