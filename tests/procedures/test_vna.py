from dataclasses import replace

import numpy as np
import pytest

import zweitor
from tests.benches import F, edit, example, random_device
from zweitor import InputError, ZweitorWarning


def run(plan):
    return zweitor.run_plan(plan, plan.with_name("run.h5"), force=True)


def error(done, device=None):
    return np.abs(done.results["dut"].s - (device or random_device()).s).max()


@pytest.mark.parametrize("seed", range(12))
def test_any_passive_device_is_recovered_from_raw_data_that_is_far_off(tmp_path, seed):
    device = random_device(seed)
    done = run(example(tmp_path, device=device, seed=seed))
    assert 1e-5 < error(done, device) < 0.02
    assert np.abs(done.raw["dut"].s - device.s).max() > 0.1


@pytest.mark.parametrize("kit", zweitor.built_in_kits())
@pytest.mark.parametrize("method", ["solt", "one-path"])
def test_without_noise_the_result_is_exact(tmp_path, method, kit):
    assert error(run(example(tmp_path, noise=False, method=method, kit=kit, z0=50))) < 1e-9


def test_a_75_ohm_plan_gives_the_device_at_75_ohm(tmp_path):
    done = run(example(tmp_path, noise=False, kit="ideal", z0="75 ohm"))
    assert done.results["dut"].common_z0 == 75
    assert error(done, random_device().renormalised(75)) < 1e-9


@pytest.mark.parametrize(("method", "port"), [("sol", 1), ("sol", 2), ("solt", 2), ("one-path", 1)])
def test_a_one_port(tmp_path, method, port):
    device, devices = random_device(ports=1), [{"name": "dut", "port": port}]
    plan = example(
        tmp_path, device=device, noise=False, method=method, devices=devices, isolation=None
    )
    assert error(run(plan), device) < 1e-9


@pytest.mark.parametrize(
    ("changes", "steps"),
    [
        ({"method": "response"}, 5),
        ({"method": "one-path", "devices": [{"name": "dut", "turn_round": False}]}, 6),
    ],
)
def test_a_partial_correction_says_so(tmp_path, changes, steps):
    with pytest.warns(ZweitorWarning):
        done = run(example(tmp_path, **changes))
    result = done.results["dut"]
    assert (done.steps_done, result.correction, len(done.warnings)) == (steps, "partial", 1)
    assert np.abs(result.s - random_device().s)[:, 1, 0].max() < 0.15


def test_segments_and_averages(tmp_path):
    segments = [{"start": 5e8, "stop": 7e8, "points": 3}, {"start": 1e9, "stop": 2e9, "points": 6}]
    done = run(example(tmp_path, sweep={"segments": segments, "averages": 4}))
    assert error(done, random_device().interpolated(F[[0, 1, 2, 5, 7, 9, 11, 13, 15]])) < 0.02
    assert done.setup.instruments["vna"].settings["averages"] == 4


def test_a_rounded_setting_is_a_warning_and_is_stored_as_taken(tmp_path):
    plan = example(tmp_path)
    edit(plan, "sweep", if_bandwidth="1.2 kHz")
    with pytest.warns(ZweitorWarning, match="1.5 kHz instead of 1.2 kHz"):
        run(plan)
    stored = zweitor.load_run(tmp_path / "run.h5")
    assert stored.setup.instruments["vna"].settings["if_bandwidth_hz"] == 1500


def swap(port):
    return [
        {"asked": a, "port": port, "connects": b} for a, b in [("short", "open"), ("open", "short")]
    ]


@pytest.mark.parametrize(
    ("mistakes", "named"),
    [
        ([{"asked": "open", "port": 1, "connects": "short"}], "open at port 1"),
        ([{"asked": "short", "port": 2, "connects": "load"}], "short at port 2"),
        ([{"asked": "load", "port": 1, "connects": "nothing"}], "load at port 1"),
        ([{"asked": "short", "port": 2, "connects": "nothing"}], "short at port 2"),
        ([{"asked": "open", "port": 2, "connects": "nothing"}], "open at port 2"),
        ([{"asked": "thru", "connects": "nothing"}], "thru"),
        ([{"asked": "thru", "connects": "load"}], "thru"),
        (swap(2), "open at port 2"),
        (swap(1) + swap(2), "short at port 1"),
    ],
)
def test_a_wrong_connection_is_named_and_asked_for_again(tmp_path, mistakes, named):
    repeats = []
    plan = example(tmp_path, physics={"mistakes": mistakes})
    done = zweitor.run_plan(plan, tmp_path / "run.h5", progress=lambda *at: repeats.append(at[2]))
    assert named in [step.name for step in repeats if named.split()[0] in step.reason]
    assert error(done) < 0.02
    assert len(zweitor.load_run(tmp_path / "run.h5").readings) > done.steps_done == 9


def test_a_mistake_that_persists_stops_the_run_unless_it_is_not_strict(tmp_path):
    plan = example(
        tmp_path, physics={"standards": {"open": {"termination": "short", "delay": "16.7 ps"}}}
    )
    with pytest.raises(InputError, match=r"measured twice.*3 repeats"):
        run(plan)
    assert not zweitor.load_run(tmp_path / "run.h5").complete
    edit(plan, strict=False)
    with pytest.warns(ZweitorWarning):
        assert any("measured twice" in warning for warning in run(plan).results["dut"].warnings)


def test_a_later_plan_reuses_the_calibration(tmp_path):
    plan = example(tmp_path, devices=None)
    zweitor.run_plan(plan, tmp_path / "monday.h5")
    edit(plan, calibration="monday.h5", devices=["dut"])
    done = run(plan)
    assert done.steps_done == 1
    assert error(done) < 0.02

    simulation = tmp_path / "simulation.yaml"
    edit(plan, "sweep", stop="2.1 GHz")
    with pytest.raises(InputError, match="calibration covers 500 MHz to 2 GHz"):
        run(plan)
    edit(plan, "sweep", stop="2 GHz")
    edit(tmp_path / "bench.yaml", simulation=None)
    with pytest.raises(InputError, match="simulated calibration, but the bench is real"):
        zweitor.check_plan(plan)
    edit(tmp_path / "bench.yaml", simulation=simulation.name)
    elsewhere = replace(
        done.calibration, origin=replace(done.calibration.origin, instruments="Other")
    )
    zweitor.save_calibration(elsewhere, tmp_path / "other.h5")
    edit(plan, calibration="other.h5")
    with pytest.raises(InputError, match="was made on Other"):
        run(plan)


def test_a_stored_run_is_recomputed_when_its_kit_turns_out_wrong(tmp_path):
    true_load = {"load": {"resistance": "52 ohm"}}
    run(example(tmp_path, noise=False, kit="ideal", z0=50, physics={"standards": true_load}))
    stored = zweitor.load_run(tmp_path / "run.h5")
    assert error(stored) > 0.01
    (tmp_path / "kit.yaml").write_text(
        "standards: [{role: short}, {role: open}, {role: load, definition: {resistance: 52}}]"
    )
    mended = replace(stored.calibration.recipe, kit=zweitor.load_kit(tmp_path / "kit.yaml")).solve()
    assert np.abs(mended.correct(stored.raw["dut"]).s - random_device().s).max() < 1e-9


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("stop: 2 GHz", "stop: 30 GHz", "line 6: sweep.stop: 30 GHz is outside the range"),
        ("stop: 2 GHz", "stop: 0.1 GHz", "line 6: sweep.stop: must not be below start"),
        ("points: 16", "points: 2000000", "line 7: sweep.points"),
        ("points: 16", "points: many", "line 7: sweep.points: should be a whole number"),
        ("power: -5 dBm", "power: 5 dBm", "line 9: sweep.power: 5 dBm exceeds max_power"),
        ("averages: 1", "avarages: 1", "line 11: sweep.avarages: .*did you mean 'averages'"),
        ("kit: maury_8050ck10_plug", "kit: ideal", "line 14: kit: .*z0"),
        ("method: solt", "method: lrx", "line 15: method: .*unknown method 'lrx'"),
        ("method: solt", "method: sol", "line 16: isolation: sol has no isolation"),
        ("isolation: true", "standards: [short, open]", "line 14: kit: .*3 or more"),
        ("isolation: true", "standards: [shrot]", "line 16: .*did you mean 'short'"),
        ("name: dut", "name: other", r"line 25: devices\[1\]: .*no such device"),
        ("bench: bench.yaml", "bench: gone.yaml", "line 2: bench: .*cannot be read"),
    ],
)
def test_a_plan_is_checked_before_any_instrument_is_touched(
    tmp_path, monkeypatch, old, new, message
):
    plan = zweitor.copy_example("vna-solt", tmp_path, device=random_device())
    plan.write_text(plan.read_text().replace(old, new))
    monkeypatch.setattr("procedures.bench.Link", lambda *_: pytest.fail("an instrument was opened"))
    with pytest.raises(InputError, match=f"plan.yaml, {message}"):
        run(plan)
    assert not list(tmp_path.glob("run.h5*"))


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"driver": "pna"}, "unknown driver"), ({"address": "my-analyser"}, "not a VISA address")],
)
def test_a_bench_file_is_checked(tmp_path, change, cause):
    plan = example(tmp_path)
    edit(tmp_path / "bench.yaml", "instruments", "vna", **change)
    with pytest.raises(InputError, match=rf"bench.yaml, line \d+: instruments.vna.*{cause}"):
        zweitor.check_plan(plan)


def test_a_simulator_cannot_pose_as_a_real_back_end(tmp_path):
    plan = example(tmp_path)
    edit(tmp_path / "bench.yaml", simulation=None, backend="simulation.yaml@zweitor")
    with pytest.raises(InputError, match="backend: should be"):
        zweitor.check_plan(plan)


@pytest.mark.parametrize(
    ("plan", "mistake"),
    [
        ({"method": "response"}, {"asked": "thru", "connects": "nothing"}),
        ({"method": "response"}, {"asked": "short", "port": 2, "connects": "load"}),
        (
            {"method": "response", "standards": ["short", "open"]},
            {"asked": "open", "connects": "short"},
        ),
    ],
)
def test_a_response_calibration_catches_what_it_can(tmp_path, plan, mistake):
    with pytest.warns(ZweitorWarning, match="mismatch"):
        done = run(example(tmp_path, physics={"mistakes": [mistake]}, **plan))
    assert len(done.readings) > done.steps_done
    assert error(done) < 0.4


def test_a_one_port_that_no_standard_covers_is_refused_in_the_plan(tmp_path):
    plan = example(
        tmp_path, method="response", standards=["thru"], devices=["a", {"name": "b", "ports": 1}]
    )
    with pytest.raises(InputError, match="no standard calibrates port 1"):
        zweitor.check_plan(plan)


def test_the_exported_raw_data_of_a_one_path_run_holds_both_connections(tmp_path):
    done = run(example(tmp_path, method="one-path"))
    (path,) = zweitor.export(done, tmp_path, raw=True)
    np.testing.assert_array_equal(
        done.calibration.correct(zweitor.read(path)).s, done.results["dut"].s
    )
