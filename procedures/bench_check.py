"""Trying each instrument of a bench, harmlessly."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drivers.detector import PowerDetector, RatioDetector
from drivers.generator import Generator
from drivers.instrument import Instrument
from drivers.receiver import NoiseReceiver
from drivers.sim import SimulatedBench
from drivers.sweep import Sweep
from drivers.vna import Vna
from measure.errors import InputError, InstrumentError
from measure.units import format_quantity
from procedures.bench import Bench, load_bench

__all__ = ["InstrumentCheck", "check_bench"]

_USUAL_FREQUENCY = 1e9
_POINTS = 11
_NOISE_BANDWIDTH, _NOISE_SECONDS = 1e6, 0.01
_REPORT = "if it persists, check again with --log FILE and send that file with a bug report"
_UNREACHED = "check its address, cable and power, and that no other program holds it"
_MUTE = "check its address and port, that its remote control is on, and its 'driver' and 'timeout'"
_OTHER = "correct its 'driver' or 'model' in the bench file, or the address if it is another one"


@dataclass(frozen=True)
class InstrumentCheck:
    """What was found of one instrument.

    Attributes:
        done: What was tried and worked, or why it was left out.
        fault, advice: What went wrong and what to mend; empty if nothing did.
    """

    name: str
    driver: str
    address: str
    identity: str
    done: tuple[str, ...]
    fault: str = ""
    advice: str = ""

    @property
    def ok(self) -> bool:
        """Whether all that was tried worked."""
        return not self.fault


def check_bench(
    bench: str | Path, *, log: str | Path | None = None, replay: str | Path | None = None
) -> list[InstrumentCheck]:
    """Identify and try every instrument in a bench file, going on past a faulty one.

    An analyser sweeps once at its lowest level. No other source is turned on, and no switch, dial
    or tuner is moved. `log` and `replay` are as for `run_plan`.
    """
    read = load_bench(Path(bench))
    if not read.instruments:
        raise read.document.error("there are no instruments to check")
    with read.document.blame("simulation"):
        simulated = SimulatedBench.load(read.simulation) if read.simulation else None
    with read.manager(simulated, log=log, replay=replay) as manager:
        return [_check(read, manager, name) for name in read.instruments]


def _check(bench: Bench, manager: Any, name: str) -> InstrumentCheck:
    entry, instrument, fault, advice = bench.instruments[name], None, "", ""
    done: list[str] = []
    try:
        with bench.connect_through(manager, [name]) as opened:
            instrument = opened[name]
            done.extend(_exercise(instrument))
            instrument.make_safe()
    except (InstrumentError, InputError) as error:
        fault, advice = str(error), _advice(error, identified=instrument is not None)
    identity = instrument.identity if instrument else ""
    return InstrumentCheck(name, entry.driver, entry.address, identity, tuple(done), fault, advice)


def _advice(error: Exception, identified: bool) -> str:
    text = str(error)
    if isinstance(error, InputError):
        return "correct its entry in the bench file"
    if "cannot be opened" in text or "could not be reached" in text:
        return _UNREACHED
    if not identified:
        return _MUTE if "did not answer" in text else _OTHER
    if "did not answer" in text:
        return f"raise its 'timeout' in the bench file; {_REPORT}"
    return f"look for a message on its display, and preset it; {_REPORT}"


def _exercise(it: Instrument) -> Iterator[str]:
    it.make_safe()
    limits = it.limits
    f = max(min(_USUAL_FREQUENCY, limits.max_frequency / 1.1), limits.min_frequency)
    stop, at = min(1.1 * f, limits.max_frequency), format_quantity(f, "Hz")
    if isinstance(it, Vna) and not it.can.set_power:
        yield "not swept, since its level cannot be lowered"
        return
    if isinstance(it, Vna | Generator) and not math.isfinite(limits.min_power):
        yield "not set up, since its lowest level is unknown: give 'min_power' in the bench file"
        return
    level = {"power": limits.min_power} if math.isfinite(limits.min_power) else {}
    sweep = Sweep(start=f, stop=stop, points=_POINTS if stop > f else 1, **level)
    if isinstance(it, Vna):
        it.configure(sweep)
        if (power := float(it.settings.get("power_dbm", sweep.power))) > sweep.power + 0.05:
            raise it.link.fault(f"set {power:g} dBm instead of {sweep.power:g} dBm")
        yield "took its settings"
        it.measure(["S11"])
        yield f"swept S11 at {sweep.power:g} dBm"
    elif isinstance(it, Generator):
        it.configure(sweep.power)
        it.tune(f)
        yield f"went to {at} and {sweep.power:g} dBm with RF off"
    elif isinstance(it, RatioDetector | PowerDetector):
        it.configure(sweep)
        yield "took its settings"
        (it.read_ratio if isinstance(it, RatioDetector) else it.read_power)(f)
        yield f"gave a reading at {at}"
    elif isinstance(it, NoiseReceiver):
        it.configure(_NOISE_BANDWIDTH, _NOISE_SECONDS)
        yield "took its settings"
        it.read_density([f])
        yield f"gave a reading at {at} with the noise source off"
    else:
        yield "was opened, and not moved"
