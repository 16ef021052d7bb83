"""Loading a calibration into the analyser that it was made on."""

from pathlib import Path

import numpy as np

from calibration.correction import Calibration
from calibration.storage import load_calibration
from drivers.sim import SimulatedBench
from drivers.sweep import Segment, Sweep
from drivers.vna.interface import TERMS, Terms, Vna
from measure.arrays import RealArray
from measure.errors import InputError, warn
from procedures.bench import Bench, load_bench

__all__ = ["upload_calibration"]

_DIRECTIONS = {1: "forward", 2: "reverse"}
_ROUNDING_HZ = 1.0
_ANALYSER_Z0 = 50.0


def upload_calibration(
    calibration: Calibration | str | Path,
    bench: str | Path,
    *,
    power: float | str = -10.0,
    if_bandwidth: float | str = 1000.0,
    force: bool = False,
) -> str:
    """Set the bench's analyser to a calibration's frequencies, and turn that correction on.

    It is left in hold with RF off. Returns its identity.

    Args:
        power, if_bandwidth: In dBm and Hz. Give those of the calibration, which does not hold them.
        force: Accept a calibration that does not say on which instrument it was made.
    """
    if not isinstance(calibration, Calibration):
        calibration = load_calibration(calibration)
    loaded, terms = load_bench(Path(bench)), _terms(calibration)
    name = loaded.only(Vna, "network analyser")
    _require_loading(loaded.driver(name), loaded.instruments[name].driver)
    sweep = _sweep_over(calibration.f, {"power": power, "if_bandwidth": if_bandwidth})
    if calibration.origin.simulated and not loaded.simulation:
        raise InputError("this is a simulated calibration, but the bench is real")
    if not (calibration.origin.instruments or force):
        raise InputError("the calibration does not say where it was made; --force loads it anyway")
    simulated = SimulatedBench.load(loaded.simulation) if loaded.simulation else None
    with loaded.manager(simulated) as manager, loaded.connect_through(manager, [name]) as opened:
        vna = opened[name]
        assert isinstance(vna, Vna)
        _require_loading(type(vna), vna.entry.driver)
        _require_origin(calibration, vna, loaded)
        if not vna.takes_at_once(sweep):
            raise InputError(f"the {vna.model} cannot take the calibration's points in one sweep")
        f = vna.configure(sweep)
        if not np.allclose(f, calibration.f, rtol=1e-9, atol=_ROUNDING_HZ):
            raise vna.link.fault("sweeps other frequencies than those of the calibration")
        vna.load_calibration(f, terms)
    warn(*calibration.warnings)
    if calibration.z0 != _ANALYSER_Z0:
        warn(
            f"the analyser's readings are now relative to {calibration.z0:g} ohm, whatever it says"
        )
    return vna.identity


def _require_loading(driver: type, name: str) -> None:
    if not (issubclass(driver, Vna) and driver.can.load_calibration):
        raise InputError(f"the driver {name} cannot load a calibration into its analyser")


def _require_origin(calibration: Calibration, vna: Vna, bench: Bench) -> None:
    made_on = calibration.origin.instruments
    unit = ",".join(field.strip() for field in vna.identity.split(",")[:3])
    # A noise bench's other instruments do not touch the calibration. Those of a test set do.
    if made_on and unit not in (made_on.split("; ") if bench.noise else [made_on]):
        raise InputError(f"the calibration was made on {made_on}, and does not hold for {unit}")


def _terms(calibration: Calibration) -> Terms:
    ports, terms = calibration.reflection_ports, calibration.terms
    names = TERMS if calibration.model == "two-port" else TERMS[:3]
    if calibration.model != "two-port" and (calibration.model, len(ports)) != ("one-port", 1):
        kinds = "a full two-port calibration, or a one-port calibration of one port"
        raise InputError(f"an analyser takes {kinds}; this {calibration.method} is neither")
    nothing = np.zeros(calibration.f.size, complex)
    known = {f"{direction}_isolation": nothing for direction in _DIRECTIONS.values()} | dict(terms)
    return {port: {x: known[f"{_DIRECTIONS[port]}_{x}"] for x in names} for port in ports}


def _sweep_over(f: RealArray, levels: dict[str, float | str]) -> Sweep:
    whole = {"start": float(f[0]), "stop": float(f[-1]), "points": f.size}
    try:
        for spacing in ("linear", "log"):
            sweep = Sweep.model_validate({**whole, **levels, "spacing": spacing})
            if np.allclose(sweep.frequencies(), f, rtol=1e-9, atol=_ROUNDING_HZ):
                return sweep
        return Sweep.model_validate({**levels, "segments": _even_runs(f)})
    except ValueError:
        given = f"{levels['power']!r} and an IF bandwidth of {levels['if_bandwidth']!r}"
        raise InputError(f"no sweep has these frequencies, a power of {given}") from None


def _even_runs(f: RealArray) -> tuple[Segment, ...]:
    steps, runs, first = np.diff(f), [], 0
    while first < f.size:
        last = first
        while last < steps.size and abs(steps[last] - steps[first]) <= 2 * _ROUNDING_HZ:
            last += 1
        runs.append(Segment(start=float(f[first]), stop=float(f[last]), points=last - first + 1))
        first = last + 1
    return tuple(runs)
