import subprocess
import sys

import numpy as np
import pytest

from drivers.sim import OffsetStandard, Placement, SimulatedBench
from measure.errors import InputError

QUIET = {"noise": False, "repeatability": False}
OPEN, SHORT = OffsetStandard("open", 3e-11), OffsetStandard("short", 3e-11)
THRU = Placement("thru", (1, 2), OffsetStandard("thru"))


def readings(vna, *steps):
    vna.set_up()
    return [vna.matrix(*step) for step in steps]


def test_the_hand_errs_once_and_only_on_the_named_port(open_analyser):
    vna = open_analyser(**QUIET, mistakes=[{"asked": "open", "port": 1, "connects": "short"}])
    short, open_1 = Placement("short", (1,), SHORT), Placement("open", (1,), OPEN)
    open_2 = Placement("open", (2,), OPEN)
    shorted, mistaken, mended = readings(vna, [short, open_2], [open_1, open_2], [open_1, open_2])
    assert np.array_equal(mistaken, shorted)
    assert np.abs(mended - shorted)[:, 0, 0].min() > 1


def test_the_hand_may_connect_nothing_a_device_or_a_load_on_each_port(open_analyser):
    mistakes = [{"asked": "thru", "connects": name} for name in ("nothing", "dut", "load")]
    vna = open_analyser(**QUIET, mistakes=mistakes)
    loads = [Placement("load", (port,), OffsetStandard("load", resistance=50)) for port in (1, 2)]
    mistaken = readings(vna, [THRU], [THRU], [THRU])
    assert np.array_equal(mistaken, readings(vna, [], [Placement("dut", (1, 2))], loads))


@pytest.mark.parametrize(
    ("truth", "same_as"),
    [
        ({"delay": "40 ps", "c": ["50 fF"]}, OffsetStandard("open", 40e-12, c=[50e-15])),
        (
            {"termination": "load", "resistance": "60+5j"},
            OffsetStandard("load", resistance=60 + 5j),
        ),
        ("dut.s2p", None),
    ],
)
def test_a_standard_may_differ_from_its_definition(open_analyser, truth, same_as):
    vna = open_analyser(**QUIET, standards={"open": truth})
    asked, real = readings(vna, [Placement("open", (1,), OPEN)], [Placement("dut", (1,), same_as)])
    np.testing.assert_allclose(asked, real, atol=1e-13)


@pytest.mark.parametrize(
    ("physics", "line_holds", "message"),
    [
        ({"noize": True}, "noize", "physics.noize: unknown key; did you mean 'noise'"),
        ({"seed": -1}, "seed", "physics.seed: should be greater than or equal to 0"),
        ({"instruments": {"vna": "N5222"}}, "N5222", "did you mean 'n5222b'"),
        ({"instruments": {"pna": "N5222B"}}, "device: vna", "not in physics.instruments"),
        ({"standards": {"load": {"delay": 0}}}, "load", "a load needs its resistance"),
        ({"standards": {"match": {"delay": 0}}}, "match", "termination: this key is missing"),
        ({"standards": {"open": {"delay": "3 GHz"}}}, "3 GHz", "open.delay: '3 GHz' has the unit"),
        ({"standards": {"open": "lost.s1p"}}, "lost.s1p", "physics.standards.open: "),
        ({"standards": {"open": {"file": "dut.s2p", "loss": 1}}}, "file", "not both"),
        ({"mistakes": [{"asked": "open"}]}, "asked", r"mistakes\[1\].connects: this key is"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_and_key(simulation, physics, line_holds, message):
    path = simulation(**physics)
    with pytest.raises(InputError, match=message) as refusal:
        SimulatedBench.load(path)
    line = next(n for n, text in enumerate(path.read_text().splitlines(), 1) if line_holds in text)
    assert str(refusal.value).startswith(f"{path}, line {line}: ")


def test_devices_are_checked_when_they_are_wanted(simulation):
    bench = SimulatedBench.load(simulation(devices={"dut": "dut.s2p", "lost": "lost.s2p"}))
    bench.check_device("dut", np.array([0.5e9, 1.234e9, 2e9]))
    with pytest.raises(InputError, match=r"devices\.dut: dut\.s2p covers 500 MHz to 2 GHz"):
        bench.check_device("dut", np.array([1e9, 3e9]))
    with pytest.raises(InputError, match="no such device; did you mean 'dut'"):
        bench.check_device("dut1", np.array([1e9]))
    with pytest.raises(InputError, match=r"devices\.lost: .*lost\.s2p"):
        bench.check_device("lost", np.array([1e9]))


@pytest.mark.parametrize(
    ("placements", "message"),
    [
        ([Placement("open", (3,), OPEN)], "no port 3"),
        ([Placement("open", (1, 2), OPEN)], "is a 1-port"),
        ([THRU, Placement("open", (2,), OPEN)], "port 2 cannot take two"),
        ([Placement("short", (1,), SHORT)], "connects: 'lode' is not on the bench"),
    ],
)
def test_impossible_connections_are_refused(simulation, placements, message):
    bench = SimulatedBench.load(simulation(mistakes=[{"asked": "short", "connects": "lode"}]))
    with pytest.raises(InputError, match=message):
        bench.connect(placements)


def test_pyvisa_is_not_loaded_until_it_is_used(simulation):
    script = (
        "import sys, drivers.sim; drivers.sim.SimulatedBench.load(sys.argv[1]);"
        "print([name for name in sys.modules if name.startswith(('pyvisa', 'calibration'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", script, simulation()]).strip() == b"[]"
