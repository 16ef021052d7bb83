"""Warnings of a calibration that is older than the plan allows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from measure.errors import warn
from measure.provenance import now
from procedures.plan import Plan
from procedures.record import Run
from procedures.steps import Reading, Step, latest


def warn_before_measuring(plan: Plan, planned: Sequence[Step], readings: Sequence[Reading]) -> None:
    """While there is still time to calibrate anew."""
    if plan.written.calibration_age is not None and (plan.calibration or readings):
        calibrated, _ = _times(plan, planned, readings)
        if doubt := _doubt(plan, calibrated, now()):
            warn(doubt)


def with_age_warnings(run: Run, plan: Plan, planned: Sequence[Step]) -> Run:
    """Each result that was measured too long after its calibration says so."""
    if plan.written.calibration_age is None:
        return run
    calibrated, measured = _times(plan, planned, run.readings)
    results, curves = dict(run.results), dict(run.curves)
    for name, time in measured.items():
        if name in run.devices and (doubt := _doubt(plan, calibrated, time)):
            warn(f"{name}: {doubt}")
            if name in results:
                results[name] = results[name].replace(warnings=[*results[name].warnings, doubt])
            if name in curves:
                curves[name] = replace(curves[name], warnings=(*curves[name].warnings, doubt))
    return replace(run, results=results, curves=curves)


def _times(
    plan: Plan, planned: Sequence[Step], readings: Sequence[Reading]
) -> tuple[str, Mapping[str, str]]:
    """When the oldest standard was measured, and when each device last was."""
    devices = {device.name for device in plan.written.devices}
    steps = {step.name: step for step in planned}
    standards, measured = [], dict[str, str]()
    for reading in latest(readings).values():
        parts = steps[reading.step].attachments if reading.step in steps else ()
        on_bench = [x.name for x in parts if x.standard is None and x.name in devices]
        measured |= {name: max(reading.time, measured.get(name, "")) for name in on_bench}
        standards += [reading.time] if parts and not on_bench else []
    return plan.calibration.origin.time if plan.calibration else min(
        standards, default=""
    ), measured


def _doubt(plan: Plan, calibrated: str, time: str) -> str:
    allowed = plan.written.calibration_age or 0.0
    if not calibrated:
        return "the calibration has no date to hold against calibration_age" * bool(
            plan.calibration
        )
    age = (datetime.fromisoformat(time) - datetime.fromisoformat(calibrated)).total_seconds()
    if age <= allowed:
        return ""
    return f"the calibration is {_span(age)} old, past its calibration_age of {_span(allowed)}"


def _span(seconds: float) -> str:
    size, unit = next(x for x in ((3600, "h"), (60, "min"), (1, "s")) if max(seconds, 1) >= x[0])
    return f"{round(seconds / size, 1):g} {unit}"
