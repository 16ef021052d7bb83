"""The shipped examples, copied to a folder and fitted to a device or a sweep."""

import re
from pathlib import Path

import numpy as np

import sim_configs
from drivers.sweep import Sweep
from measure.documents import Document, suggest
from measure.errors import InputError, warn
from measure.formats import read, write
from measure.grid import describe_band, same_grid
from measure.network import Network
from measure.output import replacing
from measure.units import format_quantity, parse_quantity
from procedures.plan import PlanFile
from procedures.runner import band_of

_EXAMPLES = Path(sim_configs.__file__).parent
TRUE_DEVICE = "true-device"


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
        noise: False turns off noise and connector repeatability.
        force: Overwrite files that differ from the example's.
    """
    if name.lower() not in examples():
        raise InputError(f"there is no example {name!r}; {suggest(name, examples())}")
    source, folder = _EXAMPLES / name.lower(), Path(folder)
    texts = {path.name: path.read_text("utf-8") for path in source.glob("*.yaml")}
    simulation = Document.parse(texts["simulation.yaml"], source / "simulation.yaml")
    network = device or simulation.locate(simulation.data["physics"]["devices"]["dut"])
    network = network if isinstance(network, Network) else read(network)

    plan: dict[str, object] = {}
    if sweep is not None:
        plan |= _parse_sweep(sweep)
    elif device is not None:
        plan |= _sweep_of(network, source / "plan.yaml")
    ports = Document.read(source / "plan.yaml").validate(PlanFile).devices[0].ports or 2
    plan["ports"] = min(ports, network.ports)
    if network.ports > ports:
        warn(
            f"only {ports} of the device's {network.ports} ports are measured; the rest are matched"
        )
    device_file = f"{TRUE_DEVICE}.s{network.ports}p"
    physics: dict[str, object] = {"dut": device_file}
    physics |= {} if seed is None else {"seed": seed}
    physics |= {} if noise else {"noise": "false", "repeatability": "false"}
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
