"""Source tuners with their cables. Port 1 faces the noise source, and port 2 the device."""

from collections.abc import Mapping

import numpy as np

from drivers.sim._noise.figures import TunerFigures
from drivers.sim._physics.circuit import cascade
from drivers.sim._physics.parts import Z0, cable, delayed, matrix, mismatch, shunt
from drivers.sim._physics.ports import LivePart
from drivers.sim._test_sets.controls import Selector
from measure.arrays import ComplexArray, RealArray

__all__ = ["NamedStates", "SlideScrew"]

_CABLE_DELAYS = (0.35e-9, 0.15e-9)
_STEP_DELAY = 0.1e-12
_SLAB_LINE_DB_PER_SECOND = 0.03e9
_PROBE_SPACING = 25e-12
_PROBE_CORNERS = {"probe1": 0.12e9, "probe2": 4e9}
_DEEPEST_SUSCEPTANCE = 12.0
_STEPS_PER_NEPER = 400.0
_PROBE_Q = 150.0
_SWITCH_LEAK = 3e-5
_OPEN_SWITCH = 0.98


class SlideScrew(LivePart):
    """Two lossy capacitive probes on a carriage, which runs along a lossy slab line.

    Attributes:
        indicated: The count of each motor's steps.
        slack: How many steps further on each part really stands.
    """

    ports = 2
    TRAVEL: Mapping[str, int] = {"carriage": 20_000, "probe1": 5_000, "probe2": 5_000}

    def __init__(self, figures: TunerFigures) -> None:
        self._loss = figures.loss
        self.indicated = {"carriage": 100, "probe1": 5_000, "probe2": 5_000}
        self.slack = dict.fromkeys(self.indicated, 0.0)

    def state(self) -> tuple[float, ...]:
        return (*self.indicated.values(), *self.slack.values())

    def is_in(self, state: object) -> bool:
        """Whether the motors that `state` names stand where it says."""
        return isinstance(state, dict) and state.items() <= self.indicated.items()

    def scattering(self, f: RealArray) -> ComplexArray:
        near = self._steps("carriage") * _STEP_DELAY
        far = self.TRAVEL["carriage"] * _STEP_DELAY - near
        return cascade(
            cable(f, _CABLE_DELAYS[0] + far, self._loss + _SLAB_LINE_DB_PER_SECOND * far),
            self._probe(f, "probe2"),
            cable(f, _PROBE_SPACING),
            self._probe(f, "probe1"),
            cable(f, _CABLE_DELAYS[1] + near, self._loss + _SLAB_LINE_DB_PER_SECOND * near),
        )

    def _steps(self, motor: str) -> float:
        return self.indicated[motor] + self.slack[motor]

    def _probe(self, f: RealArray, motor: str) -> ComplexArray:
        """A capacitance below its corner frequency; above that, its susceptance levels off."""
        depth = _DEEPEST_SUSCEPTANCE * np.exp(-self._steps(motor) / _STEPS_PER_NEPER)
        return shunt((1j + 1 / _PROBE_Q) * depth * f / np.hypot(f, _PROBE_CORNERS[motor]) / Z0)


class NamedStates(LivePart):
    """A tuner set by hand, or a bank in which only the first state passes the noise source."""

    ports = 2

    def __init__(self, figures: TunerFigures) -> None:
        self._figures = figures
        self.selector = Selector(list(figures.states), _SWITCH_LEAK)

    def state(self) -> str | None:
        return self.selector.chosen

    def is_in(self, state: object) -> bool:
        """Whether `state` names the present state."""
        return state == self.selector.chosen

    def scattering(self, f: RealArray) -> ComplexArray:
        before, after = (cable(f, delay, self._figures.loss) for delay in _CABLE_DELAYS)
        return cascade(before, self._core(f), after)

    def _core(self, f: RealArray) -> ComplexArray:
        chosen, reflection = self.selector.chosen, np.full(f.size, _OPEN_SWITCH, complex)
        if chosen is not None:
            state = self._figures.states[chosen]
            turn = np.exp(1j * np.radians(state.angle)) * delayed(f, 2 * state.delay)
            reflection = state.reflection * turn
        if self._figures.kind == "hand" or chosen == self.selector.paths[0]:
            return mismatch(reflection)[:, ::-1, ::-1]
        return matrix([_OPEN_SWITCH, _SWITCH_LEAK], [_SWITCH_LEAK, reflection])
