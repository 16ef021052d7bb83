"""Spectrum analysers in zero span: Rohde & Schwarz's FSV and Keysight's X-series."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from drivers.sim._instruments.noise_detection import Detection, detected_dbm
from drivers.sim._noise.path import NoisePath
from drivers.sim._scpi.commands import Commands, itself
from drivers.sim._scpi.instrument import Device, ScpiInstrument
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import BOOLEAN, Choice, DataFormat, Integer, Real
from measure.arrays import RealArray

__all__ = ["SPECTRUM_ANALYSERS"]

_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82)
_X_WIDTHS = [w for n in range(7) for x in (*_E24, 91) if (w := x * 10**n / 10) <= 3e6]
_X_WIDTHS += [4e6, 5e6, 6e6, 8e6]
_FSV_WIDTHS = [x * 10.0**n for n in range(8) for x in (1, 2, 3, 5)]


class _Analyser(Device, ABC):
    """No time passes: a sweep is over as soon as it has begun."""

    noise_width: float
    """The noise bandwidth of its filters, over their width at -3 dB."""

    def __init__(self, path: NoisePath, random: np.random.Generator | None) -> None:
        self._path, self._random = path, random
        self.source = path.source
        self.reset()

    def reset(self) -> None:
        self.source.hot = False
        self.centre, self.span, self.resolution, self.video = 1e9, 2e9, 3e6, 3e6
        self.points, self.time, self.attenuation = 1001, 1e-3, 10.0
        self.continuous, self.preamplifier, self.summary = True, False, False
        self.format = DataFormat()
        self._trace: RealArray | None = None

    @abstractmethod
    def detection(self) -> Detection:
        """What the detector and the averaging type amount to."""

    def sweep(self) -> None:
        self._trace = None
        if self.span:
            raise ScpiError(Code.SETTINGS_CONFLICT, "only zero span is simulated")
        width = self.noise_width * self.resolution
        watts = self._path.density(self.centre) * width
        samples = width * self.time
        self._trace = detected_dbm(watts, self.detection(), samples, self.points, self._random)

    def trace(self) -> RealArray:
        """In single sweep it is the last one, whatever has changed since."""
        if self.continuous:
            self.sweep()
        if self._trace is None:
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE)
        return self._trace


class _Fsv(_Analyser):
    identity = "Rohde&Schwarz,FSV-30,SIMULATED,3.40"
    noise_width = float(np.sqrt(np.pi / np.log(2)) / 2)

    def reset(self) -> None:
        super().reset()
        self.detector, self.averaging, self.format.byte_order = "APE", "VID", "SWAP"

    def detection(self) -> Detection:
        if self.detector == "AVER":
            return "log" if self.averaging == "VID" else "voltage"
        return (
            "power" if self.detector == "RMS" else "sample" if self.detector == "SAMP" else "peak"
        )

    def mean_level(self) -> str:
        if not self.summary:
            raise ScpiError(Code.SETTINGS_CONFLICT, "the RMS summary is off")
        return f"{10 * np.log10(np.mean(10 ** (self.trace() / 10))):.15g}"


class _XSeries(_Analyser):
    identity = "Keysight Technologies,N9020B,SIMULATED,A.33.03"
    noise_width = 1.056

    def reset(self) -> None:
        super().reset()
        self.detector, self.averaging = "NORM", "LOG"
        self.mode, self.source_type, self.preamplifier_band = "SA", "NORM", "LOW"

    def detection(self) -> Detection:
        if self.detector != "AVER":
            return "sample" if self.detector == "SAMP" else "peak"
        return (
            "power" if self.averaging == "RMS" else "log" if self.averaging == "LOG" else "voltage"
        )

    def pairs(self) -> bytes:
        levels = self.trace()
        return self.format.encode(np.column_stack([np.linspace(0, self.time, levels.size), levels]))


def _shared(top: float, widths: list[float], widest: float, bits: tuple[int, ...]) -> Commands:
    commands = Commands()
    setting = partial(commands.setting, owner=itself)
    setting("[SENSe]:FREQuency:CENTer", Real(10, top, "Hz", digits=15), name="centre")
    setting("[SENSe]:FREQuency:SPAN", Real(0, top, "Hz"), name="span")
    width = Real(1, widest, "Hz", widths)
    setting("[SENSe]:BANDwidth|BWIDth[:RESolution]", width, name="resolution")
    setting("[SENSe]:BANDwidth|BWIDth:VIDeo", width, name="video")
    setting("[SENSe]:SWEep:POINts", Integer(101, 32_001), name="points")
    setting("[SENSe]:SWEep:TIME", Real(1e-6, 6000, "s"), name="time")
    setting("INITiate:CONTinuous", BOOLEAN, name="continuous")
    commands.on("INITiate[:IMMediate]")(_Analyser.sweep)

    @commands.on("TRACe[:DATA]?", Choice("TRACE1"))
    def levels(analyser: _Analyser, _: str) -> bytes:
        return analyser.format.encode(analyser.trace())

    @commands.on("FORMat[:DATA]", Choice("ASCii", "REAL"), Integer(0, 64), optional=1)
    def choose_format(analyser: _Analyser, kind: str, size: int = 32) -> None:
        if kind == "REAL" and size not in bits:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE)
        analyser.format.bits = size if kind == "REAL" else 0

    return commands


def _fsv_commands() -> Commands:
    commands = _shared(30e9, _FSV_WIDTHS, 10e6, (32,))
    setting = partial(commands.setting, owner=itself)
    detectors = Choice("APEak", "POSitive", "SAMPle", "RMS", "AVERage")
    setting("[SENSe]:DETector[:FUNCtion]", detectors, name="detector")
    setting("[SENSe]:AVERage:TYPE", Choice("VIDeo", "LINear", "POWer"), name="averaging")
    setting("INPut:ATTenuation", Real(0, 75, steps=range(0, 76, 5)), name="attenuation")
    setting("INPut:GAIN:STATe", BOOLEAN, name="preamplifier")
    setting("CALCulate:MARKer:FUNCtion:SUMMary:RMS[:STATe]", BOOLEAN, name="summary")
    commands.on("CALCulate:MARKer:FUNCtion:SUMMary:RMS:RESult?")(_Fsv.mean_level)
    commands.setting("DIAGnostic:SERVice:NSOurce", BOOLEAN, lambda fsv: fsv.source, "hot")
    return commands


def _x_series_commands() -> Commands:
    commands = _shared(26.5e9, _X_WIDTHS, 8e6, (32, 64))
    setting = partial(commands.setting, owner=itself)
    detectors = Choice("NORMal", "POSitive", "SAMPle", "AVERage")
    setting("INSTrument[:SELect]", Choice("SA"), name="mode")
    setting("[SENSe]:DETector:TRACe", detectors, name="detector")
    setting("[SENSe]:AVERage:TYPE", Choice("RMS", "LOG", "SCALar"), name="averaging")
    setting(
        "[SENSe]:POWer[:RF]:ATTenuation", Real(0, 70, steps=range(0, 71, 2)), name="attenuation"
    )
    setting("[SENSe]:POWer[:RF]:GAIN[:STATe]", BOOLEAN, name="preamplifier")
    setting("[SENSe]:POWer[:RF]:GAIN:BAND", Choice("LOW", "FULL"), name="preamplifier_band")
    setting("SOURce:NOISe:TYPE", Choice("NORMal"), name="source_type")
    commands.setting("SOURce:NOISe[:STATe]", BOOLEAN, lambda x: x.source, "hot")
    commands.setting("FORMat:BORDer", Choice("NORMal", "SWAPped"), lambda x: x.format, "byte_order")
    commands.on("CONFigure:SANalyzer")(_XSeries.reset)
    commands.on("FETCh:SANalyzer#?")(lambda analyser, _: analyser.pairs())
    commands.on("READ:SANalyzer#?")(lambda analyser, _: analyser.sweep() or analyser.pairs())
    return commands


def _build(
    model: type[_Analyser], commands: Commands, path: NoisePath, random: np.random.Generator | None
) -> ScpiInstrument:
    return ScpiInstrument(model(path, random), commands)


SPECTRUM_ANALYSERS = {
    "fsv-30": partial(_build, _Fsv, _fsv_commands()),
    "n9020b": partial(_build, _XSeries, _x_series_commands()),
}
