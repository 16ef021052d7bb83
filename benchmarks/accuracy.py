"""How close the results come: to public measurements' published values, and to simulated truth.

Usage: python benchmarks/accuracy.py [DATA_FOLDER]
"""

import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from _timing import Table, best_time

import sim_configs
import zweitor

VECTOR_EXAMPLES = [
    "vna-solt",
    "vna-trl",
    "vna-solr",
    "bridge",
    "bridge-null",
    "coupler",
    "two-reflectometers",
    "two-reflectometers-simultaneous",
]
SWEEP = "0.5GHz:2GHz:201"
COAX = "coax-2p92mm-solt-solr"
WAFER, WR10 = "onwafer-multiline-trl", "waveguide-wr10-trl"
# (folder, recipe, raw, flipped, expected, bound)
PUBLISHED = [
    (COAX, "recipe-sol", "raw/mismatch_port1.s1p", None, "mismatch_port1_sol.s1p", 1e-9),
    (COAX, "recipe-solt", "raw/thru_repeat.s2p", None, "thru_repeat_solt.s2p", 1e-9),
    (COAX, "recipe-solr", "raw/thru.s2p", None, "thru_solr.s2p", 1e-4),
    (WAFER, "recipe", "raw/line_5250um.s2p", None, "line_5250um_nist.s2p", 1e-2),
    (WR10, "recipe", "raw/mismatched_line.s2p", None, "mismatched_line_nist.s2p", 1e-2),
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
        table.limit(f"{name}, {calibration.method}", error, "", bound)


def passive_device(example, seed, f):
    """A random one of the kind that the example can measure."""
    random, ports = np.random.default_rng(seed), 1 if example == "bridge" else 2
    s = random.normal(size=(ports, ports, 2)).view(complex)[..., 0]
    delays = random.uniform(0, 0.5e-9, (ports, ports))
    if example.endswith("simultaneous"):
        s[0, 1] = s[1, 0] = abs(s[1, 0])
        delays[0, 1] = delays[1, 0]
    s = s * np.exp(-2j * np.pi * f[:, None, None] * delays)
    return zweitor.Network(f, s / np.linalg.norm(s, 2, axis=(1, 2)).max(), 50)


def run(example, folder, **options):
    plan = zweitor.copy_example(example, folder, force=True, **options)
    return zweitor.run_plan(plan, folder / "run.h5", force=True)


def worst_error(example, folder, seeds, noise):
    errors = []
    for seed in range(seeds):
        device = passive_device(example, seed, np.linspace(0.5e9, 2e9, 16))
        result = run(example, folder, device=device, seed=seed, noise=noise).results["dut"]
        errors.append(np.abs(result.s - device.s).max())
    return max(errors)


def simulated(table, folder):
    for example in VECTOR_EXAMPLES:
        noisy, exact = (0.02, 1e-9) if example.startswith("vna") else (0.03, 1e-8)
        table.limit(f"{example}, 30 devices", worst_error(example, folder, 30, True), "", noisy)
        table.limit(f"{example}, no noise", worst_error(example, folder, 3, False), "", exact)
    for example in [*VECTOR_EXAMPLES, "coupler-scalar", "coupler-figures"]:
        demo = [sys.executable, "-m", "zweitor", "demo", example, "--out", folder, "--force"]
        seconds = best_time(partial(subprocess.run, demo, check=True, capture_output=True), 2)
        table.limit(f"zweitor demo {example}", seconds, "s", 5 if example == "vna-solt" else 10)


def one_device_by_every_method(folder):
    device = zweitor.read(Path(sim_configs.__file__).parent / "devices/filter.s2p")
    print(f"\n{'the low-pass filter, 201 points':<34} steps  reflection  transmission")
    for example in [*VECTOR_EXAMPLES, "coupler-scalar"]:
        given = device.subnetwork(1) if example == "bridge" else device
        plan = zweitor.copy_example(example, folder, force=True, device=given, sweep=SWEEP)
        plan.write_text(
            plan.read_text().replace("# delay_estimate: 1 ns", "delay_estimate: 0.4 ns")
        )
        # The filter is symmetric, so turned round it reads the same, which is rightly remarked on.
        with warnings.catch_warnings(action="ignore", category=zweitor.ZweitorWarning):
            done = zweitor.run_plan(plan, folder / "run.h5", force=True)
            found = zweitor.compare(
                [device.interpolated(np.linspace(0.5e9, 2e9, 201)), done]
            ).differences
        worst = [
            max(
                (x.largest for x in found if (x.parameter[1] == x.parameter[2]) == kind),
                default=np.nan,
            )
            for kind in (True, False)
        ]
        print(f"{example:<34} {done.steps_done:5}  {worst[0]:10.4f}  {worst[1]:12.4f}")


if __name__ == "__main__":
    results = Table()
    if len(sys.argv) > 1:
        published(results, Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as scratch:
        simulated(results, Path(scratch))
        one_device_by_every_method(Path(scratch))
    results.finish()
