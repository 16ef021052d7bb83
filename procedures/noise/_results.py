"""The noise fits of a run, each with the uncertainty and the doubts of all that went into it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calibration.correction import Calibration
from calibration.verification import Verification, verify_differences
from measure.arrays import Array
from measure.comments import SIMULATED
from measure.errors import InputError, warn
from measure.fitting import Value
from measure.flags import Flags
from measure.network import Network
from measure.noise_fit import NoiseFit
from measure.operands import NoErrors
from measure.uncertainty import Errors, Uncertainty
from measure.uncertainty.functions import matrix_with_errors
from measure.uncertainty.repeats import NOISE
from procedures.noise._extraction import DEVICE, FIXTURES, Extraction, Parts, tuner_part
from procedures.noise._powers import (
    HOT,
    SCATTER,
    WEAK_SOURCE,
    Power,
    powers_in,
    source_is_weak,
    unstated,
)
from procedures.plan import Device, Plan
from procedures.record import Run
from procedures.steps import Reading

_DISTORTED = "smoothing distorts the result"
_GAIN_TOLERANCE_DB = 0.05
_USUAL_UNSTEADINESS = 2e-3
_NOT_ABSORBED = 1 / 3


class Results:
    """Calibrates the receiver, and adds one device after another to `run`.

    Args:
        raws: The parts that this run's analyser measured, each with the name of its connection.
        thru: By state, the receiver's calibration.
    """

    def __init__(
        self,
        plan: Plan,
        run: Run,
        raws: Mapping[str, tuple[Network, str]],
        thru: Mapping[str, Reading],
    ) -> None:
        assert run.calibration is not None
        self.run, self._plan, self._raws = run, plan, raws
        self._calibration, self._f = run.calibration, next(iter(thru.values())).f
        self._extraction = extraction_for(plan, run.calibration, run.parts, thru)
        self._doubts = Flags({WEAK_SOURCE: source_is_weak(list(thru.values()))}, self._f.size)
        self._warnings: list[str] = []
        self._failure = ""
        self.checks: dict[str, Verification] = {}
        try:
            with np.errstate(all="ignore"):
                fit = self._extraction.calibrate(_plain(run.parts))
        except InputError as error:
            self._failure = f"the receiver cannot be calibrated: {error}"
            return
        self._doubts |= {f"receiver: {reason}": points for reason, points in fit.flags.items()}
        self._warnings = [f"receiver: {text}" for text in fit.warnings]
        self.run = replace(run, receiver=self._marked(fit))

    def add(self, device: Device, readings: Mapping[str, Reading]) -> None:
        """A device that gives no fit keeps its S-parameters, and says why."""
        result = self.run.results[device.name]
        try:
            if self._failure or not readings:
                raise InputError(self._failure or "fewer than four tuner states keep it stable")
            with np.errstate(all="ignore"):
                fit = self._fit(device, readings)
        except InputError as error:
            result = result.replace(warnings=[*result.warnings, f"no noise parameters: {error}"])
            if device.passive:
                self.checks[device.name] = Verification.impossible(result.f, str(error))
        else:
            self.run = replace(self.run, noise={**self.run.noise, device.name: fit})
            warnings = [*result.warnings, *fit.warnings]
            result = result.replace(noise=fit.parameters, warnings=warnings)
        warn(*result.warnings)
        self.run = replace(self.run, results={**self.run.results, device.name: result})

    def _fit(self, device: Device, readings: Mapping[str, Reading]) -> NoiseFit:
        raw, powers = self.run.raw[device.name], _powers(readings)
        fixtures = {
            name: self._plan.networks[file].interpolated(self._f).renormalised(self._plan.z0)
            for name, file in zip(FIXTURES, device.fixtures, strict=False)
            if file
        }
        states = {tuner_part(power.state) for power in (*powers, *self._extraction.thru)}
        used = {k: x for k, x in self.run.parts.items() if k in states or x.ports == 1}
        networks = used | fixtures | {DEVICE: self._calibration.correct(raw)}
        stage = self._extraction.extract(_plain(networks), powers)
        calculation = self._extraction.calculation(powers, stage)
        measured = {k: x for k, x in self._raws.items() if k in used} | {DEVICE: (raw, "")}
        given = {name: network for name, network in networks.items() if name not in measured}

        def with_all_errors(corrected: Parts, errors: Errors) -> list[Value]:
            drawn = {k: list(matrix_with_errors(x, errors).values()) for k, x in given.items()}
            return calculation({**corrected, **drawn}, errors)

        uncertainty = self._calibration.propagate_corrected(measured, with_all_errors)
        missing = [*uncertainty.missing, *unstated(self._extraction.settings, self._extraction.enr)]
        for name, network in given.items():
            missing += network.uncertainty.missing if network.uncertainty else [f"the {name}"]
        uncertainty = Uncertainty(uncertainty.budget, missing)

        excess = {k: x for k, x in stage.fit.uncertainty.budget.items() if k == "excess residuals"}
        plain = calculation(_plain(networks), NoErrors(slice(None)))
        least = _GAIN_TOLERANCE_DB * (1 if uncertainty.complete else 2)
        wrong_gain = ~(np.abs(plain[5]) < np.maximum(1.5 * uncertainty.radius(5), least))
        doubts = self._doubts | {"the gain for noise is not that of the S-parameters": wrong_gain}
        if self._extraction.settings.smoothing:
            doubts |= {_DISTORTED: _is_distorted(stage.fit, plain, uncertainty)}
        # The fit's own test of that knows nothing of the errors that all states share.
        own = Flags({k: x for k, x in stage.fit.flags.items() if k != _DISTORTED}, self._f.size)
        warnings = [x for x in stage.fit.warnings if not x.startswith(_DISTORTED)]
        warnings += [*self._warnings, *doubts.describe(self._f)]
        for network in networks.values():
            doubts, warnings = doubts | network.flags, [*warnings, *network.warnings]
        fit = replace(
            self._marked(stage.fit),
            uncertainty=Uncertainty({**uncertainty.of(range(3)).budget, **excess}, missing),
            flags=own | doubts,
            warnings=tuple(dict.fromkeys(warnings)),
        )
        if device.passive:
            differences = {"noise_waves": plain[3], "their_correlation": plain[4]}
            check = verify_differences(
                self._f, differences, uncertainty.of([3, 4]), doubts, fit.comments
            )
            self.checks[device.name] = check
        return fit

    def _marked(self, fit: NoiseFit) -> NoiseFit:
        return replace(fit, comments=(*[SIMULATED] * self.run.setup.simulated, *fit.comments))


def extraction_for(
    plan: Plan, calibration: Calibration, parts: Mapping[str, Network], thru: Mapping[str, Reading]
) -> Extraction:
    assert plan.written.noise is not None
    stated, states = (
        calibration.recipe.uncertainty,
        plan.bench.noise.states if plan.bench.noise else (),
    )
    enr = next(reading for reading in thru.values() if HOT in reading.values)
    unsteadiness = {
        (x, hot): _unsteadiness(parts[tuner_part(x)], hot) for x in states for hot in (False, True)
    }
    repeatability = stated and stated.repeatability
    return Extraction(
        enr.f, plan.z0, plan.written.noise, enr, _powers(thru), repeatability, unsteadiness
    )


def receiver_doubts(extraction: Extraction, parts: Mapping[str, Network]) -> list[str]:
    """To be said before hours are spent on devices."""
    with np.errstate(all="ignore"):
        return [f"receiver: {text}" for text in extraction.calibrate(_plain(parts)).warnings]


def _is_distorted(fit: NoiseFit, plain: Sequence[Value], uncertainty: Uncertainty) -> Array:
    """Whether smoothing has moved a parameter further than the errors that vary by point could."""
    rough = [x for x in (SCATTER, NOISE) if x in uncertainty.budget]
    smoothed = (fit.over_f(getattr(fit.parameters, x)) for x in ("nfmin_db", "rn_ohm", "gamma_opt"))
    moves = [
        np.abs(value - plain[index])
        > 2 * np.sqrt(sum(uncertainty.radius(index, x) ** 2 for x in rough))
        for index, value in enumerate(smoothed)
    ]
    return np.asarray(np.any(moves, axis=0))


def _powers(readings: Mapping[str, Reading]) -> list[Power]:
    return [power for state, reading in readings.items() for power in powers_in(reading, state)]


def _plain(networks: Mapping[str, Network]) -> Parts:
    return {name: list(x.s.reshape(x.f.size, -1).T) for name, x in networks.items()}


def _unsteadiness(tuner: Network, hot: bool) -> Array:
    """Shared errors move the states together, so the fit absorbs most of them; but not in the loss
    that the hot source meets."""
    if not (tuner.uncertainty and NOISE in tuner.uncertainty.budget):
        return np.full(tuner.f.size, _USUAL_UNSTEADINESS)
    own, whole = (tuner.uncertainty.block(3, x).trace(axis1=1, axis2=2) / 2 for x in (NOISE, None))
    return np.asarray(np.sqrt(whole if hot else own + _NOT_ABSORBED**2 * whole))
