"""A test set with its instruments open."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from drivers.detector.interface import Detector, PowerDetector
from drivers.dial import Dial
from drivers.generator import Generator
from drivers.instrument import Instrument
from drivers.sweep import Sweep
from drivers.switch import Switch
from drivers.test_set.entry import TestSetEntry
from measure.arrays import RealArray
from measure.units import format_quantity

__all__ = ["Adjustment", "Rig"]

_Kind = TypeVar("_Kind")
_Sample = TypeVar("_Sample")
_DIAL_UNITS = {"attenuator": "dB", "phase_shifter": "degrees"}
_SELECTORS = {"forward": "source", "reverse": "source"}


@dataclass(frozen=True)
class Adjustment:
    """What the operator is asked to set: an `attenuator`, `phase_shifter`, `route` or `tuner`."""

    what: str
    value: float | str
    instruction: str


class Rig:
    """Switches paths, sets dials and steps the generator. RF is on only during a sweep."""

    def __init__(
        self,
        entry: TestSetEntry,
        instruments: Mapping[str, Instrument],
        by_hand: Callable[[Adjustment], None],
    ) -> None:
        self._entry, self._instruments, self._by_hand = entry, instruments, by_hand
        self.generator = self.instrument(entry.source, Generator)
        entries = {name: instrument.entry for name, instrument in instruments.items()}
        self.scales = {x: entry.scale(x, entries) for x in _DIAL_UNITS if getattr(entry, x)}
        self._last_by_hand: dict[str, float | str] = {}
        self._asked: RealArray = np.empty(0)

    def instrument(self, name: str | None, kind: type[_Kind]) -> _Kind:
        """An instrument whose kind the plan has been checked for."""
        instrument = self._instruments[name or ""]
        assert isinstance(instrument, kind)
        return instrument

    def configure(self, sweep: Sweep, detectors: list[str], *, zero: bool) -> None:
        """Set the generator and the named detectors up, with RF off."""
        sweep.check_range(self.generator.limits, f"the {self.generator.model}")
        self._asked = sweep.frequencies()
        self.generator.configure(sweep.power)
        for detector in (self._instruments[name] for name in detectors):
            assert isinstance(detector, Detector)
            detector.configure(sweep)
            if zero and isinstance(detector, PowerDetector):
                detector.zero()

    def select(self, route: str) -> None:
        """Switch to a path. One that the test set does not list is always connected."""
        switching = getattr(self._entry.routes, route)
        if isinstance(switching, str):
            self._ask(_SELECTORS.get(route, "detector"), Adjustment("route", route, switching))
            return
        for name, positions in (switching or {}).items():
            box = self._instruments[name]
            assert isinstance(box, Switch)
            for switch, position in positions.items():
                box.select(switch, position)
        self._last_by_hand.pop(_SELECTORS.get(route, "detector"), None)

    def set(self, dial: str, value: float) -> float:
        """Turn the `attenuator` or `phase_shifter` as near to `value` as it goes; return that."""
        scale = self.scales[dial]
        if dial == "phase_shifter":
            middle = (scale.minimum + scale.maximum) / 2
            value = (value - middle + 180) % 360 + middle - 180
        value = scale.nearest(value)
        if isinstance(name := getattr(self._entry, dial), str):
            instrument = self._instruments[name]
            assert isinstance(instrument, Dial)
            return instrument.set(value)
        value = round(value, 3)
        instruction = f"Set the {dial.replace('_', ' ')} to {value:g} {_DIAL_UNITS[dial]}."
        self._ask(dial, Adjustment(dial, value, instruction))
        return value

    def sweep(self, read: Callable[[float], _Sample]) -> tuple[RealArray, list[_Sample]]:
        """The frequencies as the generator took them, and what `read` gave at each."""
        points = list(self._points(read))
        return np.array([f for f, _ in points]), [sample for _, sample in points]

    def _points(self, read: Callable[[float], _Sample]) -> Iterator[tuple[float, _Sample]]:
        for index, asked in enumerate(self._asked.tolist()):
            frequency = self.generator.tune(asked)
            if abs(frequency - asked) > 1 + 1e-6 * asked:
                went, wanted = format_quantity(frequency, "Hz"), format_quantity(asked, "Hz")
                raise self.generator.link.fault(f"went to {went} instead of {wanted}")
            if index == 0:
                self.generator.turn_on()
            yield frequency, read(frequency)
        self.generator.turn_off()

    def _ask(self, control: str, adjustment: Adjustment) -> None:
        if self._last_by_hand.get(control) != adjustment.value:
            self._by_hand(adjustment)
            self._last_by_hand[control] = adjustment.value
