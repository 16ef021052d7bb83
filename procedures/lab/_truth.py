"""The right answers, computed afresh from the seed. No file of the student's is read."""

import warnings
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from measure.errors import ZweitorWarning
from measure.noise_algebra import T0
from procedures.lab._assignment import Assignment
from procedures.lab._bench_files import PLAN, write_bench_files
from procedures.lab._forms import Z0
from procedures.lab._quantities import OF_TEST_SETS, Findings, value_of
from procedures.lab._questions import Question
from procedures.lab._solution import measured
from procedures.plan import read_plan


class Truth:
    """Devices come from their circuits; error terms and readings from a bench without scatter."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment

    def value(self, question: Question, basis: str | None = None) -> complex:
        """Of the question's quantity, on its own basis unless another is given."""
        basis = basis or question.basis
        if basis == "truth" and question.quantity in OF_TEST_SETS:
            basis = "corrected"
        findings = self._devices if basis == "truth" else self._readings[basis]
        return value_of(question.quantity, question.device, question.at, findings)

    @cached_property
    def _devices(self) -> Findings:
        with TemporaryDirectory() as scratch:
            circuits = write_bench_files(self._assignment, Path(scratch))
            noise = read_plan(Path(scratch) / PLAN).written.noise
        f = sorted({question.at for question in self._assignment.exercise.questions})
        temperature = noise.temperature if noise else T0
        return Findings({name: x.network(f, Z0, temperature) for name, x in circuits.items()})

    @cached_property
    def _readings(self) -> Mapping[str, Findings]:
        # A warning about this run would tell the student what is wrong with their bench.
        with TemporaryDirectory() as scratch, warnings.catch_warnings():
            warnings.simplefilter("ignore", ZweitorWarning)
            write_bench_files(self._assignment, Path(scratch), perfect=True)
            return measured(self._assignment.exercise, Path(scratch) / PLAN)
