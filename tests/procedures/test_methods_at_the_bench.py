"""Self-calibration, fixtures, verification, repeats and recomputing, as plans."""

import shutil
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest

import sim_configs
import zweitor
from tests.benches import F, edit, example, random_device
from tests.forward_model import delay, matrix
from zweitor import InputError, Network, ZweitorWarning

METHODS = ["solr", "trl", "multiline-trl", "lrm", "lrrm", "eight-term", "sixteen-term"]
ON_WAFER = """
z0: 50
standards:
  - {role: open, definition: {delay: 30 ps}}
  - {role: short}
  - {role: load}
"""


def run(plan):
    return zweitor.run_plan(plan, plan.with_name("run.h5"), force=True)


def error(done, device=None):
    return np.abs(done.results["dut"].s - (device or random_device()).s).max()


def with_method(folder, name, method, **options):
    plan = example(folder, name, method=method, **options)
    if "trl" in method:
        shutil.copy(Path(sim_configs.__file__).parent / "vna-trl/kit.yaml", folder)
        edit(plan, kit="kit.yaml")
    if method == "sixteen-term":
        edit(plan, isolation=None)
    if method == "lrrm":
        (folder / "kit.yaml").write_text(ON_WAFER)
        edit(plan, kit="kit.yaml")
    return plan


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["vna-solt", "two-reflectometers"])
def test_each_method_is_guided_on_both_benches(tmp_path, name, method):
    # The simulated leakage enters at the receivers, which 16 terms describe only nearly.
    bound = 1e-4 if method == "sixteen-term" else 1e-8
    assert error(run(with_method(tmp_path, name, method, noise=False))) < bound
    done = run(with_method(tmp_path / "noisy", name, method))
    assert error(done) < 0.02
    assert done.results["dut"].uncertainty.complete
    assert zweitor.verify(random_device(), done.results["dut"]).passed


@pytest.mark.parametrize("name", ["vna-trl", "vna-solr"])
def test_the_examples(tmp_path, command, name):
    result = command("demo", name, "--out", tmp_path, "--sweep", "0.5GHz:2GHz:31", "--no-noise")
    assert "warning" not in result.err
    assert float(result.out.split("within ")[1].split()[0]) < 1e-8
    assert "Uncertainty budget" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("mistake", "named"),
    [
        ({"asked": "60 mm line", "connects": "nothing"}, "60 mm line"),
        ({"asked": "60 mm line", "connects": "thru"}, "60 mm line"),
        ({"asked": "thru", "connects": "nothing"}, "thru"),
    ],
)
def test_a_wrong_line_is_asked_for_again(tmp_path, mistake, named):
    done = run(with_method(tmp_path, "vna-solt", "trl", physics={"mistakes": [mistake]}))
    assert [reading.step for reading in done.readings].count(named) == 2
    assert error(done) < 0.02


@pytest.mark.parametrize(
    ("name", "method", "cause"),
    [
        ("coupler", "trl", "trl needs all four waves, which this bench cannot measure"),
        ("bridge-null", "solr", "needs all four waves"),
        ("vna-solt", "trl", "trl needs .*line"),
    ],
)
def test_a_method_that_cannot_be_had_is_refused_before_anything_is_connected(
    tmp_path, name, method, cause
):
    with pytest.raises(InputError, match=cause):
        zweitor.check_plan(example(tmp_path, name, method=method))


@pytest.mark.parametrize(("name", "ports"), [("vna-solt", 4), ("coupler", 3)])
def test_a_multiport_is_assembled_from_its_pairs(tmp_path, name, ports):
    device = random_device(ports=ports)
    plan = example(tmp_path, name, noise=False, devices=[{"name": "dut", "ports": ports}])
    zweitor.write(device, tmp_path / "multi.ts")
    edit(tmp_path / "simulation.yaml", "physics", devices={"dut": "multi.ts"})
    assert error(run(plan), device) < 1e-9
    assert zweitor.export(tmp_path / "run.h5", tmp_path)[0].name == f"dut.s{ports}p"


def test_fixtures_and_port_extension_are_removed_and_kept_for_recomputing(tmp_path):
    fixture = Network(F, matrix(0.1, 0.8 * delay(F, 1e-10), 0.9 * delay(F, 1e-10), -0.2j), 50)
    line = zweitor.to_skrf(Network(F, matrix(0, delay(F, 3e-11), delay(F, 3e-11), 0), 50))
    whole = zweitor.from_skrf(zweitor.to_skrf(fixture) ** zweitor.to_skrf(random_device()) ** line)
    zweitor.write(fixture, tmp_path / "left.s2p")
    devices = [{"name": "dut", "fixtures": ["left.s2p"], "port_extension": [0, "30 ps"]}]
    assert error(run(example(tmp_path, device=whole, noise=False, devices=devices))) < 1e-9
    (tmp_path / "left.s2p").unlink()
    assert error(zweitor.recompute(tmp_path / "run.h5", tmp_path / "again.h5")) < 1e-9


@pytest.mark.parametrize("name", ["vna-solt", "bridge-null", "two-reflectometers-simultaneous"])
def test_noise_from_repeated_sweeps_follows_the_power(tmp_path, name):
    radii = []
    for power in (-5, -25) if name == "vna-solt" else (10, -20):
        plan = zweitor.copy_example(name, tmp_path / str(power), sweep="0.6GHz:1.4GHz:16")
        edit(
            plan,
            repeats=3,
            uncertainty={"repeatability": 0, "drift": 0, "standards": 0},
            strict=False,
        )
        edit(plan, "sweep", power=power)
        edit(plan.with_name("simulation.yaml"), "physics", resolution=False)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ZweitorWarning)
            uncertainty = run(plan).results["dut"].uncertainty
        assert uncertainty.complete
        radii.append(np.median(uncertainty.radius(0, "receiver noise")))
    assert radii[1] > 1.5 * radii[0] > 0


def test_the_dials_resolution_is_the_null_bridges_uncertainty(tmp_path):
    f, quiet = (
        np.linspace(0.5e9, 2e9, 61),
        dict.fromkeys(["noise", "repeatability", "drift", "standards"], 0),
    )
    device = random_device(f=f)
    plan = example(
        tmp_path,
        "bridge-null",
        device,
        noise=False,
        physics={"resolution": True},
        uncertainty=quiet,
    )
    result = run(plan).results["dut"]
    curves = zweitor.verify(device, result).curves
    distances = np.array([curves[name] for name in curves.names if "distance" in name])
    assert result.uncertainty.budget["receiver noise"].max() < 1e-20
    assert np.mean(distances**2) == pytest.approx(2, rel=0.25)


def test_a_check_standard_in_the_plan_passes_or_fails_the_run(tmp_path, command):
    devices = [{"name": "check", "reference": "true-device.s2p"}, "dut"]
    plan = example(
        tmp_path,
        devices=devices,
        physics={"devices": {"check": "true-device.s2p", "dut": "other.s2p"}},
    )
    zweitor.write(random_device(1), tmp_path / "other.s2p")
    assert (
        "Verification with check passed" in command("run", plan, "--out", tmp_path / "good.h5").out
    )
    edit(tmp_path / "simulation.yaml", "physics", standards={"load": {"resistance": 53}})
    assert "FAILED" in command("run", plan, "--out", tmp_path / "bad.h5", status=1).out
    stored = zweitor.load_run(tmp_path / "bad.h5")
    assert not stored.passed
    assert "verification with check FAILED" in stored.results["dut"].warnings[-1]
    command("report", tmp_path / "bad.h5", "--out", tmp_path / "bad.html")
    assert "Verification FAILED" in (tmp_path / "bad.html").read_text("utf-8")


MENDED = (
    "z0: 50\nstandards: [{role: short}, {role: open}, {role: load, definition: {resistance: 52}}]"
)


@pytest.mark.parametrize("name", ["vna-solt", "bridge-null"])
def test_recompute_with_a_mended_kit_needs_no_other_file(tmp_path, command, name):
    true_kit = {"standards": {"load": {"resistance": 52}}}
    parent = run(example(tmp_path / "old", name, noise=False, kit="ideal", z0=50, physics=true_kit))
    shutil.move(tmp_path / "old/run.h5", tmp_path)
    shutil.rmtree(tmp_path / "old")
    (tmp_path / "kit.yaml").write_text(MENDED)
    before = (tmp_path / "run.h5").read_bytes()
    command(
        "recompute",
        tmp_path / "run.h5",
        "--kit",
        tmp_path / "kit.yaml",
        "--out",
        tmp_path / "new.h5",
    )
    assert error(zweitor.load_run(tmp_path / "new.h5")) < 1e-9 < 0.01 < error(parent)
    with h5py.File(tmp_path / "new.h5") as file:
        assert file.attrs["parent"] == f"{parent.setup.run_id} in run.h5"
    assert error(zweitor.recompute(tmp_path / "new.h5", tmp_path / "newer.h5")) < 1e-9
    command("recompute", tmp_path / "run.h5", "--out", tmp_path / "run.h5", "--force", status=2)
    assert (tmp_path / "run.h5").read_bytes() == before


def test_recompute_by_another_method_mends_a_thru_that_was_not_flush(tmp_path):
    plan = example(tmp_path, noise=False, physics={"standards": {"thru": {"delay": "2 ps"}}})
    assert error(run(plan)) > 0.005
    assert (
        error(zweitor.recompute(tmp_path / "run.h5", tmp_path / "solr.h5", method="unknown-thru"))
        < 1e-9
    )
    with pytest.raises(InputError, match="lacks what is now needed of: turned round: dut"):
        zweitor.recompute(tmp_path / "run.h5", tmp_path / "x.h5", method="one-path")


def test_recompute_a_run_that_reused_its_calibration(tmp_path):
    plan = example(
        tmp_path,
        noise=False,
        kit="ideal",
        z0=50,
        physics={"standards": {"load": {"resistance": 52}}},
    )
    zweitor.run_plan(plan, tmp_path / "cal.h5")
    edit(plan, calibration="cal.h5")
    run(plan)
    (tmp_path / "kit.yaml").write_text(MENDED)
    assert (
        error(
            zweitor.recompute(tmp_path / "run.h5", tmp_path / "new.h5", kit=tmp_path / "kit.yaml")
        )
        < 1e-9
    )


@pytest.mark.parametrize("method", ["solt", "solr", "trl", "sliding"])
def test_a_result_at_another_impedance_than_the_kits(tmp_path, method):
    plan = with_method(tmp_path, "vna-solt", method.replace("sliding", "solt"), noise=False)
    if method == "sliding":
        slide = "{role: sliding-load, positions: [0, .045, .1, .17], definition: {resistance: 53}}"
        (tmp_path / "kit.yaml").write_text(ON_WAFER.replace("{role: load}", slide))
        edit(plan, kit="kit.yaml", isolation=None)
        edit(tmp_path / "simulation.yaml", "physics", leakage=False)
    edit(plan, z0=75)
    assert error(run(plan), random_device().renormalised(75)) < 1e-8


def test_a_check_that_cannot_be_made_fails_and_the_run_is_kept(tmp_path, command):
    devices = [{"name": "dut", "reference": "true-device.s2p"}]
    device = random_device(f=np.linspace(1e8, 2e8, 11))
    plan = with_method(tmp_path, "vna-solt", "trl", device=device, devices=devices)
    assert "no point can be judged" in command("run", plan, "-o", tmp_path / "r.h5", status=1).out
    assert zweitor.load_run(tmp_path / "r.h5").complete
    command("report", tmp_path / "r.h5", "--out", tmp_path / "r.html")


def test_fixtures_that_cannot_be_removed_are_refused_beforehand(tmp_path):
    devices = [{"name": "dut", "turn_round": False, "fixtures": [None, "true-device.s2p"]}]
    with pytest.raises(InputError, match="has no measured S12 or S22"):
        zweitor.check_plan(example(tmp_path, method="one-path", devices=devices))


def test_a_reused_calibration_keeps_its_inputs_and_its_switch_terms(tmp_path):
    plan = example(tmp_path, noise=False, devices=["dut"])
    first = zweitor.run_plan(plan, tmp_path / "cal.h5").results["dut"].uncertainty
    keys = dict.fromkeys(["kit", "method", "isolation"])
    edit(plan, calibration="cal.h5", uncertainty={"drift": 0.001}, **keys)
    later = run(plan).results["dut"].uncertainty
    assert later.complete
    assert np.all(later.radius(0) > first.radius(0))
    assert error(zweitor.recompute(tmp_path / "run.h5", tmp_path / "a.h5", method="solr")) < 1e-9
    with pytest.raises(InputError, match="sol cannot correct dut, a 2-port"):
        zweitor.recompute(tmp_path / "cal.h5", tmp_path / "b.h5", method="sol")
