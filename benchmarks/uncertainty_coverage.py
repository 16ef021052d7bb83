"""How often the stated 95 % regions hold the truth, on simulated benches with imperfect kits.

Each bench has its own noise, connections, device and true standards, drawn from the tolerances that
its kit states. The noise is found from repeated sweeps.

Usage: python benchmarks/uncertainty_coverage.py [BENCHES]
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import yaml
from _timing import Table
from accuracy import passive_device

import zweitor

F = np.linspace(0.5e9, 2e9, 16)
# For each standard its nominal model, and the standard uncertainty of each parameter.
KIT = {
    "short": ({"delay": 30e-12, "loss": 2e9}, {"delay": 0.3e-12, "loss": 0.4e9}),
    "open": ({"delay": 29e-12, "loss": 2e9, "c": [50e-15]}, {"delay": 0.3e-12, "c": [4e-15]}),
    "load": ({"resistance": 50, "l": [0]}, {"resistance": 0.2, "l": [25e-12]}),
    "thru": ({"delay": 40e-12, "loss": 2e9, "offset_z0": 50}, {"delay": 0.3e-12, "offset_z0": 0.3}),
}
LINE = {"termination": "thru", "delay": 200e-12, "offset_z0": 50}
# That of the simulated connectors' resistance. Stated, it counts for their reactance too, which
# varies far less. In TRL the connectors lead the budget, so with them its regions are too wide.
REPEATABILITY = 2.5e-4


def drawn(random, nominal, tolerances):
    errors = {key: np.multiply(size, random.normal()) for key, size in tolerances.items()}
    return {
        key: (value + errors.get(key, np.zeros_like(value))).tolist()
        for key, value in nominal.items()
    }


def kit_and_truth(random, method):
    if method == "trl":
        kit = [
            {"role": "thru", "uncertainty": 0},
            {"role": "load"},
            {"role": "reflect", "estimate": -1, "uncertainty": 0},
            {"role": "line", "length": 0.06, "uncertainty": {"offset_z0": 0.15}},
        ]
        return kit, {"line": drawn(random, LINE, {"offset_z0": 0.15})}
    kit = [
        {"role": role, "definition": model, "uncertainty": u} for role, (model, u) in KIT.items()
    ]
    return kit, {role: drawn(random, *entry) for role, entry in KIT.items()}


def change(path, *keys, **values):
    document = section = yaml.safe_load(path.read_text())
    for key in keys:
        section = section[key]
    section.update(values)
    path.write_text(yaml.safe_dump(document))


def share_inside(example, method, connectors, seed):
    kit, truth = kit_and_truth(np.random.default_rng([seed, 1]), method)
    device = passive_device(example, seed, F)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        plan = zweitor.copy_example(example, folder, device=device, seed=seed)
        (folder / "kit.yaml").write_text(
            yaml.safe_dump({"z0": 50, "effective_permittivity": 1, "standards": kit})
        )
        stated = {"repeatability": REPEATABILITY * connectors, "drift": 0}
        change(plan, kit="kit.yaml", method=method, repeats=3, uncertainty=stated)
        change(folder / "simulation.yaml", "physics", standards=truth, repeatability=connectors)
        if example == "coupler":
            change(folder / "bench.yaml", "instruments", "switch", settle=0)
        result = zweitor.run_plan(plan, folder / "run.h5").results["dut"]
    assert result.uncertainty.complete
    curves = zweitor.verify(device.replace(correction="corrected"), result).curves
    return np.mean([curves[name] <= 2.4477 for name in curves.names if "distance" in name])


if __name__ == "__main__":
    benches = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    results = Table()
    with ProcessPoolExecutor() as pool:
        for *case, most in [
            ("vna-solt", "solt", True, 97),
            ("vna-solt", "trl", False, 97),
            ("vna-solt", "trl", True, 100),
            ("coupler", "one-path", True, 97),
            ("bridge", "sol", True, 97),
        ]:
            shares = list(pool.map(partial(share_inside, *case), range(benches), chunksize=10))
            label = f"{case[0]}, {case[1]}{'' if case[2] else ', perfect connectors'}"
            results.within(label, 100 * np.mean(shares), "%", 93, most)
    results.finish()
