"""Measure a transistor, design a low-noise amplifier from the result, and measure the amplifier.

Everything happens on the simulated bench: python examples/low_noise_amplifier.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
import yaml

import zweitor
from zweitor import amplifiers

AT = 1e9
DRIVE = "-25 dBm"  # Low enough that 20 dB of gain does not overload the receivers.


def measure(folder: Path, transistor: zweitor.Network, circuit: list | None = None):
    """Calibrate, then measure the transistor, alone or in a circuit, with the bench's noise."""
    plan = zweitor.copy_example("vna-solt", folder, device=transistor, force=True)
    steps = yaml.safe_load(plan.read_text("utf-8"))
    steps["sweep"] |= {"power": DRIVE, "if_bandwidth": "100 Hz"}
    plan.write_text(yaml.safe_dump(steps, sort_keys=False), "utf-8")
    if circuit:
        file = folder / "simulation.yaml"
        bench = yaml.safe_load(file.read_text("utf-8"))
        devices = bench["physics"]["devices"]
        # The circuit names the transistor as it was measured. The bench gets the true one.
        devices["dut"] = [devices["dut"] if isinstance(x, str) else x for x in circuit]
        bench["physics"]["seed"] += 1
        file.write_text(yaml.safe_dump(bench, sort_keys=False), "utf-8")
    return zweitor.run_plan(plan, folder / "run.h5", force=True).results["dut"]


def main(folder: Path) -> tuple[amplifiers.Amplifier, zweitor.Network]:
    transistor = amplifiers.hybrid_pi(
        np.linspace(0.2e9, 3e9, 57),
        50,
        collector_current=5e-3,
        transit_frequency=8e9,
        beta=100,
        base_resistance=10,
        feedback_capacitance=0.3e-12,
        early_voltage=30,
        emitter_inductance=0.3e-9,
    )
    measured = measure(folder / "transistor", transistor)

    # A network analyser measures no noise, so the model stands in for the data sheet.
    amplifier = amplifiers.design(measured, at=AT, goal="noise", noise=transistor)
    zweitor.save_design(amplifier, folder)
    circuit = yaml.safe_load((folder / "amplifier.yaml").read_text("utf-8"))
    built = measure(folder / "built", transistor, circuit)

    print(*amplifier.circuit.parts, sep="\n")
    print(
        f"predicted: gain {amplifier.gain_db[0]:.3f} dB, noise figure {amplifier.nf_db[0]:.3f} dB"
    )
    print(f"simulated measurement: gain {built.interpolated([AT]).s_db[0, 1, 0]:.3f} dB")
    return amplifier, built


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "low-noise-amplifier"))
