"""What a Rohde & Schwarz analyser remembers, and when it sweeps."""

from collections.abc import Iterator
from dataclasses import dataclass

from drivers.sim._physics.analyser import Analyser
from drivers.sim._pna.channel import Channel, Measurement, Ratio
from drivers.sim._pna.state import checked_suffix
from drivers.sim._pna.stimulus import Stimulus
from drivers.sim._scpi.status import Code, ScpiError, Status
from drivers.sim._scpi.values import DataFormat, PlainInteger, PlainReal
from measure.arrays import ComplexArray

__all__ = ["BANDWIDTH", "PORT", "Model", "Znb", "ZnbChannel"]

_BANDWIDTHS = [step * 10**power for power in range(7) for step in (1, 1.5, 2, 3, 5, 7)]
_CHANNELS = 100

BANDWIDTH = PlainReal(1, 1e6, "Hz", _BANDWIDTHS)
PORT = PlainInteger(1, 2)


@dataclass(frozen=True)
class Model:
    """What tells one model from another."""

    identity: str
    frequency: PlainReal
    points: PlainInteger
    power: PlainReal


class ZnbChannel(Channel):
    """A channel in its preset state, without a trace.

    Attributes:
        sweep_count: The sweeps that one `INIT` makes, whatever the average count is.
        group: The traces of the S-parameter group, row after row.
        declared_ports: Those of the calibration that has been declared.
    """

    def __init__(self, analyser: Analyser, model: Model) -> None:
        super().__init__(analyser, Stimulus(model.frequency.low, model.frequency.high))
        self.stimulus.bandwidth, self.stimulus.power = 10e3, [-10.0, -10.0]
        self.stimulus.segments = []
        self.average_count = 10
        self.sweep_count = 1
        self.group: list[Measurement] = []
        self.declared_ports: list[int] = []
        self.enabled = True
        self.automatic_sweep_time = True
        self.trigger_source = "IMM"
        self._continuous = True

    @property
    def continuous(self) -> bool:
        """Whether it sweeps on and on. If not, it keeps the data of its last sweep."""
        return self._continuous

    @continuous.setter
    def continuous(self, on: bool) -> None:
        self._catch_up()
        self._continuous = on

    def start(self) -> None:
        """Make the sweeps of one `INIT`."""
        if self._continuous:
            raise ScpiError(Code.INIT_IGNORED, "the channel sweeps continuously")
        if self.enabled:
            self.sweep(self.sweep_count)

    def read(self, traces: list[Measurement]) -> list[ComplexArray]:
        """The values that the traces hold just now."""
        self._catch_up()
        return [self.result(trace) for trace in traces]

    def _catch_up(self) -> None:
        if self._continuous and self.enabled:
            self.run_freely()


class Znb:
    """A two-port ZNB or ZVA. No time passes: a sweep is over as soon as it has begun."""

    def __init__(self, analyser: Analyser, model: Model) -> None:
        self.analyser, self.model, self.identity = analyser, model, model.identity
        self.status = Status()
        self.reset()

    def reset(self) -> None:
        """One trace of S21, sweeping continuously with RF on; blocks are little-endian."""
        self.analyser.rf_on = True
        self.format = DataFormat(byte_order="SWAP")
        self.channels: dict[int, ZnbChannel] = {}
        self.active_channel = 1
        self.scope = "ALL"
        self.define(1, "Trc1", "S21", Ratio.s(2, 1))

    def is_waiting(self) -> bool:
        """Never: only the immediate trigger is simulated."""
        return False

    def channel(self, number: int) -> ZnbChannel:
        """A channel that exists. One is made by defining a trace in it."""
        if number not in self.channels:
            raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE, f"there is no channel {number}")
        return self.channels[number]

    def stimulus(self, channel: int) -> Stimulus:
        """A channel's sweep settings."""
        return self.channel(channel).stimulus

    def selected(self, channel: int) -> Measurement:
        """A channel's active trace."""
        trace = self.channel(channel).selected
        if trace is None:
            raise ScpiError(Code.SETTINGS_CONFLICT, "no trace is active")
        return trace

    def traces(self) -> Iterator[tuple[ZnbChannel, Measurement]]:
        """Every trace, with its channel."""
        for channel in self.channels.values():
            for trace in channel.measurements:
                yield channel, trace

    def named(self, name: str) -> tuple[ZnbChannel, Measurement]:
        """A trace of any channel."""
        for channel, trace in self.traces():
            if trace.name == name:
                return channel, trace
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"no trace is named {name}")

    def define(self, number: int, name: str, parameter: str, ratio: Ratio) -> Measurement:
        """Add a trace and make it the active one. It replaces any of the same name."""
        if checked_suffix(number, _CHANNELS) not in self.channels:
            self.channels[number] = ZnbChannel(self.analyser, self.model)
        if any(trace.name == name for _, trace in self.traces()):
            self.delete(name)
        highest = max((trace.number for _, trace in self.traces()), default=0)
        channel, trace = self.channels[number], Measurement(name, highest + 1, parameter, ratio)
        channel.measurements.append(trace)
        channel.selected = trace
        return trace

    def delete(self, name: str) -> None:
        """Remove a trace, and the group that it belongs to."""
        channel, trace = self.named(name)
        channel.measurements.remove(trace)
        if trace in channel.group:
            channel.group = []
        if channel.selected is trace:
            channel.selected = None
