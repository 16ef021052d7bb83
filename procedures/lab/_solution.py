"""The reference solution, which knows only what it measures."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from measure.documents import Document
from measure.errors import InputError
from measure.noise_algebra import T0
from measure.noise_path import hot_temperature
from procedures.catalogue import procedure_for
from procedures.lab._answers import AnswersFile
from procedures.lab._bench_files import PLAN, as_yaml, merged
from procedures.lab._exercise import Exercise
from procedures.lab._quantities import Findings
from procedures.lab._questions import VARIANT, Question, observed
from procedures.operators import Operator
from procedures.plan import plan_of
from procedures.record import Run
from procedures.runner import carry_out, simulation_for


def solve(
    folder: str | Path, *, corrected: bool = True, operator: Operator | None = None
) -> dict[str, str]:
    """Run a started folder's plan at the questions' frequencies, and answer from the results.

    Nothing in the folder is changed.

    Args:
        corrected: False answers from the raw readings, as far as they go.
        operator: Makes the connections on a real bench.
    """
    exercise = AnswersFile.read(folder).assignment().exercise
    findings = measured(exercise, Path(folder) / PLAN, operator)
    return answers_from(exercise, findings, corrected=corrected)


def answers_from(
    exercise: Exercise, findings: Mapping[str, Findings], *, corrected: bool
) -> dict[str, str]:
    answers = {}
    for question in exercise.questions:
        basis = "corrected" if corrected and question.basis != "raw" else "raw"
        try:
            answers[question.name] = _answer(exercise, question, findings[basis])
        except InputError as error:
            if corrected:
                raise InputError(f"{question.name} cannot be answered: {error}") from None
    return answers


def _answer(exercise: Exercise, question: Question, findings: Findings) -> str:
    if question.quantity != VARIANT:
        return f"{observed(question, findings):.5g} {question.unit}".strip()
    for name, variant in exercise._written.variants.items():
        if any(symptom.shows_in(findings) for symptom in variant.symptoms):
            return name
    raise InputError("no variant's symptoms show")


def measured(
    exercise: Exercise, plan_file: Path, operator: Operator | None = None
) -> Mapping[str, Findings]:
    """The `raw` and the `corrected` findings of one run."""
    symptoms = [x for variant in exercise._written.variants.values() for x in variant.symptoms]
    f = sorted({x.at for x in (*exercise.questions, *symptoms) if x.quantity != VARIANT})
    sweep = dict.fromkeys(("start", "stop", "points", "spacing"))
    spots = {"segments": [{"start": x, "stop": x, "points": 1} for x in f]}
    narrowed = merged(Document.read(plan_file).data, {"sweep": sweep | spots})
    plan = plan_of(Document.parse(as_yaml(narrowed), plan_file))
    with TemporaryDirectory() as scratch:
        out = Path(scratch) / "run.h5"
        run = carry_out(procedure_for(plan), simulation_for(plan), out, operator=operator)
    cold = plan.written.noise.temperature if plan.written.noise else T0
    return {"raw": _uncorrected(run, cold), "corrected": Findings(run.results, run.calibration)}


def _uncorrected(run: Run, cold: float) -> Findings:
    """For noise, that is the Y-factor of the whole chain, with tuner and receiver left in."""
    factors = {}
    for name in run.raw:
        for reading in run.readings:
            if reading.step.startswith(f"noise of {name}:") and "hot" in reading.values:
                y = reading.values["hot"] / reading.values["cold"]
                hot = hot_temperature(reading.values["enr"])
                factors[name] = 1 + (hot - y * cold) / (y - 1) / T0
    return Findings(run.raw, noise_factors=factors)
