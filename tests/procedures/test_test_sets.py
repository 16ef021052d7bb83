"""The bridge, coupler and reflectometer procedures on their simulated benches."""

import warnings

import numpy as np
import pytest

import zweitor
from tests.benches import F, Person, edit, example, random_device, reciprocal_device, served_as_real
from tests.forward_model import delay, matrix
from zweitor import InputError, ZweitorWarning

SIMULTANEOUS = "two-reflectometers-simultaneous"
VECTOR = ["bridge", "bridge-null", "coupler", "two-reflectometers", SIMULTANEOUS]


def device_for(name, seed=0):
    if name == SIMULTANEOUS:
        return reciprocal_device(seed)
    return random_device(seed, ports=1 if name == "bridge" else 2)


def prepare(folder, name, device=None, test_set=None, parts=None, **options):
    plan = example(folder, name, device or device_for(name), **options)
    edit(folder / "bench.yaml", "test_set", **test_set or {})
    edit(folder / "simulation.yaml", "physics", "test_set", **parts or {})
    return plan


def run(plan, **options):
    return zweitor.run_plan(plan, plan.with_name("run.h5"), force=True, **options)


def doubtful(plan):
    with pytest.warns(ZweitorWarning):
        return run(plan)


def error(done, device):
    return np.abs(done.results["dut"].s - device.s).max()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", VECTOR)
def test_any_passive_device_is_recovered_on_any_bench(tmp_path, name, seed):
    device = device_for(name, seed)
    done = run(prepare(tmp_path, name, device, parts={"phases": seed}, seed=seed))
    assert 1e-5 < error(done, device) < 0.03
    worst = {x: np.abs(term).max() for x, term in done.calibration.terms.items()}
    assert (
        10 ** (-32 / 20)
        < worst["forward_directivity"] / worst["forward_reflection_tracking"]
        < 0.11
    )


@pytest.mark.parametrize("name", VECTOR)
def test_without_noise_and_dial_steps_the_result_is_exact(tmp_path, name):
    assert error(run(prepare(tmp_path, name, noise=False)), device_for(name)) < 1e-8


@pytest.mark.parametrize("name", VECTOR[1:])
@pytest.mark.parametrize(
    "s", [(0, 1, 1, 0), (1, 0, 0, -1), (0, 0, 0, 0), (0.9j, 1e-3, 1e-3, 0.5)], ids=str
)
def test_devices_at_the_extremes(tmp_path, name, s):
    device = zweitor.Network(F, matrix(*s) * delay(F, 0.1e-9)[:, None, None], 50)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(noise floor|sign of S21|reads as)")
        assert error(run(prepare(tmp_path, name, device)), device) < 0.03


@pytest.mark.parametrize(
    ("arrangement", "kind"), [("single", "single-coupler"), ("pair", "coupler-pair")]
)
def test_other_arrangements_of_couplers(tmp_path, arrangement, kind):
    plan = prepare(
        tmp_path, "coupler", None, {"kind": kind}, {"arrangement": arrangement}, noise=False
    )
    assert error(run(plan), device_for("coupler")) < 1e-8


@pytest.mark.parametrize("name", VECTOR)
def test_each_standard_is_connected_once_and_rf_is_left_off(tmp_path, name):
    plan = prepare(tmp_path, name)
    with served_as_real(tmp_path) as bench:
        person = Person(bench)
        assert error(run(plan, operator=person), device_for(name)) < 0.03
        assert bench.instruments["generator"].ask("OUTP?") == "0"
    assert person.asked == [step.name for step in zweitor.check_plan(plan)]


@pytest.mark.parametrize("name", VECTOR)
def test_a_calibration_is_reused(tmp_path, name):
    plan = prepare(tmp_path, name)
    zweitor.run_plan(plan, tmp_path / "cal.h5")
    edit(plan, calibration="cal.h5")
    done = run(plan)
    assert done.steps_done <= 2
    assert error(done, device_for(name)) < 0.03


@pytest.mark.parametrize("name", VECTOR)
def test_a_wrong_standard_is_asked_for_again(tmp_path, name):
    mistakes = [{"asked": "load", "port": 1, "connects": "nothing"}]
    done = run(prepare(tmp_path, name, physics={"mistakes": mistakes}))
    assert len(done.readings) > done.steps_done
    assert error(done, device_for(name)) < 0.03


def test_the_null_takes_at_most_ten_readings_a_point_and_reports_its_depth(tmp_path):
    plan = prepare(tmp_path, "bridge-null")
    with served_as_real(tmp_path) as bench:
        done = run(plan, operator=Person(bench))
    asked = sum(
        line.upper().count("FETC") + line.upper().count("READ?")
        for line in bench.instruments["meter"].heard
    )
    powers = [x for r in done.readings for name, x in r.values.items() if r.units[name] == "W"]
    assert max(np.isfinite(x).sum(axis=1).max() for x in powers) <= 10
    assert asked == sum(np.isfinite(x).sum() for x in powers)
    depths = zweitor.load_run(tmp_path / "run.h5").curves["dut"]
    assert len(depths.names) == 4
    assert all(depths[name].min() > 26 for name in depths.names)


def test_dials_and_routes_set_by_hand(tmp_path):
    by_hand = {
        "attenuator": {"maximum": "60 dB", "step": "0.02 dB"},
        "phase_shifter": {"maximum": "360 deg", "step": 0.2},
        "routes": {"reflection": "Connect the bridge.", "transmission": "Connect port 2."},
    }
    plan = prepare(tmp_path, "bridge-null", test_set=by_hand, noise=False)
    edit(tmp_path / "bench.yaml", "instruments", switch=None, attenuator=None, phase_shifter=None)
    assert error(run(plan), device_for("bridge-null")) < 1e-8


def test_a_route_by_hand_is_asked_for_once_a_sweep(tmp_path):
    class Counting(Person):
        def adjust(self, adjustment):
            self.asked.append(adjustment.instruction)
            super().adjust(adjustment)

    plan = prepare(
        tmp_path, "coupler", test_set={"routes": {"reflection": "R", "transmission": "T"}}
    )
    with served_as_real(tmp_path) as bench:
        person = Counting(bench)
        assert error(run(plan, operator=person), device_for("coupler")) < 0.03
    assert "".join(x for x in person.asked if len(x) == 1) == "RTRTRT"


@pytest.mark.parametrize(("name", "detector"), [("coupler", "voltmeter"), ("bridge-null", "meter")])
def test_a_vnas_receivers_serve_as_the_detector(tmp_path, name, detector):
    plan = prepare(tmp_path, name, noise=False)
    edit(tmp_path / "simulation.yaml", "physics", "instruments", **{detector: "N5222B"})
    edit(tmp_path / "bench.yaml", "instruments", detector, driver="keysight-pna-receivers")
    assert error(run(plan), device_for(name)) < 1e-8


def test_a_wrong_ratio_sense_is_caught_and_the_setting_mends_it(tmp_path):
    plan = prepare(tmp_path, "coupler", noise=False)
    edit(
        tmp_path / "simulation.yaml",
        "physics",
        "instruments",
        voltmeter={"model": "8508A", "ratio": "a/b"},
    )
    with pytest.raises(InputError, match=r"bench.yaml, line \d+: .*set 'ratio: a/b'"):
        run(plan)
    edit(tmp_path / "bench.yaml", "instruments", "voltmeter", ratio="a/b")
    assert error(run(plan), device_for("coupler")) < 1e-8


def test_a_wrong_sense_of_the_phase_shifter_warns(tmp_path):
    done = doubtful(prepare(tmp_path, "bridge-null", test_set={"phase_sense": "lead"}))
    assert any("sign of all phases" in warning for warning in done.results["dut"].warnings)


def with_gain(decibels, above):
    gain = np.where(above < F, 10 ** (decibels / 20), 0.5)
    return zweitor.Network(F, matrix(0.1 + 0 * F, 0.01, gain * delay(F, 1e-10), 0.1), 50)


@pytest.mark.parametrize(
    ("name", "device", "reason"),
    [
        ("coupler", with_gain(40, 1.55e9), "detector overload"),
        ("two-reflectometers", with_gain(50, 1.55e9), "detector overload"),
        ("coupler", with_gain(-120, 1.55e9), "reading in the noise floor"),
        ("bridge-null", with_gain(15, 1.55e9), "shallow null"),
    ],
)
def test_bad_readings_flag_just_their_points(tmp_path, name, device, reason):
    doubtful(prepare(tmp_path, name, device))
    (path, *_) = zweitor.export(tmp_path / "run.h5", tmp_path)
    result = zweitor.read(path)
    np.testing.assert_array_equal(result.flags[reason], F > 1.55e9)
    assert np.abs(result.s - device.s)[~result.flags.any()].max() < 0.03


@pytest.mark.parametrize("name", ["bridge", "two-reflectometers", SIMULTANEOUS])
def test_an_unlocked_voltmeter_never_passes_as_data(tmp_path, name):
    f = np.linspace(1.55e9, 2.45e9, 10)
    device = reciprocal_device(f=f).subnetwork(*range(1, device_for(name).ports + 1))
    plan = prepare(tmp_path, name, test_set={"max_frequency": "3 GHz"})
    zweitor.write(device, tmp_path / f"true-device.s{device.ports}p")
    edit(plan, "sweep", start=1.55e9, stop=2.45e9, points=10)
    edit(tmp_path / "bench.yaml", "instruments", "voltmeter", max_frequency="3 GHz")
    result = doubtful(plan).results["dut"]
    np.testing.assert_array_equal(result.flags["reference too weak to lock to"], f > 2e9)
    assert np.abs(result.s - device.s)[f < 2e9, 0, 0].max() < 0.03


def test_coarse_dials_give_a_shallow_null(tmp_path):
    plan = prepare(tmp_path, "bridge-null", parts={"phase_shifter": {"maximum": 360, "step": 20}})
    edit(tmp_path / "bench.yaml", "instruments", "phase_shifter", step=20)
    result = doubtful(plan).results["dut"]
    assert "shallow null" in result.flags
    assert np.abs(result.s - device_for("bridge-null").s)[~result.flags.any()].max(initial=0) < 0.05


@pytest.mark.parametrize(("phases", "reach"), [([0, 5, 10], 360), ([0, 120, 240], 8)])
def test_ill_conditioned_phase_settings_flag_every_point(tmp_path, phases, reach):
    plan = prepare(tmp_path, SIMULTANEOUS, phases=phases)
    edit(tmp_path / "bench.yaml", "instruments", "phase_shifter", maximum=reach)
    assert doubtful(plan).results["dut"].flags["ill-conditioned phase settings"].all()


def test_without_reciprocity_only_the_product_is_given(tmp_path):
    device = random_device()
    plan = prepare(tmp_path, SIMULTANEOUS, noise=False, devices=["dut"])
    zweitor.write(device, tmp_path / "true-device.s2p")
    with pytest.warns(ZweitorWarning, match="only the product"):
        done = run(plan)
    curves = done.curves["dut"]
    product = curves["s12s21_mag"] * np.exp(1j * np.radians(curves["s12s21_deg"]))
    np.testing.assert_allclose(product, device.s[:, 0, 1] * device.s[:, 1, 0], atol=1e-8)
    np.testing.assert_allclose(done.results["dut"].s, device.s * np.eye(2), atol=1e-8)
    assert done.results["dut"].unmeasured == ("S12", "S21")


def test_an_unclear_sign_warns_and_a_delay_estimate_settles_it(tmp_path):
    passed = -0.8j * delay(F, 0.3e-9)
    device = zweitor.Network(F, matrix(0.1, passed, passed, 0.2), 50)
    plan = prepare(tmp_path, SIMULTANEOUS, device)
    assert any("sign of S21" in warning for warning in doubtful(plan).warnings)
    edit(plan, "devices", 0, delay_estimate="0.7 ns")
    assert error(run(plan), device) < 0.03


KIT = """
z0: 50
standards:
  - {role: short}
  - {role: open}
  - {role: short, name: offset short, definition: {length: 30 mm}}
  - {role: short, name: long short, definition: {length: 60 mm}}
  - {role: sliding-load, positions: [0, 45 mm, 100 mm, 170 mm], definition: {resistance: 56 ohm}}
"""


@pytest.mark.parametrize(
    ("standards", "steps"),
    [(["short", "open", "sliding load"], 9), (["short", "offset short", "long short"], 6)],
)
def test_a_bench_without_a_good_fixed_load(tmp_path, standards, steps):
    (tmp_path / "kit.yaml").write_text(KIT)
    done = run(prepare(tmp_path, "coupler", noise=False, kit="kit.yaml", standards=standards))
    assert done.steps_done == steps
    assert error(done, device_for("coupler")) < 1e-8
    stored = zweitor.load_calibration(tmp_path / "run.h5").recipe.solve()
    np.testing.assert_allclose(stored.correct(done.raw["dut"]).s, done.results["dut"].s)


@pytest.mark.parametrize(
    ("file", "keys", "change", "message"),
    [
        (
            "plan",
            ["sweep"],
            {"stop": "2.5 GHz"},
            "sweep.stop: 2.5 GHz is outside the range of the dual-coupler",
        ),
        (
            "plan",
            [],
            {"procedure": "bridge"},
            "procedure: needs a bench whose test_set is of the kind bridge",
        ),
        ("plan", [], {"procedure": "cupler"}, "did you mean 'coupler'"),
        ("plan", [], {"method": "solt"}, "solt does not suit this bench"),
        ("plan", [], {"phases": [0, 1, 2]}, "phases: means nothing to the procedure coupler"),
        ("plan", [], {"max_power": "-3 dBm"}, "exceeds max_power"),
        (
            "bench",
            ["test_set"],
            {"detector": "generator"},
            "test_set.detector: 'generator' is not a detector",
        ),
        ("bench", ["test_set"], {"source": "generater"}, "did you mean 'generator'"),
        ("bench", ["test_set", "routes"], {"transmission": None}, "needs the route 'transmission'"),
        (
            "bench",
            ["test_set", "routes"],
            {"transmission": {"switch": {109: 0}}},
            "is the same as the route",
        ),
        (
            "bench",
            ["test_set", "routes"],
            {"transmission": {"switch": {999: 0}}},
            "routes.transmission.switch.999",
        ),
    ],
)
def test_what_the_bench_cannot_do_is_refused_before_it_is_touched(
    tmp_path, file, keys, change, message
):
    plan = prepare(tmp_path, "coupler")
    edit(tmp_path / f"{file}.yaml", *keys, **change)
    with pytest.raises(InputError, match=message):
        zweitor.check_plan(plan)


def test_the_test_sets_loss_counts_towards_the_power_cap(tmp_path):
    plan = prepare(tmp_path, "bridge", test_set={"min_loss": "6 dB"}, max_power="-5 dBm")
    assert error(run(plan), device_for("bridge")) < 0.03


@pytest.mark.parametrize(
    ("name", "stuck"), [("coupler", {109: 0, 110: 1}), ("bridge-null", {"A": 0, "B": 1})]
)
def test_a_switch_that_does_not_move_stops_the_run(tmp_path, name, stuck):
    plan = prepare(tmp_path, name)
    edit(tmp_path / "bench.yaml", "test_set", "routes", transmission={"switch": stuck})
    with pytest.raises(InputError, match="was the detector switched"):
        run(plan)


def test_a_device_that_is_never_turned_round_leaves_a_warning(tmp_path):
    class Lazy(Person):
        def connect(self, step):
            if not step.name.startswith("turned"):
                super().connect(step)

    plan = prepare(tmp_path, "coupler")
    with (
        served_as_real(tmp_path) as bench,
        pytest.warns(ZweitorWarning, match="reads as 'device: dut'"),
    ):
        run(plan, operator=Lazy(bench))
