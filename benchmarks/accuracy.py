"""How close the results come: to public measurements' published values, and to simulated truth.

Usage: python benchmarks/accuracy.py [DATA_FOLDER]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from _timing import Table, best_time

import zweitor

COAX = "coax-2p92mm-solt-solr"
# (folder, recipe, raw, flipped, expected, bound)
PUBLISHED = [
    (COAX, "recipe-sol", "raw/mismatch_port1.s1p", None, "mismatch_port1_sol.s1p", 1e-9),
    (COAX, "recipe-solt", "raw/thru_repeat.s2p", None, "thru_repeat_solt.s2p", 1e-9),
    ("fieldfox-sol-offset-kit", "recipe", "raw/dut_cable_open.s1p", None, "cable_open.s1p", 3e-5),
    (
        "nanovna-one-path-hybrid",
        "recipe",
        "raw/dut_21.s2p",
        "raw/dut_12.s2p",
        "ports_1_2.s2p",
        1e-9,
    ),
    (
        "one-port-two-tier-probe",
        "recipe-tier1",
        "tier2/raw/ds1.s1p",
        None,
        "ds1_at_tier1.s1p",
        2e-3,
    ),
]


def published(table, data):
    for name, recipe, raw, flipped, expected, bound in PUBLISHED:
        folder = data / name
        calibration = zweitor.load_recipe(folder / f"{recipe}.yaml").solve()
        result = calibration.correct(*(zweitor.read(folder / x) for x in (raw, flipped) if x))
        error = np.abs(result.s - zweitor.read(folder / "expected" / expected).s).max()
        table.limit(f"{name[:22]}, {calibration.method}", error, "", bound)


def passive_device(seed):
    random, f = np.random.default_rng(seed), np.linspace(0.5e9, 2e9, 16)
    s = random.normal(size=(2, 2, 2)).view(complex)[..., 0]
    s = s * np.exp(-2j * np.pi * f[:, None, None] * random.uniform(0, 0.5e-9, (2, 2)))
    return zweitor.Network(f, s / np.linalg.norm(s, 2, axis=(1, 2)).max(), 50)


def worst_error(example, folder, seeds, noise):
    errors = []
    for seed in range(seeds):
        device = passive_device(seed)
        plan = zweitor.copy_example(
            example, folder, device=device, seed=seed, noise=noise, force=True
        )
        result = zweitor.run_plan(plan, folder / "run.h5", force=True).results["dut"]
        errors.append(np.abs(result.s - device.s).max())
    return max(errors)


def simulated(table, folder):
    table.limit("vna-solt, 50 devices", worst_error("vna-solt", folder, 50, True), "", 0.02)
    table.limit("vna-solt, no noise", worst_error("vna-solt", folder, 5, False), "", 1e-9)
    demo = [sys.executable, "-m", "zweitor", "demo", "--out", folder, "--force"]
    seconds = best_time(lambda: subprocess.run(demo, check=True, capture_output=True), 3)
    table.limit("zweitor demo", seconds, "s", 5)


if __name__ == "__main__":
    results = Table()
    if len(sys.argv) > 1:
        published(results, Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as scratch:
        simulated(results, Path(scratch))
    results.finish()
