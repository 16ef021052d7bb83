"""What a file holds, as plain values that can be printed or given as JSON."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from calibration.correction import Calibration
from calibration.kit import load_kit
from calibration.recipe_file import load_recipe
from calibration.standard import label
from drivers.sim import SimulatedBench
from measure.arrays import Array, RealArray
from measure.comments import SIMULATED
from measure.documents import Document
from measure.network import Network
from measure.noise_fit import NoiseFit
from procedures.bench import load_bench
from procedures.record import Run
from procedures.runner import check_plan
from zweitor._load import Subject, load


def describe(source: Subject | str | Path) -> dict[str, Any]:
    """Describe a network, calibration or run, or any of Zweitor's files. YAML is checked too."""
    if isinstance(source, str | Path) and Path(source).suffix.lower() in (".yaml", ".yml"):
        return _document(Path(source))
    subject = load(source)
    if isinstance(subject, Run):
        return _run(subject)
    if isinstance(subject, NoiseFit):
        return _noise_fit(subject)
    return _calibration(subject) if isinstance(subject, Calibration) else _network(subject)


def _sweep(f: RealArray) -> dict[str, Any]:
    return {"points": f.size, "start_hz": float(f[0]), "stop_hz": float(f[-1])}


def _largest(values: Array) -> float | None:
    finite = values[np.isfinite(values)]
    return float(finite.max()) if finite.size else None


def _network(network: Network) -> dict[str, Any]:
    z0: Any = network.common_z0
    if z0 is None:
        fixed = (network.z0 == network.z0[0]).all() and not network.z0.imag.any()
        z0 = network.z0[0].real.tolist() if fixed else "complex, or varying with frequency"
    whole = not network.unmeasured and not network.z0.imag.any()
    return {
        "kind": "network",
        "name": network.name,
        "ports": network.ports,
        **_sweep(network.f),
        "z0_ohm": z0,
        "correction": network.correction,
        "simulated": SIMULATED in network.comments,
        "noise_points": network.noise.f.size if network.noise else 0,
        "unmeasured": list(network.unmeasured),
        "flagged_points": int(network.flags.any().sum()),
        "largest_power_gain": float(np.linalg.norm(network.s, 2, axis=(1, 2)).max() ** 2)
        if whole
        else None,
        "largest_nonreciprocity": float(np.abs(network.s - network.s.mT).max())
        if whole and network.ports > 1
        else None,
        "uncertainty": network.uncertainty
        and {
            "complete": network.uncertainty.complete,
            "sources": list(network.uncertainty.budget),
            "missing": list(network.uncertainty.missing),
            "largest_95_percent_radius": network.uncertainty.largest_radius(),
        },
        "warnings": list(network.warnings),
    }


def _noise_fit(fit: NoiseFit) -> dict[str, Any]:
    return {
        "kind": "noise-fit",
        **_sweep(fit.f),
        "fitted_points": fit.parameters.f.size,
        "flagged_points": int(fit.flags.any().sum()),
        "states": len(fit.states),
        "dropped_readings": int(fit.dropped.sum()),
        "z0_ohm": fit.z0,
        "simulated": SIMULATED in fit.comments,
        "lowest_nfmin_db": float(fit.parameters.nfmin_db.min()),
        "highest_nfmin_db": float(fit.parameters.nfmin_db.max()),
        "largest_residual_k": _largest(fit.rms_residual_k),
        "worst_conditioning": _largest(fit.conditioning),
        "uncertainty": {
            "complete": fit.uncertainty.complete,
            "sources": list(fit.uncertainty.budget),
            "missing": list(fit.uncertainty.missing),
        },
        "comments": list(fit.comments),
        "warnings": list(fit.warnings),
    }


def _calibration(calibration: Calibration) -> dict[str, Any]:
    recipe = calibration.recipe
    return {
        "kind": "calibration",
        "method": calibration.method,
        **_sweep(calibration.f),
        "z0_ohm": calibration.z0,
        "kit": recipe.kit.name if recipe.kit else None,
        "standards": [label(x.title, x.port) for x in recipe.standards],
        **asdict(calibration.origin),
        "worst_conditioning": _largest(calibration.conditioning),
        "largest_residuals": {name: _largest(x) for name, x in calibration.residuals.items()},
        "comments": list(calibration.comments),
        "warnings": list(calibration.warnings),
    }


def _run(run: Run) -> dict[str, Any]:
    setup = run.setup
    return {
        "kind": "run",
        "title": setup.title,
        "procedure": setup.procedure,
        "simulated": setup.simulated,
        "complete": run.complete,
        "steps_done": run.steps_done,
        "steps_total": setup.steps_total,
        "started": setup.started,
        "last_reading": run.readings[-1].time if run.readings else None,
        "software": setup.software,
        "instruments": {name: asdict(record) for name, record in setup.instruments.items()},
        "calibration": _calibration(run.calibration) if run.calibration else None,
        "devices": {name: _network(result) for name, result in run.results.items()},
        "parent": setup.parent,
        "changes": setup.changes,
        "passed": run.passed,
        "verifications": {name: x.summary for name, x in run.verifications.items()},
        "curves": {name: curves.names for name, curves in run.curves.items()},
        "warnings": list(run.warnings),
    }


def _document(path: Path) -> dict[str, Any]:
    keys = {key.lower() for key in Document.read(path).data}
    if "physics" in keys:
        SimulatedBench.load(path)
        return {"kind": "simulation"}
    if keys & {"instruments", "test_set"}:
        bench = load_bench(path)
        return {
            "kind": "bench",
            "simulated": bench.simulation is not None,
            "instruments": {name: entry.address for name, entry in bench.instruments.items()},
        }
    if keys & {"bench", "sweep", "devices"}:
        return {"kind": "plan", "steps": [step.instruction for step in check_plan(path)]}
    if "method" in keys:
        recipe = load_recipe(path)
        names = [label(x.title, x.port) for x in recipe.standards]
        return {"kind": "recipe", "method": recipe.method, "standards": names}
    kit = load_kit(path)
    names = [label(standard.name, standard.port) for standard in kit.standards]
    return {"kind": "kit", "name": kit.name, "z0_ohm": kit.z0, "standards": names}
