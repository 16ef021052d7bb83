"""Mark the reference solution, uncorrected readings and a neighbour's answers, for many students.

Usage: python benchmarks/labs.py [STUDENTS [EXERCISE ...]]
"""

import sys
import tempfile
import time
from pathlib import Path

from procedures.lab._solution import answers_from, measured
from zweitor import lab

students = int(sys.argv[1]) if len(sys.argv) > 1 else 50
sound = True
print(f"Full marks among {students} students\nexercise        solution  uncorrected  neighbour")
for exercise in map(lab.load_exercise, sys.argv[2:] or lab.exercises()):
    with tempfile.TemporaryDirectory() as scratch:
        folders = [lab.start(exercise, 1000 + n, Path(scratch) / str(n)) for n in range(students)]
        # The two halves of `lab.solve`, so that one run serves with and without correction.
        runs = [measured(exercise, folder / "plan.yaml") for folder in folders]
        solved = [answers_from(exercise, run, corrected=True) for run in runs]
        raw = [answers_from(exercise, run, corrected=False) for run in runs]
        passes = [
            sum(
                lab.check(folder, answers, hints=False).passed
                for folder, answers in zip(folders, sheets, strict=True)
            )
            for sheets in (solved, raw, solved[1:] + solved[:1])
        ]
    sound &= passes == [students, 0, 0]
    print(f"{exercise.name:14}  {passes[0]:8}  {passes[1]:11}  {passes[2]:9}", flush=True)
print(f"{time.process_time():.0f} s of processor time")
sys.exit(not sound)
