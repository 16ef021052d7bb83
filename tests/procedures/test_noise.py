"""Noise runs on the simulated bench, against the devices' true noise."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

import zweitor
from measure.noise_path import InputNoise, Receiver
from procedures.noise._powers import PowerMeter
from tests.benches import Person, edit, example, served_as_real
from zweitor import InputError, Network, NoiseParameters, ZweitorWarning, cascade, elements, theory

F = np.linspace(0.5e9, 2e9, 4)


def amplifier(seed=0, f=F):
    """Stable, with about 15 dB of gain and 1 dB of NFmin."""
    random = np.random.default_rng(seed)

    def turning(size):
        return size * np.exp(2j * np.pi * (random.random() - f * random.uniform(0, 0.2e-9)))

    sizes = [random.uniform(0.1, 0.6), 0.01, 5.6, random.uniform(0.1, 0.6)]
    s = np.transpose([turning(size) for size in sizes]).reshape(-1, 2, 2)
    ones, best = np.ones(f.size), turning(random.uniform(0.1, 0.5))
    noise = NoiseParameters(
        f, random.uniform(0.8, 1.2) * ones, best, random.uniform(14, 30) * ones, 50
    )
    return Network(f, s, 50, noise=noise)


def plan_for(folder, device=None, settings=None, name="noise-parameters", **options):
    plan = example(folder, name, device or amplifier(), **options)
    edit(plan, "noise", **settings or {})
    return plan


def run(plan, **options):
    return zweitor.run_plan(plan, plan.with_name("run.h5"), **options)


def errors(found, true):
    at = np.isin(true.f, found.f)
    return (
        np.abs(found.nfmin_db - true.nfmin_db[at]).max(),
        np.abs(found.gamma_opt - true.gamma_opt[at]).max(),
        np.abs(found.rn_ohm / true.rn_ohm[at] - 1).max(),
    )


def is_recovered(found, true):
    return bool(np.all(np.less(errors(found, true), [0.1, 0.05, 0.1])))


def physics_of_noise(folder, **values):
    physics = yaml.safe_load((folder / "simulation.yaml").read_text())["physics"]
    edit(folder / "simulation.yaml", "physics", noise_bench=physics["noise_bench"] | values)


@pytest.mark.parametrize("method", ["cold-source", "y-factor"])
def test_an_amplifier_is_recovered(tmp_path, method):
    done = run(plan_for(tmp_path, settings={"method": method}, noise=False))
    assert max(errors(done.results["dut"].noise, amplifier().noise)) < 1e-6
    done = run(plan_for(tmp_path / "noisy", amplifier(1), {"method": method}))
    assert is_recovered(done.results["dut"].noise, amplifier(1).noise)
    budget = done.noise["dut"].uncertainty
    assert budget.complete
    assert {"ENR", "temperatures", "scatter of the powers", "load"} <= budget.budget.keys()
    assert done.steps_done == done.setup.steps_total


def test_the_demo_recovers_a_potentially_unstable_transistor(tmp_path, data, command):
    file = data / "noise-touchstone/bfu520_5v_10ma.s2p"
    said = command(
        "demo", "noise-parameters", "--device", file, "--sweep", "0.4GHz:2GHz:5", "-o", tmp_path
    )
    assert "warning" not in said.err
    true, done = zweitor.read(file), zweitor.load_run(tmp_path / "run.h5")
    assert is_recovered(zweitor.read(tmp_path / "dut.s2p").noise, true.noise)
    fit, spots = done.noise["dut"], true.interpolated(done.noise["dut"].f)
    assert max(abs(theory.output_reflection(spots, r)).max() for r in fit.gamma.T) < 1
    assert "Noise circles" in (tmp_path / "report.html").read_text("utf-8")
    assert all(x.units["cold"] == "W/Hz" for x in done.readings if "noise of" in x.step)


@pytest.mark.filterwarnings("ignore::measure.errors.ZweitorWarning")
@pytest.mark.parametrize("left_out", [{"own": InputNoise(0, 0, 0)}, {"match": 0}])
def test_second_stage_and_mismatch_both_matter(tmp_path, monkeypatch, left_out):
    whole = Receiver.noise_of
    monkeypatch.setattr(
        Receiver, "noise_of", lambda x, *given: whole(x._replace(**left_out), *given)
    )
    done = run(plan_for(tmp_path, amplifier(1), noise=False))
    assert not is_recovered(done.results["dut"].noise, amplifier(1).noise)


def test_a_pad_verifies_the_bench_and_fails_at_the_wrong_temperature(tmp_path):
    pad = cascade(elements.shunt(F, 50, r=150, c=1e-12), elements.series(F, 50, r=20))
    plan = plan_for(tmp_path, pad, devices=[{"name": "dut", "passive": True}])
    done = run(plan)
    assert done.verifications["dut"].passed
    assert is_recovered(done.results["dut"].noise, theory.with_thermal_noise(pad, 296).noise)
    warm = theory.with_thermal_noise(pad, 320)
    with pytest.warns(ZweitorWarning, match="verification with dut FAILED"):
        assert not run(
            plan_for(tmp_path / "warm", warm, devices=[{"name": "dut", "passive": True}])
        ).passed


def test_a_state_spoiled_by_interference_is_named_and_dropped(tmp_path):
    state = run(plan := plan_for(tmp_path)).noise["dut"].states[3]
    setting = yaml.safe_load((tmp_path / "bench.yaml").read_text())["noise"]["states"][state]
    physics_of_noise(
        tmp_path, interference=[{"state": setting, "temperature": 60, "with_device": True}]
    )
    with pytest.warns(ZweitorWarning, match=state):
        done = run(plan, force=True)
    assert (~done.noise["dut"].used).sum(axis=0).tolist() == [0] * 3 + [F.size] + [0] * 8
    assert is_recovered(done.results["dut"].noise, amplifier().noise)


def test_fixtures_are_removed_with_their_noise_and_a_tuner_is_reused(tmp_path):
    plan = plan_for(tmp_path, noise=False, devices=[])
    zweitor.run_plan(plan, tmp_path / "bench.h5")
    before = cascade(elements.line(F, 50, 40, 90e-12, 0.5), elements.shunt(F, 50, r=900))
    after = cascade(elements.series(F, 50, r=9), elements.line(F, 50, 60, 50e-12, 0.3))
    for name, network in {"a": before, "b": after, "turned": after.subnetwork(2, 1)}.items():
        zweitor.write(network, tmp_path / f"{name}.s2p")
    edit(
        tmp_path / "simulation.yaml",
        "physics",
        devices={"dut": ["a.s2p", "true-device.s2p", "b.s2p"]},
    )
    edit(
        plan, calibration="bench.h5", devices=[{"name": "dut", "fixtures": ["a.s2p", "turned.s2p"]}]
    )
    edit(plan, "noise", tuner="bench.h5")
    done = run(plan)
    assert not any(reading.step.startswith("tuner") for reading in done.readings)
    assert max(errors(done.results["dut"].noise, amplifier().noise)) < 1e-6

    edit(plan, "sweep", points=5)
    with pytest.raises(InputError, match=r"noise\.tuner: that run did not measure"):
        zweitor.check_plan(plan)
    (tmp_path / "enr.csv").unlink()
    again = zweitor.recompute(tmp_path / "run.h5", tmp_path / "again.h5", method="solr")
    assert max(errors(again.results["dut"].noise, amplifier().noise)) < 1e-6


def test_a_run_over_loopback_asks_once_for_each_connection_and_resumes(tmp_path):
    plan, left = plan_for(tmp_path, amplifier(f=F[:2]), {"states": 5}, noise=False), []

    def stop_within_the_device(done, total, step):
        left.append(step.time_left)
        if done == total - 2:
            raise KeyboardInterrupt

    with served_as_real(tmp_path) as bench:
        first, second = Person(bench), Person(bench)
        with pytest.raises(KeyboardInterrupt):
            run(plan, operator=first, progress=stop_within_the_device)
        done = run(plan, operator=second, resume=True)
    assert len(first.asked) == 8 + 3 + 3
    assert len(second.asked) == 1
    assert len(done.readings) == done.steps_done
    assert left[0] == 2 * (5 + 3 + 5 + 1)
    assert max(errors(done.results["dut"].noise, amplifier(f=F[:2]).noise)) < 1e-6


def test_a_device_that_no_states_keep_stable_keeps_its_s_parameters(tmp_path):
    device = amplifier().replace(s=np.tile([[0, 0.9], [5.6, 0.5]], (F.size, 1, 1)))
    with pytest.warns(ZweitorWarning, match="fewer than four tuner states keep it stable"):
        done = run(plan_for(tmp_path, device))
    assert done.complete
    assert done.results["dut"].noise is None


def test_a_source_without_its_supply_stops_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers.noise.NoiseBench.set_source", lambda bench, on: None)
    for name in ("noise-parameters", "noise-figure"):
        with pytest.raises(InputError, match="the noise source hardly shows"):
            run(plan_for(tmp_path / name, name=name))


def test_noise_figure_by_y_factor_with_losses_and_mismatch(tmp_path):
    parts = run(plan_for(tmp_path / "vna", noise=False, devices=[])).parts
    device = amplifier(1)
    entry = {"name": "dut", "loss_before": "1 dB", "loss_after": "2 dB"}
    plan = plan_for(tmp_path, device, name="noise-figure", noise=False, devices=[entry])
    pads = [{"element": "attenuator", "loss_db": x} for x in (1, 2)]
    edit(
        tmp_path / "simulation.yaml",
        "physics",
        devices={"dut": [pads[0], "true-device.s2p", pads[1]]},
    )
    source = parts["noise source, cold"].s[:, 0, 0] * 10**-0.1
    true = (
        theory.noise_figure_db(device, source),
        theory.decibels(theory.available_gain(device, source)),
    )

    def misses(curves):
        return [
            abs(curves[name] - x).max() for name, x in zip(("nf_db", "gain_db"), true, strict=True)
        ]

    with pytest.warns(ZweitorWarning, match="mismatch is not corrected"):
        plain = run(plan).curves["dut"]
    files = {
        "source_match": "noise source, cold",
        "hot_source_match": "noise source, hot",
        "receiver_match": "receiver",
    }
    for key, name in files.items():
        zweitor.write(parts[name], tmp_path / f"{key}.h5")
    edit(plan, "noise", **{key: f"{key}.h5" for key in files})
    edit(plan, devices=[entry | {"s_parameters": "true-device.s2p"}])
    corrected = misses(run(plan, force=True).curves["dut"])
    assert max(corrected) < 0.05
    assert np.all(np.less(corrected, np.divide(misses(plain), 3)))


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("noise-parameters", {"temperature": 23}, "temperature: should be greater than 50"),
        ("noise-parameters", {"states": 3}, "states: should be greater than or equal to 4"),
        ("noise-parameters", {"smoothing": 7}, "is more points than the sweep has"),
        ("noise-figure", {"states": 8}, "states: means nothing to the procedure noise-figure"),
    ],
)
def test_bad_settings_are_named(tmp_path, name, settings, cause):
    with pytest.raises(InputError, match=cause):
        zweitor.check_plan(plan_for(tmp_path, None, settings, name))


def test_a_gain_that_the_analyser_did_not_see_is_flagged(tmp_path, monkeypatch):
    acquire = PowerMeter.acquire

    def stronger_with_the_device(meter, step):
        reading, gain = acquire(meter, step), 1.04 if "dut" in step.name else 1
        powers = {name: reading.values[name] * gain for name in step.parameters}
        return replace(reading, values={**reading.values, **powers})

    monkeypatch.setattr(PowerMeter, "acquire", stronger_with_the_device)
    with pytest.warns(
        ZweitorWarning, match="gain for noise is not that of the S-parameters at 4 of"
    ):
        run(plan_for(tmp_path))


def test_smoothing_is_flagged_only_where_it_distorts(tmp_path):
    f = np.linspace(1e9, 1.06e9, 7)
    device = amplifier(f=f)
    assert not run(plan_for(tmp_path, device, {"smoothing": 5})).warnings
    noise = device.noise
    peaked = NoiseParameters(
        f, noise.nfmin_db + 0.2 * (f == f[3]), noise.gamma_opt, noise.rn_ohm, 50
    )
    with pytest.warns(ZweitorWarning, match="smoothing distorts"):
        run(plan_for(tmp_path / "peak", device.replace(noise=peaked), {"smoothing": 5}))
