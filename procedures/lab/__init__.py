"""Lab exercises: a bench for each student, and the checking of what they measure on it."""

from procedures.lab._answers import read_answers, save_answers
from procedures.lab._assignment import Assignment
from procedures.lab._checking import Result, Verdict, check
from procedures.lab._exercise import Diagram, Exercise, exercises, load_exercise
from procedures.lab._folder import assignment_of, prepare_folder
from procedures.lab._live import LiveBench, Trace
from procedures.lab._marking import Mark, mark, save_marks
from procedures.lab._panels import Control, Meter
from procedures.lab._parts import Part
from procedures.lab._questions import Question
from procedures.lab._solution import solve

__all__ = [
    "Assignment",
    "Control",
    "Diagram",
    "Exercise",
    "LiveBench",
    "Mark",
    "Meter",
    "Part",
    "Question",
    "Result",
    "Trace",
    "Verdict",
    "assignment_of",
    "check",
    "exercises",
    "load_exercise",
    "mark",
    "prepare_folder",
    "read_answers",
    "save_answers",
    "save_marks",
    "solve",
]
