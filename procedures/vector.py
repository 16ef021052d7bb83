"""Measuring ratios of waves with a vector detector."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calibration.correction import Calibration
from drivers.detector import RatioDetector
from drivers.detector.interface import DetectorEntry, RatioSample
from measure.arrays import Array, quotient
from measure.errors import warn
from procedures.calibrated import CalibratedProcedure, Ratios
from procedures.channels import Channel, Sheet, flags_of, part
from procedures.on_test_set import OnTestSet
from procedures.record import Run
from procedures.steps import Reading, Step

__all__ = ["PhaseChecked", "VectorProcedure", "is_absorbing", "one_way_channels"]

_ONE_WAY = {"S11": "reflection", "S21": "transmission"}
_COARSE = 260e6  # With larger steps, the echoes of a short cable already seem to turn backwards.
_CLEAR_TURN = 0.3


def is_absorbing(step: Step) -> bool:
    """Whether the step's standards are meant to send nothing back."""
    return step.role in ("load", "sliding-load", "isolation")


def one_way_channels(step: Step) -> dict[str, Channel]:
    """By parameter, the channels of a test set that drives port 1 only."""
    weak = {"S11": is_absorbing(step) or step.role == "thru", "S21": step.role == "isolation"}
    wanted = ["S21"] if step.role == "isolation" else step.parameters
    return {x: Channel(_ONE_WAY[x], (_ONE_WAY[x],), may_be_weak=weak[x]) for x in wanted}


class PhaseChecked(OnTestSet, CalibratedProcedure):
    """A test set whose sense of phase is a setting, and so may be wrong."""

    def calibrate(self, run: Run) -> Calibration | None:
        calibration = super().calibrate(run)
        if calibration is None:
            return None
        turns = [_total_turn(x) for name, x in calibration.terms.items() if "source_match" in name]
        if (
            not turns
            or np.diff(calibration.f).max(initial=0) > _COARSE
            or max(map(abs, turns)) < _CLEAR_TURN
        ):
            note = "The sweep is too coarse or too narrow to confirm the sign of the phases."
            return replace(calibration, comments=(*calibration.comments, note))
        if sum(turns) < 0:
            return calibration
        doubt = (
            "the source match turns anticlockwise with frequency, which no real reflection does: "
            "the sign of all phases may be wrong"
        )
        warn(doubt)
        return replace(calibration, warnings=(*calibration.warnings, doubt))


def _total_turn(reflection: Array) -> float:
    """In radians over the sweep; zero if the trace is small, unsteady or too fast to follow."""
    turns = reflection[1:] * reflection[:-1].conj()
    turn = float(np.angle(turns.sum()))
    steady = abs(turns.sum()) > 0.7 * np.abs(turns).sum() > 1e-4 * turns.size
    return turn * turns.size if steady and abs(turn) < 2.5 else 0.0


class VectorProcedure(PhaseChecked):
    """Each channel is one wave over the reference. By default these are S11 and S21."""

    reads = "ratio"

    def channels(self, step: Step) -> list[Channel]:
        return list(one_way_channels(step).values())

    def ratios(self, step: Step, reading: Reading) -> Ratios:
        channels = one_way_channels(step)
        waves = self.waves(step, reading)
        return Ratios(
            {name: waves[channel.name] for name, channel in channels.items()},
            flags_of(reading, list(channels.values())),
        )

    def waves(self, step: Step, reading: Reading) -> Mapping[str, Array]:
        """By channel, the test wave over the reference, whichever way up the detector gives it."""
        entry = self.plan.bench.instruments.get(self.test_set.detector or "")
        inverse = isinstance(entry, DetectorEntry) and entry.ratio == "a/b"
        given = {channel.name: reading.values[channel.name] for channel in self.channels(step)}
        return {name: quotient(1, ratio) for name, ratio in given.items()} if inverse else given

    def acquire(self, step: Step) -> Reading:
        detector = self.rig.instrument(self.test_set.detector, RatioDetector)
        sheet = Sheet()
        for channel in self.channels(step):
            for route in channel.routes:
                self.rig.select(route)
            if channel.phase is not None:
                self.rig.set("phase_shifter", channel.phase)
            f, samples = self.rig.sweep(detector.read_ratio)
            self._check_sense(detector, samples)
            sheet.put(channel.name, [sample.ratio for sample in samples])
            sheet.put(part(channel, "reference"), [x.reference_dbm for x in samples], "dBm")
            sheet.put(part(channel, "test"), [x.test_dbm for x in samples], "dBm")
            sheet.flag(channel, [sample.flags for sample in samples])
        return sheet.reading(step.name, f)

    def _check_sense(self, detector: RatioDetector, samples: list[RatioSample]) -> None:
        """The two levels tell which way up the ratio is, wherever they differ."""
        sign = 1 if detector.entry.ratio == "b/a" else -1
        votes = [
            sign * (abs(x.ratio) - 1) * (x.test_dbm - x.reference_dbm) < 0
            for x in samples
            if not x.flags and abs(x.test_dbm - x.reference_dbm) > 1
        ]
        if votes and np.mean(votes) > 0.9:
            found = "a/b" if sign == 1 else "b/a"
            cause = f"its levels show that it gives {found}: set 'ratio: {found}'"
            raise self.plan.bench.document.error(cause, "instruments", detector.link.name, "ratio")
