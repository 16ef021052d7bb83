import csv

import numpy as np
import pytest

import zweitor
from tests.benches import F, edit, example, random_device
from zweitor import InputError, ZweitorWarning

PLACES = {"s11": (0, 0), "s21": (1, 0), "s12": (0, 1), "s22": (1, 1)}


def run(plan):
    return zweitor.run_plan(plan, plan.with_name("run.h5"), force=True)


def outside(curves, device):
    """How far the truth lies outside the bounds, at worst; negative if it is inside."""
    misses = []
    for name in curves.names:
        true, (low, high) = np.abs(device.s[:, *PLACES[name[:3]]]), curves.bounds(name)
        misses += [low - true, true - high]
    return np.max(misses)


@pytest.mark.parametrize("first_seed", range(0, 100, 25))
def test_the_bounds_hold_the_truth_on_100_random_benches(tmp_path, first_seed):
    for seed in range(first_seed, first_seed + 25):
        device = random_device(seed, f=F[::3])
        plan = example(tmp_path / str(seed), "coupler-scalar", device, seed=seed)
        edit(plan.with_name("simulation.yaml"), "physics", "test_set", phases=seed)
        curves = run(plan).curves["dut"]
        assert outside(curves, device) <= 0
        assert max((np.diff(curves.bounds(name), axis=0)).max() for name in curves.names) < 0.6


def test_a_one_port_with_a_single_coupler(tmp_path):
    device = random_device(ports=1)
    plan = example(tmp_path, "coupler-scalar", device, method="sol")
    edit(tmp_path / "simulation.yaml", "physics", "test_set", arrangement="single")
    edit(
        tmp_path / "bench.yaml",
        "test_set",
        kind="single-coupler",
        meters={"reflection": "reverse_meter"},
        source_match=12,
    )
    assert outside(run(plan).curves["dut"], device) <= 0


def test_magnitudes_are_never_given_as_vectors(tmp_path, command):
    command("demo", "coupler-scalar", "--out", tmp_path, "--sweep", "0.5GHz:2GHz:4")
    assert not list(tmp_path.glob("dut.s*p"))
    first = next(csv.DictReader((tmp_path / "dut.csv").read_text("utf-8").splitlines()))
    assert float(first["s21_mag_min"]) < float(first["s21_mag"]) < float(first["s21_mag_max"])
    assert "Simulated" in first["notes"]
    assert "no phases" in command("convert", tmp_path / "run.h5", tmp_path / "x.s2p", status=2).err


def test_a_test_set_that_is_worse_than_stated_is_flagged(tmp_path):
    plan = example(tmp_path, "coupler-scalar")
    edit(tmp_path / "bench.yaml", "test_set", directivity="45 dB")
    with pytest.warns(ZweitorWarning, match="worse than the bench file says"):
        assert run(plan).curves["dut"].flags.any().mean() > 0.8


@pytest.mark.parametrize(
    ("asked", "connects"), [("load", "nothing"), ("short", "load"), ("thru", "nothing")]
)
def test_a_wrong_standard_is_asked_for_again(tmp_path, asked, connects):
    done = run(
        example(
            tmp_path,
            "coupler-scalar",
            physics={"mistakes": [{"asked": asked, "connects": connects}]},
        )
    )
    assert len(done.readings) == done.steps_done + 1
    assert outside(done.curves["dut"], random_device()) <= 0


def test_without_the_test_sets_figures_there_are_no_bounds_and_no_run(tmp_path):
    plan = example(tmp_path, "coupler-scalar")
    edit(tmp_path / "bench.yaml", "test_set", directivity=None)
    with pytest.raises(InputError, match="directivity: is missing"):
        run(plan)


@pytest.mark.parametrize("seed", range(5))
def test_a_couplers_own_figures(tmp_path, seed):
    plan = zweitor.copy_example("coupler-figures", tmp_path, sweep="0.5GHz:2GHz:16", seed=seed)
    edit(tmp_path / "simulation.yaml", "physics", "test_set", phases=seed)
    curves = run(plan).curves["dut"]
    loss = -zweitor.read(tmp_path / "true-device.s4p").interpolated(F).s_db
    truth = {
        "loss_db": loss[:, 1, 0],
        "coupling_db": loss[:, 2, 0],
        "directivity_db": loss[:, 2, 1] - loss[:, 2, 0],
    }
    for name, true in truth.items():
        low, high = curves.bounds(name)
        assert np.all((low < true) & (true < high))
        assert np.abs(curves[name] - true).max() < 0.4
