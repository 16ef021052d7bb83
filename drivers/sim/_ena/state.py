"""What an analyser with numbered traces and a bus trigger remembers, and when it sweeps."""

from dataclasses import dataclass

from drivers.sim._physics.analyser import Analyser
from drivers.sim._pna.channel import Channel, Measurement, Ratio
from drivers.sim._pna.state import checked_suffix
from drivers.sim._pna.stimulus import Stimulus
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import DataFormat, Integer, Real
from measure.arrays import ComplexArray

__all__ = ["TRACES", "Ena", "Model"]

TRACES = 16

_RECEIVERS = {"R1": "a1", "A": "b1", "R2": "a2", "B": "b2"}
_PRESET_PARAMETERS = ("S11", "S21", "S12", "S22")


@dataclass(frozen=True)
class Model:
    """What tells one model from another."""

    identity: str
    frequency: Real
    points: Integer
    power: Real
    bandwidth: Real
    parameters: tuple[str, ...] = _PRESET_PARAMETERS


class Ena:
    """An analyser with one channel. No time passes, but for a sweep begun by a plain `TRIG`."""

    def __init__(self, analyser: Analyser, model: Model) -> None:
        self.analyser, self.model, self.identity = analyser, model, model.identity
        self.preset()

    def reset(self) -> None:
        """`*RST`: a preset that leaves the channel idle."""
        self.preset()
        self._continuous = False

    def preset(self) -> None:
        """One trace of S11, sweeping continuously with RF on."""
        stimulus = Stimulus(self.model.frequency.low, self.model.frequency.high)
        stimulus.bandwidth = 10e3
        self._channel = Channel(self.analyser, stimulus)
        self._channel.average_count = 16
        self._channel.keeps_idle_ports = True
        self.count_traces(1, 1)
        self.analyser.rf_on = True
        self.format = DataFormat(count_digits=6)
        self.trigger_averages = False
        self.distance_unit = "MET"
        self._trigger_source = "INT"
        self._continuous = True
        self._armed = self._under_way = False

    def is_waiting(self) -> bool:
        """Never: `TRIG:SING` ends at once, and nothing else holds `*OPC?` back."""
        return False

    def channel(self, number: int) -> Channel:
        """The only channel."""
        checked_suffix(number, 1)
        return self._channel

    def stimulus(self, channel: int) -> Stimulus:
        """The sweep settings."""
        return self.channel(channel).stimulus

    def trace(self, channel: int, number: int) -> Measurement:
        """A trace by its number."""
        traces = self.channel(channel).measurements
        return traces[checked_suffix(number, len(traces)) - 1]

    def selected(self, channel: int) -> Measurement:
        """The active trace."""
        return self.channel(channel).selected or self.trace(channel, 1)

    def count_traces(self, number: int, count: int) -> None:
        """Drop the last traces, or add some."""
        channel = self.channel(number)
        del channel.measurements[count:]
        for trace in range(len(channel.measurements) + 1, count + 1):
            channel.measurements.append(Measurement(f"Tr{trace}", trace, "S11", Ratio.s(1, 1)))
            self.define(number, trace, _PRESET_PARAMETERS[(trace - 1) % 4])
        if channel.selected not in channel.measurements:
            channel.selected = None

    def define(self, channel: int, number: int, parameter: str) -> None:
        """Let a trace measure an S-parameter, or one receiver with port 1 driven."""
        trace = self.trace(channel, number)
        trace.parameter = parameter
        if parameter in _RECEIVERS:
            trace.ratio = Ratio(_RECEIVERS[parameter], None, 1)
        else:
            trace.ratio = Ratio.s(int(parameter[1]), int(parameter[2]))

    @property
    def trigger_source(self) -> str:
        """INT triggers without end and BUS on command; EXT and MAN never do."""
        return self._trigger_source

    @trigger_source.setter
    def trigger_source(self, source: str) -> None:
        self._run_freely()
        self._trigger_source = source

    @property
    def continuous(self) -> bool:
        """Whether the channel arms itself again after each sweep."""
        return self._continuous

    @continuous.setter
    def continuous(self, on: bool) -> None:
        self._run_freely()
        self._continuous = on

    def arm(self) -> None:
        """Let an idle channel accept one trigger."""
        if self._continuous or self._armed:
            raise ScpiError(Code.INIT_IGNORED)
        if self._trigger_source == "INT":
            self._sweep()
        else:
            self._armed = True

    def trigger(self, *, wait: bool) -> None:
        """Sweep. Without `wait`, the sweep ends only after the next reading of data."""
        if self._trigger_source != "BUS" or not (self._continuous or self._armed):
            raise ScpiError(Code.TRIGGER_IGNORED)
        self._armed, self._under_way = False, not wait
        if wait:
            self._sweep()

    def read(self, ratio: Ratio) -> ComplexArray:
        """The values that the analyser holds just now."""
        self._run_freely()
        values = self._channel.trace(ratio)
        if self._under_way:
            self._under_way = False
            self._sweep()
        return values

    def _run_freely(self) -> None:
        if self._continuous and self._trigger_source == "INT":
            self._channel.run_freely()

    def _sweep(self) -> None:
        all_averages = self.trigger_averages and self._channel.averaging
        if all_averages:
            self._channel.restart_averaging()
        self._channel.sweep(self._channel.average_count if all_averages else 1)
