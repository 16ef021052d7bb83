"""The SCPI server of the LibreVNA's program, which answers a failure with silence."""

from dataclasses import dataclass, field

import numpy as np

from drivers.sim._instruments.lines import LineInstrument
from drivers.sim._physics.analyser import Analyser
from drivers.sim._scpi.commands import Commands, Reply
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import Choice, Real
from drivers.sim._text_analysers.ratios import sweep_ratios
from measure.arrays import ComplexArray, RealArray
from measure.errors import InputError

__all__ = ["LibreVnaGui"]

_SERIAL = "SIMULATED"
_TRACES = ("S11", "S12", "S21", "S22")
_COMMAND_ERROR, _EXECUTION_ERROR = 32, 16
_OVERLOAD_DBM = 10.0


class _Limited(Real):
    """A plain number, which is silently held within its limits."""

    def parse(self, field: bytes) -> float:
        try:
            number = float(field)
        except ValueError:
            raise ScpiError(Code.DATA_TYPE_ERROR) from None
        return round(max(self.low, min(self.high, number)), self.digits)

    def format(self, value: float) -> str:
        return f"{value:.12g}"


@dataclass
class _State:
    """As after `*RST`: sweeping without end."""

    start: float = 1e6
    stop: float = 6e9
    points: float = 501
    bandwidth: float = 1000
    averages: float = 1
    level: float = -10
    spacing: str = "LIN"
    running: bool = True
    single: bool = False
    f: RealArray = field(default_factory=lambda: np.empty(0))
    traces: dict[str, ComplexArray] = field(default_factory=dict)


class LibreVnaGui(LineInstrument):
    """It has no error queue and no way to turn RF off. Its traces have six digits."""

    def __init__(self, analyser: Analyser) -> None:
        super().__init__()
        self._analyser = analyser
        self.events = 0
        self.reset()

    def reset(self) -> None:
        """`*RST`."""
        self.state = _State()

    def answer(self, line: str) -> str | None:
        """Each query on a line gets a line of its own."""
        replies, path = [], ""
        for typed, *arguments in filter(None, map(str.split, line.split(";"))):
            header = typed.removeprefix(":") if typed[0] in ":*" else path + typed
            path = header[: header.rfind(":") + 1]
            try:
                if (call := _commands.find(header)) is None:
                    raise ScpiError(Code.UNDEFINED_HEADER)
                replies.append(call.run(self, [x.encode("latin-1") for x in arguments]))
            except ScpiError:
                self.events |= _COMMAND_ERROR
            except InputError:
                self.events |= _EXECUTION_ERROR
        return "\n".join(str(reply) for reply in replies if reply)

    def sweep(self) -> None:
        """Replace the traces."""
        state = self.state
        space = np.geomspace if state.spacing == "LOG" else np.linspace
        state.f = space(max(state.start, 1), max(state.stop, 1), int(state.points)).round()
        state.traces, state.running = {}, not state.single
        for port in (1, 2):
            state.traces |= sweep_ratios(
                self._analyser, port, state.f, state.level, state.bandwidth, int(state.averages)
            )

    def caught_up(self) -> _State:
        """The state, with the traces of a sweep that is running."""
        if self.state.running:
            self.sweep()
        return self.state


_commands = Commands()
_on = _commands.on
_FLAG = Choice("TRUE", "FALSE")
_FREQUENCY = _Limited(0, 6e9, digits=0)
_POINTS = _Limited(2, 4501, digits=0)
_BANDWIDTH = _Limited(6, 50e3, digits=0)
_LEVEL = _Limited(-40, 0, digits=2)


def _flag(value: object) -> str:
    return "TRUE" if value else "FALSE"


def _stimulus(header: str, kind: Real | Choice, name: str) -> None:
    _commands.query(header, kind, lambda gui: gui.state, name)

    @_on(header, kind)
    def restart(gui: LibreVnaGui, value: float | str) -> None:
        state = gui.state
        setattr(state, name, value)
        if state.start > state.stop:
            state.start = state.stop = float(value)
        state.traces, state.running = {}, True


def _constant(header: str, reply: str) -> None:
    _on(header)(lambda gui: reply)


_stimulus("VNA:FREQuency:START", _FREQUENCY, "start")
_stimulus("VNA:FREQuency:STOP", _FREQUENCY, "stop")
_stimulus("VNA:ACQuisition:POINTS", _POINTS, "points")
_stimulus("VNA:ACQuisition:IFBW", _BANDWIDTH, "bandwidth")
_stimulus("VNA:ACQuisition:AVG", _Limited(1, 99, digits=0), "averages")
_stimulus("VNA:STIMulus:LVL", _LEVEL, "level")
_stimulus("VNA:SWEEPTYPE", Choice("LIN", "LOG"), "spacing")

_constant("*IDN?", f"LibreVNA,LibreVNA-GUI,{_SERIAL},1.6.0")
_constant("*OPC?", "1")
_constant("DEVice:CONNect?", _SERIAL)
_constant("DEVice:MODE?", "VNA")
_constant("DEVice:STAtus:UNLOcked?", "FALSE")
_constant("DEVice:STAtus:UNLEVel?", "FALSE")
_constant("VNA:SWEEP?", "FREQUENCY")
_constant("VNA:CALibration:ACTIVE?", "None")
_constant("VNA:TRACe:LIST?", ",".join(_TRACES))
_constant("DEVice:INFo:LIMits:MAXPoints?", _POINTS.format(_POINTS.high))
for _name, _kind in (("Frequency", _FREQUENCY), ("IFBW", _BANDWIDTH), ("POWer", _LEVEL)):
    _constant(f"DEVice:INFo:LIMits:MIN{_name}?", _kind.format(_kind.low))
    _constant(f"DEVice:INFo:LIMits:MAX{_name}?", _kind.format(_kind.high))

_on("*RST")(LibreVnaGui.reset)
_on("*CLS")(lambda gui: setattr(gui, "events", 0))
_on("DEVice:CONNect", Choice(_SERIAL), optional=1)(lambda gui, *serial: None)
_on("DEVice:MODE", Choice("VNA"))(lambda gui, mode: None)
_on("VNA:SWEEP", Choice("FREQUENCY"))(lambda gui, kind: None)
_on("VNA:CALibration:RESET")(lambda gui: None)
_on("VNA:ACQuisition:STOP")(lambda gui: setattr(gui.state, "running", False))
_on("VNA:ACQuisition:SINGLE?")(lambda gui: _flag(gui.state.single))
_on("VNA:ACQuisition:FINished?")(lambda gui: _flag(gui.caught_up().traces))


@_on("*ESR?")
def _take_events(gui: LibreVnaGui) -> Reply:
    events, gui.events = gui.events, 0
    return str(events)


@_on("VNA:ACQuisition:SINGLE", _FLAG)
def _single(gui: LibreVnaGui, wanted: str) -> None:
    gui.state.single = wanted == "TRUE"
    gui.sweep()


@_on("DEVice:STAtus:ADCOVERload?")
def _overloaded(gui: LibreVnaGui) -> Reply:
    largest = 10 ** ((_OVERLOAD_DBM - gui.state.level) / 20)
    return _flag(any(np.abs(trace).max() > largest for trace in gui.state.traces.values()))


@_on("VNA:TRACe:DATA?", Choice(*_TRACES))
def _trace(gui: LibreVnaGui, name: str) -> Reply:
    state = gui.caught_up()
    if name not in state.traces:
        return "EMPTY"
    points = zip(state.f.tolist(), state.traces[name].tolist(), strict=True)
    return ",".join(f"[{f:.0f},{x.real:.6g},{x.imag:.6g}]" for f, x in points)
