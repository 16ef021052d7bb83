"""The shipped examples, copied to a folder and fitted to a device or a sweep."""

import re
from pathlib import Path

import numpy as np

import sim_configs
from drivers.sweep import Sweep
from measure import theory
from measure.curves import Curves
from measure.documents import Document, suggest
from measure.errors import InputError, warn
from measure.formats import read, write
from measure.grid import describe_band, same_grid
from measure.network import Network
from measure.noise_algebra import covered
from measure.output import replacing
from measure.units import format_quantity, parse_quantity
from procedures.plan import PlanFile
from procedures.record import Run
from procedures.runner import band_of
from zweitor._compare import bounds_of, traces_of

_EXAMPLES = Path(sim_configs.__file__).parent


def examples() -> list[str]:
    """The names of the shipped examples."""
    return sorted(path.parent.name for path in _EXAMPLES.glob("*/plan.yaml"))


def copy_example(
    name: str,
    folder: str | Path,
    *,
    device: Network | str | Path | None = None,
    sweep: str | None = None,
    seed: int | None = None,
    noise: bool = True,
    force: bool = False,
) -> Path:
    """Copy an example's plan, bench and simulation to `folder`, and return the plan's path.

    Args:
        device: Goes on the simulated bench. Without `sweep`, the plan takes its frequencies.
        sweep: Such as `0.5GHz:2GHz:16`.
        noise: False turns off noise, connector repeatability and the dials' resolution.
        force: Overwrite files that differ from the example's.
    """
    if name.lower() not in examples():
        raise InputError(f"there is no example {name!r}; {suggest(name, examples())}")
    source, folder = _EXAMPLES / name.lower(), Path(folder)
    texts = {path.name: path.read_text("utf-8") for path in source.glob("*.*")}
    simulation = Document.parse(texts["simulation.yaml"], source / "simulation.yaml")
    network = device or simulation.locate(simulation.data["physics"]["devices"]["dut"])
    network = network if isinstance(network, Network) else read(network)

    plan: dict[str, object] = {}
    if sweep is not None:
        plan |= _parse_sweep(sweep)
    elif device is not None:
        plan |= _sweep_of(network, source / "plan.yaml")
    wanted = Document.read(source / "plan.yaml").validate(PlanFile)
    if ports := wanted.devices[0].ports:
        plan["ports"] = min(ports, network.ports)
        if network.ports > ports:
            warn(f"{ports} of the device's {network.ports} ports are measured, the rest matched")
    if (
        device is not None
        and wanted.devices[0].reciprocal
        and not np.allclose(network.s, network.s.mT, atol=0.01)
    ):
        warn("the device is not reciprocal, as this example assumes: S21 and S12 will be wrong")
    device_file = f"true-device.s{network.ports}p"
    physics: dict[str, object] = {"dut": device_file}
    physics |= {} if seed is None else {"seed": seed}
    physics |= {} if noise else dict.fromkeys(("noise", "repeatability", "resolution"), "false")
    texts["plan.yaml"] = _with_values(texts["plan.yaml"], plan)
    texts["simulation.yaml"] = _with_values(texts["simulation.yaml"], physics)

    for file, text in texts.items():
        target = folder / file
        if not force and target.is_file() and target.read_bytes() != text.encode():
            raise InputError.at(target, None, "exists with other content; --force overwrites it")
    for file, text in texts.items():
        with replacing(folder / file) as draft:
            draft.write_bytes(text.encode())
    write(network, folder / device_file)
    return folder / "plan.yaml"


def _with_values(text: str, values: dict[str, object]) -> str:
    """Edit the first line of each key in place, so that the example's comments survive."""
    for key, value in values.items():
        line = re.compile(rf"^( *{key}: )[^#\n]*?( *(#.*)?)$", re.MULTILINE)
        match = line.search(text)
        assert match is not None, f"every example has a line for {key}"
        written = str(value).ljust(match.start(3) - match.end(1) - 2) + "  " if match[3] else value
        text = f"{text[: match.end(1)]}{written}{match[3] or ''}{text[match.end() :]}"
    return text


def _parse_sweep(text: str) -> dict[str, object]:
    parts = text.split(":")
    if len(parts) != 3 or not parts[2].strip().isdecimal():
        raise InputError(f"the sweep {text!r} should be start:stop:points, as in 0.5GHz:2GHz:16")
    start, stop = (parse_quantity(part, "Hz") for part in parts[:2])
    return {"start": _exactly(start), "stop": _exactly(stop), "points": int(parts[2])}


def _exactly(frequency: float) -> str:
    short = format_quantity(frequency, "Hz")
    return short if parse_quantity(short, "Hz") == frequency else f"{float(frequency)!r} Hz"


def _sweep_of(device: Network, plan: Path) -> dict[str, object]:
    """The device's own frequencies, as far as the bench reaches and a sweep can hit them."""
    low, high = band_of(plan)
    if device.noise and "noise:" in plan.read_text("utf-8"):
        within = covered(device.noise, device.f)
        device = device.interpolated(device.f[within] if within.any() else device.noise.f)
    f = np.unique(device.f[(device.f >= low) & (device.f <= high)])
    if f.size == 0:
        f = np.array([max(device.f[0], low), min(device.f[-1], high)])
    if f[0] > f[-1]:
        bench = describe_band(np.array([low, high]))
        raise InputError(f"the device covers {describe_band(device.f)}, but this bench {bench}")
    ends: dict[str, object] = {"start": _exactly(f[0]), "stop": _exactly(f[-1])}
    for spacing in ("linear", "log"):
        own = ends | {"points": f.size, "spacing": spacing}
        if f.size <= 20_001 and same_grid(f, Sweep.model_validate(own).frequencies()):
            return own
    return ends


def against_truth(run: Run, folder: Path) -> str:
    """How the result of a copied example compares with the device that was simulated."""
    simulation = Document.read(folder / "simulation.yaml")
    truth = read(simulation.locate(simulation.data["physics"]["devices"]["dut"]))
    result = run.results.get("dut") or run.curves["dut"]
    truth = truth.interpolated(result.f).renormalised(50.0)
    if run.setup.procedure.startswith("noise"):
        return _noise_against_truth(result, truth)
    if isinstance(result, Network):
        error = np.abs(result.s - truth.s[:, : result.ports, : result.ports]).max()
        return f"Simulated: the result is within {error:.1e} of the true device, at 50 ohm."
    spans = [(np.abs(traces_of(truth)[x]), *bounds_of(result, x)) for x in traces_of(result)]
    inside = [(low <= size) & (size <= high) for size, low, high in spans]
    verdict = (
        f": the bounds hold the true device at {np.mean(inside):.0%} of the points" if spans else ""
    )
    return f"Simulated{verdict}."


def _noise_against_truth(result: Network | Curves, truth: Network) -> str:
    if isinstance(result, Curves):
        error = np.abs(result["nf_db"] - theory.noise_figure_db(truth)).max()
        return f"Simulated: within {error:.2g} dB of the true noise figure, mismatch uncorrected."
    if (found := result.noise) is None:
        return "Simulated: there are no noise parameters."
    truth = truth.interpolated(found.f)
    true = theory.with_correlation(truth, theory.correlation(truth)).noise
    assert true is not None
    nfmin, best, rn = (
        np.abs(getattr(found, name) - getattr(true, name)).max()
        for name in ("nfmin_db", "gamma_opt", "rn_ohm")
    )
    return (
        f"Simulated: NFmin is within {nfmin:.2g} dB of the true device's, the optimum source "
        f"within {best:.2g} and Rn within {rn:.2g} ohm."
    )
