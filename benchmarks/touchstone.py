"""Reading and writing a two-port of 100,001 points, side by side with scikit-rf."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import skrf
from _timing import Table, best_time

from measure.network import Network
from measure.touchstone import read_touchstone, write_touchstone

POINTS = 100_001
REPEATS = 5

# Linux's ru_maxrss would include this process, from which the child is forked.
ROUND_TRIP = """
import pathlib, re, sys
from measure.touchstone import read_touchstone, write_touchstone

path = pathlib.Path(sys.argv[1])
write_touchstone(read_touchstone(path), path.with_stem("copy"))
if sys.platform == "linux":
    print(1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
elif sys.platform == "darwin":
    import resource
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def random_two_port() -> Network:
    rng = np.random.default_rng(1)
    s = rng.uniform(-0.5, 0.5, (POINTS, 2, 2, 2)) @ [1, 1j]
    return Network(np.linspace(10e6, 20e9, POINTS), s, 50)


def write_as_an_analyser(network: Network, path: Path) -> None:
    """Gigahertz, decibels and signed fixed-width numbers, which take a slower way in."""
    s = network.s.transpose(0, 2, 1).reshape(POINTS, 4)
    pairs = np.stack([20 * np.log10(np.abs(s)), np.angle(s, deg=True)], axis=-1)
    table = np.column_stack([network.f / 1e9, pairs.reshape(POINTS, 8)])
    np.savetxt(path, table, fmt="%+.10E", delimiter="\t", header="GHz S DB R 50")


def compare_reading(table: Table, label: str, path: Path) -> None:
    np.testing.assert_allclose(read_touchstone(path).s, skrf.Network(path).s, rtol=0, atol=1e-12)
    ours = best_time(lambda: read_touchstone(path), REPEATS)
    table.ratio(label, ours, "scikit-rf", best_time(lambda: skrf.Network(path), REPEATS), 1.5)


def main(folder: Path) -> None:
    table, network = Table(), random_two_port()
    peer = skrf.Network(f=network.f, f_unit="Hz", s=network.s.copy(), z0=50)
    ours = best_time(lambda: write_touchstone(network, folder / "ours.s2p"), REPEATS)
    theirs = best_time(lambda: peer.write_touchstone(folder / "theirs.s2p"), REPEATS)
    table.ratio("Touchstone write", ours, "scikit-rf", theirs, 2)
    compare_reading(table, "Touchstone read, full precision", folder / "theirs.s2p")
    write_as_an_analyser(network, folder / "analyser.s2p")
    compare_reading(table, "Touchstone read, analyser's style", folder / "analyser.s2p")
    command = [sys.executable, "-c", ROUND_TRIP, str(folder / "ours.s2p")]
    if peak := subprocess.run(command, capture_output=True, text=True, check=True).stdout:
        table.limit("Peak memory, read and write", int(peak) / 1e6, "MB", 300)
    else:
        print("Peak memory is not measured on this system.")
    table.finish()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
