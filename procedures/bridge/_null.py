"""The null bridge."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drivers.detector import PowerDetector
from drivers.detector.interface import NOISE_FLOOR
from measure.arrays import Array
from measure.curves import Curves
from measure.flags import Flags
from procedures.bridge._null_fit import Null, evaluate, fit_wave, is_shallow, weight
from procedures.calibrated import Ratios
from procedures.channels import Channel, Sheet, flags_of, part
from procedures.record import Run
from procedures.steps import Reading, Step, latest
from procedures.vector import PhaseChecked, one_way_channels

_MAX_READINGS = 9
_GOOD_ENOUGH = 0.01


class _Trial(NamedTuple):
    attenuation: float
    phase: float
    watts: float
    flags: frozenset[str]


class NullBridge(PhaseChecked):
    """The device's wave is cancelled by one that a calibrated attenuator and phase shifter set."""

    kinds = ("null-bridge",)
    methods = ("one-path", "sol")
    reads = "null"
    dials = ("attenuator", "phase_shifter")

    def channels(self, step: Step) -> list[Channel]:
        return list(one_way_channels(step).values())

    def acquire(self, step: Step) -> Reading:
        sheet = Sheet()
        for channel in self.channels(step):
            self.rig.select(*channel.routes)
            f, points = self.rig.sweep(self._find_null)
            table = np.full((len(points), _MAX_READINGS, 3), np.nan)
            for row, trials in zip(table, points, strict=True):
                row[: len(trials)] = [trial[:3] for trial in trials]
            sheet.put(part(channel, "attenuation"), table[..., 0], "dB")
            sheet.put(part(channel, "phase"), table[..., 1], "degrees")
            sheet.put(channel.name, table[..., 2], "W")
            sheet.flag(channel, [_reasons(trials) for trials in points])
        return sheet.reading(step.name, f)

    def ratios(self, step: Step, reading: Reading) -> Ratios:
        nulls = self._nulls(step, reading)
        # The reference arm gives the meter a signal whatever the device does, so none may be weak.
        channels = [replace(channel, may_be_weak=False) for channel in self.channels(step)]
        flags = Flags(flags_of(reading, channels), reading.f.size)
        for null in nulls.values():
            flags |= null.flags
        waves = {name: null.wave for name, null in nulls.items()}
        return Ratios(
            waves,
            flags,
            (),
            {name: null.uncertainty(self._resolution) for name, null in nulls.items()},
        )

    @property
    def _resolution(self) -> tuple[float, float] | None:
        """The two dials' steps, if the bench file says what the dials are."""
        if not (self.test_set.attenuator and self.test_set.phase_shifter):
            return None
        attenuator, shifter = (
            self.test_set.scale(x, self.plan.bench.instruments) for x in self.dials
        )
        return attenuator.step, shifter.step

    def compute(self, run: Run) -> Run:
        run, counting = super().compute(run), latest(run.readings)
        curves = {}
        for device in (
            device
            for device in self.devices
            if device.name in run.results and len(device.pairs) == 1
        ):
            depths: dict[str, Array] = {}
            for step, names in zip(device.steps, (("s11", "s21"), ("s22", "s12")), strict=False):
                nulls = self._nulls(step, counting[step.name]).values()
                depths |= {
                    f"{x}_null_depth_db": n.depth_db for x, n in zip(names, nulls, strict=False)
                }
            if not np.isnan(list(depths.values())).all():
                result = run.results[device.name]
                depths = dict(sorted(depths.items(), key=lambda entry: entry[0][2:0:-1]))
                curves[device.name] = Curves(
                    result.f, depths, comments=self.comments, flags=result.flags
                )
        return replace(run, curves=curves)

    def _nulls(self, step: Step, reading: Reading) -> dict[str, Null]:
        nulls = {}
        for name, channel in one_way_channels(step).items():
            attenuation, phase = (
                reading.values[part(channel, x)] for x in ("attenuation", "phase")
            )
            waves = 10 ** (-attenuation / 20) * np.exp(1j * self._sense * np.radians(phase))
            nulls[name] = evaluate(waves, reading.values[channel.name])
        return nulls

    @property
    def _sense(self) -> int:
        return 1 if self.test_set.phase_sense == "lead" else -1

    def _find_null(self, frequency: float) -> list[_Trial]:
        """Four readings place the null and a fifth confirms it. Four more refine a poor one."""
        meter = self.rig.instrument(self.test_set.detector, PowerDetector)
        strongest = 10 ** (-self.rig.scales["attenuator"].minimum / 20)
        trials: list[_Trial] = []
        waves: list[complex] = []

        def read(wave: complex, turn: bool = True) -> None:
            attenuation = self.rig.set("attenuator", -20 * math.log10(abs(wave) + 1e-12))
            degrees = self._sense * math.degrees(cmath.phase(wave))
            phase = self.rig.set("phase_shifter", degrees) if turn else trials[-1].phase
            trials.append(_Trial(attenuation, phase, *meter.read_power(frequency)))
            waves.append(cmath.rect(10 ** (-attenuation / 20), self._sense * math.radians(phase)))

        def estimate() -> tuple[complex, float]:
            powers = [trial.watts for trial in trials]
            try:
                highest = max(map(abs, powers))
                weights = [weight(*x, strongest, highest) for x in zip(waves, powers, strict=True)]
                return fit_wave(waves, powers, weights)
            except ZeroDivisionError:  # No signal, or a dial that does not move: flagged later.
                return 0j, 0.0

        for third in _THIRDS:
            read(0.7 * strongest * third)
        read(0, turn=False)
        unknown, gain = estimate()
        read(-unknown)
        left = math.sqrt(abs(trials[-1].watts / gain)) if gain else 0.0
        if is_shallow(left, unknown, strongest, _GOOD_ENOUGH):
            for third in _THIRDS:
                read(-unknown + max(2 * left, 0.05 * abs(unknown)) * third)
            read(-estimate()[0])
        return trials


_THIRDS = [cmath.rect(1, 2 * math.pi * third / 3) for third in range(3)]


def _reasons(trials: list[_Trial]) -> set[str]:
    """The null itself belongs in the noise floor; the strongest reading must not be there."""
    reasons = {reason for trial in trials for reason in trial.flags} - {NOISE_FLOOR}
    return reasons | max(trials, key=lambda trial: trial.watts).flags
