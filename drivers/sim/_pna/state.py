"""What a Keysight PNA remembers, and when it sweeps."""

from collections.abc import Iterator
from itertools import count

from drivers.sim._physics.analyser import Analyser
from drivers.sim._pna.channel import Channel, Measurement, Ratio
from drivers.sim._pna.correction import ErrorTerms
from drivers.sim._pna.stimulus import Stimulus
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import DataFormat, Integer, Real

__all__ = ["BANDWIDTH", "FREQUENCY", "POINTS", "PORTS", "POWER", "Pna", "checked_suffix"]

_BANDWIDTHS = (
    *(1, 2, 3, 5, 7),
    *(step * decade for decade in (1, 10, 100, 1000) for step in (10, 15, 20, 30, 50, 70)),
    *(100e3, 150e3, 200e3, 280e3, 360e3, 600e3, 1e6, 1.5e6, 2e6, 3e6, 5e6, 7e6, 10e6, 15e6),
)
_CHANNELS = 500

PORTS = 2
BANDWIDTH = Real(_BANDWIDTHS[0], _BANDWIDTHS[-1], "Hz", _BANDWIDTHS)
FREQUENCY = Real(10e6, 26.5e9, "Hz")
POINTS = Integer(1, 100_003)
POWER = Real(-30, 13, "dBm")


def checked_suffix(number: int, highest: int) -> int:
    """A header's numeric suffix, if it lies between 1 and `highest`."""
    if not 1 <= number <= highest:
        raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE)
    return number


class Pna:
    """An N5222B. No time passes: a sweep is over as soon as it has its trigger.

    Attributes:
        windows: For each window, the measurement that each of its traces shows.
        cal_sets: For each channel, the Cal Set that is being written.
        saved_cal_sets: The same, as last saved.
    """

    identity = "Keysight Technologies,N5222B,SIMULATED,A.17.20.07"

    def __init__(self, analyser: Analyser) -> None:
        self.analyser = analyser
        self.reset()

    def reset(self) -> None:
        """`*RST`: a preset that also restores the data format."""
        self.format = DataFormat()
        self.preset()

    def preset(self) -> None:
        """One trace of S11, sweeping continuously with RF on."""
        self.preset_bare()
        first = self.define(1, "CH1_S11_1", "S11", Ratio.s(1, 1))
        self.channels[1].selected = first
        self.windows[1] = {1: first}

    def preset_bare(self) -> None:
        """A preset with no measurement and no window."""
        self.analyser.rf_on = True
        self.channels = {1: self._new_channel()}
        self.windows: dict[int, dict[int, Measurement]] = {}
        self.cal_sets: dict[int, ErrorTerms] = {}
        self.saved_cal_sets: dict[int, ErrorTerms] = {}
        self.snp_format = "AUTO"
        self.trigger_scope = "ALL"
        self._trigger_source = "IMM"

    def channel(self, number: int) -> Channel:
        """A channel that exists. Any but the first is made by defining a measurement in it."""
        if number not in self.channels:
            raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE, f"there is no channel {number}")
        return self.channels[number]

    def stimulus(self, channel: int) -> Stimulus:
        """A channel's sweep settings."""
        return self.channel(channel).stimulus

    def selected(self, channel: int) -> Measurement:
        """The measurement on which a channel's CALCulate commands act."""
        measurement = self.channel(channel).selected
        if measurement is None:
            raise ScpiError(Code.SETTINGS_CONFLICT, "no measurement is selected")
        return measurement

    def measurements(self) -> Iterator[Measurement]:
        """The measurements of all channels."""
        for channel in self.channels.values():
            yield from channel.measurements

    def define(self, channel: int, name: str, parameter: str, ratio: Ratio) -> Measurement:
        """Add a measurement, which is neither selected nor shown."""
        if not name or any(old.name == name for old in self.measurements()):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "the name is empty or in use")
        if checked_suffix(channel, _CHANNELS) not in self.channels:
            self.channels[channel] = self._new_channel()
        taken = {old.number for old in self.measurements()}
        number = next(number for number in count(1) if number not in taken)
        measurement = Measurement(name, number, parameter, ratio)
        self.channels[channel].measurements.append(measurement)
        return measurement

    def delete(self, channel: Channel, measurement: Measurement) -> None:
        """Remove a measurement, with its selection and its trace."""
        channel.measurements.remove(measurement)
        if channel.selected is measurement:
            channel.selected = None
        for number, traces in self.windows.items():
            self.windows[number] = {n: fed for n, fed in traces.items() if fed is not measurement}

    @property
    def trigger_source(self) -> str:
        """IMM triggers without end, MAN on `INIT`, and EXT never."""
        return self._trigger_source

    @trigger_source.setter
    def trigger_source(self, source: str) -> None:
        if source != "IMM":
            for channel in self.channels.values():
                self.catch_up(channel)
        self._trigger_source = source
        self._trigger_internally()

    def set_mode(self, channel: Channel, mode: str) -> None:
        """Say how many triggers a channel accepts."""
        if mode == "HOLD":
            self.catch_up(channel)
        channel.mode = mode
        channel.triggers_wanted = {"SING": 1, "GRO": channel.group_count}.get(mode, 0)
        self._trigger_internally()

    def trigger_by_hand(self, named: Channel) -> None:
        """One trigger for the named channel and, in the global scope, all that are not held."""
        if self._trigger_source != "MAN":
            raise ScpiError(Code.INIT_IGNORED, "the trigger source is not manual")
        for channel in self.channels.values():
            if channel is named or (self.trigger_scope == "ALL" and channel.mode != "HOLD"):
                self._trigger(channel, 1)

    def catch_up(self, channel: Channel) -> None:
        """Bring the data of a freely running channel up to the present."""
        if channel.mode == "CONT" and self._trigger_source == "IMM":
            channel.run_freely()

    def is_waiting(self) -> bool:
        """Whether a single sweep or a group still waits for a trigger."""
        return any(channel.triggers_wanted for channel in self.channels.values())

    def _trigger_internally(self) -> None:
        for channel in self.channels.values():
            if channel.triggers_wanted and self._trigger_source == "IMM":
                self._trigger(channel, channel.triggers_wanted)

    def _trigger(self, channel: Channel, triggers: int) -> None:
        channel.triggers_wanted = max(channel.triggers_wanted - triggers, 0)
        if channel.mode != "CONT" and not channel.triggers_wanted:
            channel.mode = "HOLD"
        channel.sweep(triggers)

    def _new_channel(self) -> Channel:
        return Channel(self.analyser, Stimulus(FREQUENCY.low, FREQUENCY.high))
