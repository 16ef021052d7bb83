"""Noise-parameter runs on the simulated bench: their errors, their coverage and their time.

Usage: python benchmarks/noise_accuracy.py [DATA_FOLDER]
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import yaml
from _timing import Table, best_time
from uncertainty_coverage import REPEATABILITY, change, kit_and_truth

import zweitor

EXAMPLE = "noise-parameters"
F = np.linspace(0.5e9, 2e9, 4)
STATED = {"enr": 0.02, "temperature": 0.5, "drift": 0}


def amplifier(seed):
    """Stable, with about 15 dB of gain and 1 dB of NFmin."""
    random = np.random.default_rng(seed)
    sizes = [
        random.uniform(0.05, 0.7),
        0.005,
        5.6,
        random.uniform(0.05, 0.7),
        random.uniform(0, 0.6),
    ]
    turns = random.random(5) - np.outer(F, random.uniform(0, 0.2e-9, 5))
    values, nfmin_db = sizes * np.exp(2j * np.pi * turns), np.full(F.size, random.uniform(0.8, 1.2))
    best = values[:, 4]
    # A physical Rn lies above this.
    least = 50 * (10 ** (nfmin_db / 10) - 1) * abs(1 + best) ** 2 / (4 * (1 - abs(best) ** 2))
    noise = zweitor.NoiseParameters(F, nfmin_db, best, least * random.uniform(1.2, 4), 50)
    return zweitor.Network(F, values[:, :4].reshape(-1, 2, 2), 50, noise=noise)


def errors(device, seed=0, **options):
    with tempfile.TemporaryDirectory() as scratch:
        plan = zweitor.copy_example(EXAMPLE, scratch, device=device, seed=seed, **options)
        found = zweitor.run_plan(plan, plan.with_name("run.h5")).results["dut"].noise
    true, at = device.noise, np.isin(device.noise.f, found.f)
    return [
        abs(found.nfmin_db - true.nfmin_db[at]).max(),
        abs(found.gamma_opt - true.gamma_opt[at]).max(),
        abs(found.rn_ohm / true.rn_ohm[at] - 1).max(),
    ]


def share_inside(seed):
    """The kit, the ENR and the temperature are drawn from what the plan states of them."""
    random, device = np.random.default_rng([seed, 1]), amplifier(seed)
    kit, truth = kit_and_truth(random, "solt")
    with tempfile.TemporaryDirectory() as scratch:
        plan = zweitor.copy_example(EXAMPLE, scratch, device=device, seed=seed)
        plan.with_name("kit.yaml").write_text(yaml.safe_dump({"z0": 50, "standards": kit}))
        change(
            plan,
            kit="kit.yaml",
            uncertainty={"noise": 1e-4, "repeatability": REPEATABILITY, "drift": 0},
        )
        change(plan, "noise", uncertainty=STATED)
        simulation = plan.with_name("simulation.yaml")
        change(simulation, "physics", standards=truth)
        change(
            simulation,
            "physics",
            "noise_bench",
            enr_error=random.normal(0, STATED["enr"]),
            temperature=random.normal(296, STATED["temperature"]),
        )
        curves = zweitor.run_plan(plan, plan.with_name("run.h5")).noise["dut"].curves()
    low, high = curves.bounds("nfmin_db")
    return np.mean((low <= device.noise.nfmin_db) & (device.noise.nfmin_db <= high))


def report(table, label, found):
    for name, worst, bound in zip(
        ("NFmin", "r_opt", "Rn"), np.max(found, axis=0), (0.1, 0.05, 0.1), strict=True
    ):
        table.limit(f"{label}: {name}", worst, "dB" * (name == "NFmin"), bound)


if __name__ == "__main__":
    results = Table()
    with tempfile.TemporaryDirectory() as folder:
        demo = [sys.executable, "-m", "zweitor", "demo", EXAMPLE, "--sweep", "0.5GHz:2GHz:51"]
        run = partial(
            subprocess.run, [*demo, "-o", folder, "--force"], check=True, capture_output=True
        )
        results.limit("12 states at 51 frequencies, with the report", best_time(run, 1), "s", 15)
    results.limit(
        "no noise, 3 amplifiers",
        np.max([errors(amplifier(x), noise=False) for x in range(3)]),
        "",
        1e-6,
    )
    with ProcessPoolExecutor() as pool:
        report(
            results, "30 amplifiers", list(pool.map(errors, map(amplifier, range(30)), range(30)))
        )
        if len(sys.argv) > 1:
            bfu = zweitor.read(Path(sys.argv[1]) / "noise-touchstone/bfu520_5v_10ma.s2p")
            measure = partial(errors, bfu, sweep="0.4GHz:2GHz:17")
            report(results, "BFU520, 6 benches", list(pool.map(measure, range(6))))
            results.limit("BFU520, no noise", max(measure(noise=False)), "", 1e-6)
        shares = list(pool.map(share_inside, range(200), chunksize=5))
    results.within("NFmin inside its interval, 200 benches", 100 * np.mean(shares), "%", 93, 97)
    results.finish()
