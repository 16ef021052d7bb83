"""A noise bench with its instruments open."""

import time
from collections.abc import Callable, Mapping

from numpy.typing import ArrayLike

from drivers.instrument import Instrument
from drivers.noise.entry import NoiseEntry
from drivers.receiver import NoiseReceiver
from drivers.switch import Switch
from drivers.test_set import Adjustment
from drivers.tuner import Positions, Tuner
from measure.arrays import RealArray
from measure.documents import suggest
from measure.errors import InputError

__all__ = ["NoiseBench"]


class NoiseBench:
    """Sets the tuner's state, switches the noise source and reads the receiver.

    Args:
        adjust: Asks the operator to set a state that no instrument can.
    """

    def __init__(
        self,
        entry: NoiseEntry,
        instruments: Mapping[str, Instrument],
        adjust: Callable[[Adjustment], None],
    ) -> None:
        entry.check({name: instrument.entry for name, instrument in instruments.items()})
        self._entry, self._instruments, self._adjust = entry, instruments, adjust
        receiver = instruments[entry.receiver]
        assert isinstance(receiver, NoiseReceiver)
        self.receiver = receiver
        self._state: str | None = None
        self._source_on: bool | None = None

    def configure(self, bandwidth_hz: float, seconds: float) -> list[str]:
        """Set the receiver up, with the noise source off. Returns warnings of what was rounded."""
        self._source_on = None
        return self.receiver.configure(bandwidth_hz, seconds)

    @property
    def bandwidth_time(self) -> float:
        """The noise bandwidth times the time of a reading, which scatters by 1/sqrt of this."""
        settings = self.receiver.settings
        if not settings:
            raise InputError("configure the receiver before asking for its bandwidth")
        return float(settings["noise_bandwidth_hz"]) * float(settings["time_s"])

    def set_state(self, name: str) -> None:
        """Bring the tuner into a state, unless it was the last one set."""
        states = self._entry.states
        if name not in states:
            hint = suggest(name, states) if states else "the bench has no tuner"
            raise InputError(f"there is no tuner state {name!r}; {hint}")
        if name == self._state:
            return
        self._state, state = None, states[name]
        if isinstance(state, str):
            self._adjust(Adjustment("tuner", name, state))
        elif isinstance(state, Positions):
            tuner = self._instruments[self._entry.tuner or ""]
            assert isinstance(tuner, Tuner)
            tuner.move_to(state)
        else:
            self._set_switches(state)
        self._state = name

    def set_source(self, on: bool) -> None:
        """Switch the noise source, and let it settle if that may have changed it."""
        was_on, self._source_on = self._source_on, None
        self.receiver.supply_source(on)
        if on != was_on and self._entry.settle:
            time.sleep(self._entry.settle)
        self._source_on = on

    def measure(self, f: ArrayLike) -> RealArray:
        """The noise density in W/Hz at each frequency, the receiver's gain included."""
        return self.receiver.read_density(f)

    def _set_switches(self, boxes: Mapping[str, Mapping[str, int]]) -> None:
        for name, positions in boxes.items():
            box = self._instruments[name]
            assert isinstance(box, Switch)
            for switch, position in positions.items():
                box.select(switch, position)
