"""The controls and meters of each kind of bench, worked through the drivers."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace

from drivers.detector import PowerDetector, RatioDetector
from drivers.instrument import Instrument
from drivers.noise import NoiseBench
from drivers.sweep import Sweep
from drivers.test_set import Rig
from drivers.vna import Vna
from measure.documents import suggest
from measure.errors import InputError
from measure.units import format_quantity, parse_quantity
from procedures.operators import Operator, adjusting
from procedures.plan import Plan

_DIAL_UNITS = {"attenuator": "dB", "phase_shifter": "deg"}
_SOURCE_ROUTES = ("forward", "reverse")
_LOWEST_LEVEL, _HIGHEST_LEVEL = -60.0, 20.0
_FLOOR_DB = -200.0


@dataclass(frozen=True)
class Control:
    """A dial from `minimum` to `maximum`, or a switch with `choices`. A `step` of 0 is smooth."""

    name: str
    value: float | str
    unit: str = ""
    minimum: float = 0.0
    maximum: float = 0.0
    step: float = 0.0
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Meter:
    """One uncorrected reading, always finite. `flags` are reasons to doubt it."""

    name: str
    value: float
    unit: str
    flags: tuple[str, ...] = ()


def _decibels(power_ratio: float) -> float:
    """Noise can make a power meter read less than nothing, so the size is shown."""
    return max(10 * math.log10(abs(power_ratio)), _FLOOR_DB) if power_ratio else _FLOOR_DB


def _ratio_meters(name: str, ratio: complex, flags: tuple[str, ...] = ()) -> list[Meter]:
    return [
        Meter(name, _decibels(abs(ratio) ** 2), "dB", flags),
        Meter(f"{name} phase", math.degrees(cmath.phase(ratio)), "deg", flags),
    ]


class Panel(ABC):
    """Keeps the controls' values, and sends them to the instruments before a reading."""

    def __init__(self, plan: Plan, source: Instrument) -> None:
        self._plan = plan
        sweep, limits = plan.written.sweep, source.limits
        f = sweep.frequencies()
        middle = float(f[abs(f - math.sqrt(f[0] * f[-1])).argmin()])
        lowest = min(max(limits.min_power, _LOWEST_LEVEL), sweep.power)
        highest = max(min(limits.max_power, plan.max_source_power, _HIGHEST_LEVEL), sweep.power)
        self.controls: dict[str, Control] = {}
        self._add(Control("frequency", middle, "Hz", float(f[0]), float(f[-1])))
        self._add(Control("level", sweep.power, "dBm", lowest, highest))
        self._sent: dict[str, float | str] = {}

    def set(self, name: str, value: float | str) -> Control:
        """Refuses a value that the control does not have, before any command is sent."""
        if name not in self.controls:
            raise InputError(f"there is no control {name!r}; {suggest(name, self.controls)}")
        control = self.controls[name]
        if control.choices:
            if value not in control.choices:
                hint = suggest(str(value), control.choices)
                raise InputError(f"the {name} has no position {value!r}; {hint}")
        else:
            value = parse_quantity(value, control.unit)
            if not control.minimum <= value <= control.maximum:
                low, high = (
                    format_quantity(x, "Hz") if control.unit == "Hz" else f"{x:g} {control.unit}"
                    for x in (control.minimum, control.maximum)
                )
                raise InputError(f"the {name} goes from {low} to {high}")
            if control.step:
                steps = round((value - control.minimum) / control.step)
                value = min(round(control.minimum + steps * control.step, 9), control.maximum)
        self._add(replace(control, value=value))
        return self.controls[name]

    def number(self, name: str) -> float:
        return float(self.controls[name].value)

    def forget(self) -> None:
        """A sweep has set the instruments its own way."""
        self._sent.clear()

    @abstractmethod
    def read(self) -> list[Meter]:
        """With RF on only while they are read."""

    def _add(self, control: Control) -> None:
        self.controls[control.name] = control

    def _moved(self, *names: str) -> bool:
        """Only what has changed is sent: each move of a dial misses anew."""
        values = {name: self.controls[name].value for name in names if name in self.controls}
        moved = not values.items() <= self._sent.items()
        self._sent |= values
        return moved

    def _spot(self) -> Sweep:
        f, sweep = self.number("frequency"), self._plan.written.sweep
        kept = sweep.model_dump(include={"if_bandwidth", "averages"}, exclude_unset=True)
        return Sweep(start=f, stop=f, points=1, power=self.number("level"), **kept)


class AnalyserPanel(Panel):
    """A network analyser, perhaps with a noise bench beside it."""

    def __init__(
        self, plan: Plan, instruments: Mapping[str, Instrument], operator: Operator
    ) -> None:
        vna = instruments[plan.bench.only(Vna, "network analyser")]
        assert isinstance(vna, Vna)
        super().__init__(plan, vna)
        self._vna, self._noise = vna, None
        if (entry := plan.bench.noise) and plan.written.noise:
            self._noise = NoiseBench(entry, instruments, adjusting(operator))
            self._add(Control("noise_source", "off", choices=("off", "on")))
            if states := tuple(entry.states):
                self._add(Control("tuner", states[0], choices=states))

    def set_noise_bench(self) -> None:
        """The analyser may be looking at the tuner or the noise source."""
        if self._noise:
            if "tuner" in self.controls:
                self._noise.set_state(str(self.controls["tuner"].value))
            self._noise.set_source(self.controls["noise_source"].value == "on")

    def read(self) -> list[Meter]:
        self.set_noise_bench()
        if self._moved("frequency", "level"):
            self._vna.configure(self._spot())
        names = ("S11", "S21", "S12", "S22")[: 4 if self._vna.can.reverse_sweep else 2]
        ratios = self._vna.measure(names)
        meters = [x for name in names for x in _ratio_meters(name, complex(ratios[name][0]))]
        if self._noise:
            density = float(self._noise.measure([self.number("frequency")])[0])
            meters.append(Meter("noise", _decibels(density * 1e3), "dBm/Hz"))
        return meters


class TestSetPanel(Panel):
    """A generator and a detector, with whatever dials and routes lie between them."""

    def __init__(
        self, plan: Plan, instruments: Mapping[str, Instrument], operator: Operator
    ) -> None:
        entry = plan.bench.test_set
        assert entry is not None
        self._rig, self._detector = (
            Rig(entry, instruments, adjusting(operator)),
            entry.detector or "",
        )
        self._instruments = instruments
        super().__init__(plan, self._rig.generator)
        for name, scale in self._rig.scales.items():
            start = scale.maximum if name == "attenuator" else scale.minimum
            self._add(Control(name, start, _DIAL_UNITS[name], *scale))
        routes = [name for name, switching in entry.routes if switching is not None]
        for name, of_source in (("source", True), ("route", False)):
            if choices := tuple(x for x in routes if (x in _SOURCE_ROUTES) == of_source):
                self._add(Control(name, choices[0], choices=choices))

    def read(self) -> list[Meter]:
        rig, f = self._rig, self.number("frequency")
        if self._moved("level"):
            rig.generator.configure(self.number("level"))
        for name in ("source", "route"):
            if self._moved(name):
                rig.select(str(self.controls[name].value))
        for name in filter(self._moved, rig.scales):
            rig.set(name, self.number(name))
        if self._moved("frequency"):
            rig.generator.tune(f)
        rig.generator.turn_on()
        try:
            return self._detect(f)
        finally:
            rig.generator.turn_off()

    def _detect(self, f: float) -> list[Meter]:
        detector = self._instruments[self._detector]
        if isinstance(detector, PowerDetector):
            watts, doubts = detector.read_power(f)
            return [Meter("power", _decibels(watts * 1e3), "dBm", tuple(sorted(doubts)))]
        assert isinstance(detector, RatioDetector)
        sample = detector.read_ratio(f)
        flags = tuple(sorted(sample.flags))
        return [
            *_ratio_meters(detector.entry.ratio.upper(), sample.ratio, flags),
            Meter("A", sample.reference_dbm, "dBm", flags),
            Meter("B", sample.test_dbm, "dBm", flags),
        ]
