"""Two reflectometers, with both ports fed at once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calibration.correction import Calibration, Disturbance
from measure.arrays import Array, BoolArray, quotient
from measure.curves import Curves
from measure.errors import warn
from measure.fitting import LinearFit, Value
from measure.flags import Flags
from measure.network import Network
from measure.roots import choose_root, root_near
from measure.two_port import TwoPort
from measure.uncertainty import Errors
from measure.uncertainty.repeats import average
from procedures._schedule import DeviceSteps
from procedures.calibrated import Ratios
from procedures.channels import Channel, flags_of
from procedures.plan import Device
from procedures.record import Run
from procedures.steps import Reading, Step, latest
from procedures.vector import VectorProcedure, is_absorbing

_MAX_ERROR_GAIN = 10.0
_MAX_MISFIT = 0.02
_NEGLIGIBLE = 1e-3


class SimultaneousFeed(VectorProcedure):
    """Each reflectometer reads only its own ratio, while the phase between the feeds is stepped."""

    kinds = ("dual-reflectometer",)
    methods = ("sol",)
    dials = ("phase_shifter",)
    feeds_both_ports = True
    plan_keys = (*VectorProcedure.plan_keys, "phases", "feed_attenuation")
    device_keys = (*VectorProcedure.device_keys, "reciprocal", "delay_estimate")

    def channels(self, step: Step) -> list[Channel]:
        ports = sorted({int(parameter[1]) for parameter in step.parameters})
        phases: Sequence[float | None] = self.plan.written.phases if len(ports) == 2 else [None]
        return [
            Channel(
                _name(wave, port, phase),
                (f"{wave}{port}",),
                phase,
                wave == "b" and is_absorbing(step),
            )
            for phase in phases
            for port in ports
            for wave in "ab"
        ]

    def acquire(self, step: Step) -> Reading:
        if self.test_set.attenuator:
            self.rig.set("attenuator", self.plan.written.feed_attenuation)
        return super().acquire(step)

    def ratios(self, step: Step, reading: Reading) -> Ratios:
        """For a two-port, those of the first phase setting; they are no S-parameters."""
        channels, waves = self.channels(step), self.waves(step, reading)
        phase = channels[0].phase
        values = {
            name: quotient(*(waves[_name(wave, int(name[1]), phase)] for wave in "ba"))
            for name in step.parameters
            if name[1] == name[2]
        }
        return Ratios(values, flags_of(reading, channels))

    def evaluate(self, device: DeviceSteps, calibration: Calibration, run: Run) -> Run:
        if device.port:
            return super().evaluate(device, calibration, run)
        (step,) = device.steps
        frame, phases = self.raw_device(device, step, run), self.plan.written.phases
        sweeps = [self.waves(step, sweep) for sweep in latest(run.readings)[step.name].sweeps()]
        waves, f = sweeps[0], frame.f

        def raw(port: int, phase: float) -> Network:
            ratios = (quotient(*(x[_name(wave, port, phase)] for wave in "ba")) for x in sweeps)
            return average([frame.replace(s=x, z0=self.plan.z0, unmeasured=()) for x in ratios])

        raws = {port: [raw(port, phase) for phase in phases] for port in (1, 2)}
        first, second = ([calibration.correct(x, port=port) for x in raws[port]] for port in raws)
        r1, r2 = ([network.s[:, 0, 0] for network in networks] for networks in (first, second))
        s11, s22, product, residuals = _solve(r1, r2)
        feeds = [quotient(*(waves[_name("a", port, phase)] for port in (2, 1))) for phase in phases]
        masks = {
            "ill-conditioned phase settings": _is_ill_conditioned(feeds, r1, r2),
            "the phase settings disagree": np.abs(residuals).max(axis=0) > _MAX_MISFIT,
        }
        result = _assemble(first[0], device.entry, (s11, s22, product), Flags(masks, f.size))

        def calculation(bench: Disturbance, errors: Errors) -> Sequence[Value]:
            r1_, r2_ = (
                [
                    bench.corrected(x, r[errors.points], port)
                    for x, r in zip(raws[port], true, strict=True)
                ]
                for port, true in ((1, r1), (2, r2))
            )
            s11, s22, product, _ = _solve(r1_, r2_)
            passed = root_near(product, result.s[errors.points, 1, 0])
            s = bench.as_connected([s11, passed, passed, s22], None)
            return [s[0], 0, 0, s[3]] if result.unmeasured else s

        result = result.replace(uncertainty=calibration.propagate(calculation, raws[1] + raws[2]))
        warn(*result.warnings)
        columns = {"s12s21_mag": np.abs(product), "s12s21_deg": np.angle(product, deg=True)}
        curves = Curves(f, columns, comments=self.comments, flags=result.flags)
        return replace(
            run,
            results={**run.results, device.name: result},
            curves={**run.curves, device.name: curves},
        )


def _name(wave: str, port: int, phase: float | None) -> str:
    return f"{wave}{port}" if phase is None else f"{wave}{port} at {phase:g} deg"


def _solve(r1: Sequence[Value], r2: Sequence[Value]) -> tuple[Value, Value, Value, Value]:
    """S11, S22, S12 S21 and the residuals, from (r1 - S11) (r2 - S22) = S12 S21 at each setting.

    Counted from the mean readings, the unknowns shrink with the device's transmission, so a device
    that passes nothing gives its two reflections and not 0/0.
    """
    mean_1, mean_2 = sum(r1) / len(r1), sum(r2) / len(r2)
    rows = [[y - mean_2, x - mean_1, 1] for x, y in zip(r1, r2, strict=True)]
    targets = [row[0] * row[1] for row in rows]
    fit = LinearFit([*rows, [1e-12, 0, 0], [0, 1e-12, 0]], [*targets, 0, 0])
    shift_1, shift_2, rest = fit.solution
    product = rest + shift_1 * shift_2
    return mean_1 + shift_1, mean_2 + shift_2, product, fit.residuals[: len(r1)]


def _is_ill_conditioned(
    feeds: Sequence[Array], r1: Sequence[Array], r2: Sequence[Array]
) -> BoolArray:
    """Judged from the waves that were read, so that a phase shifter that is stuck shows too."""
    turns = np.exp(1j * np.angle(feeds))
    with np.errstate(all="ignore"):
        fit = LinearFit([[1, x, x.conj()] for x in turns], [0] * len(turns))
        spread_well = np.sqrt(sum(fit.variances())) < _MAX_ERROR_GAIN
    # A port whose reading hardly moves, while the other's does, fixes the other's reflection badly.
    less, more = np.sort([np.std(r1, axis=0), np.std(r2, axis=0)], axis=0)
    return np.asarray(~spread_well | ((more > 3 * _MAX_ERROR_GAIN * less) & (more > _NEGLIGIBLE)))


def _assemble(
    frame: Network, device: Device, solved: tuple[Array, Array, Array], flags: Flags
) -> Network:
    s11, s22, product = solved
    f, comments, warnings = frame.f, list(frame.comments), list(frame.warnings)
    passed: Value = 0
    if device.reciprocal:
        comments.append(
            "S21 and S12 are the root of their product: the device is taken to be reciprocal."
        )
        delay = device.delay_estimate
        passed, unsure = choose_root(
            product, f, None if delay is None else np.exp(-2j * np.pi * f * delay)
        )
        if delay is None and f.size > 1:
            comments.append(
                f"Their sign holds if the delay is below {0.35e9 / np.diff(f).max():.3g} ns."
            )
        advice = "give a closer" if delay is not None else "give a"
        reason = f"the sign of S21 and S12 is unclear ({advice} delay_estimate)"
        flags |= {reason: unsure & (np.abs(passed) > _NEGLIGIBLE)}
    else:
        warnings.append(
            "only the product of S21 and S12 is measured, unless the device is 'reciprocal'"
        )
    return frame.replace(
        s=TwoPort(s11, passed, passed, s22).matrix(),
        z0=frame.z0[0, 0],
        correction="corrected" if device.reciprocal else "partial",
        comments=comments,
        warnings=[*warnings, *flags.describe(f)],
        flags=frame.flags | flags,
        unmeasured=() if device.reciprocal else ("S12", "S21"),
    )
