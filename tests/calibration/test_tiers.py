from dataclasses import replace

import numpy as np
import pytest

import zweitor
from measure.comments import SIMULATED
from tests.forward_model import Hardware, delay, echo, matrix, passive_device
from zweitor import InputError, InputUncertainty, Network, Recipe, ZweitorWarning, fixture_between

F = np.linspace(1e9, 6e9, 41)
NOISE = InputUncertainty(noise=1e-3, repeatability=0, drift=0, standards=0)


def bench(f=F, **more):
    return Hardware.drawn(np.random.default_rng(1), f, **more)


def part(f=F):
    random, passed = np.random.default_rng(2), 0.9 * delay(f, 0.7e-9)
    return Network(f, matrix(echo(random, f, 0.1), passed, passed, echo(random, f, 0.1)), 50.0)


def behind(hardware, fixture, port):
    boxes = list(hardware.boxes)
    box = zweitor.to_skrf(Network(hardware.f, boxes[port - 1], 50.0))
    boxes[port - 1] = (box ** zweitor.to_skrf(fixture)).s
    return replace(hardware, boxes=boxes)


def recipe(hardware, **more):
    known = {"short": -1, "open": 1, "load": 0}
    standards = [hardware.standard(role, x, port) for role, x in known.items() for port in (1, 2)]
    thru = hardware.standard("thru", matrix(0 * hardware.f, 1, 1, 0))
    return Recipe("solt", [*standards, thru], **more)


def with_adapter(hardware, adapter, **more):
    sides = behind(hardware, adapter, 1), behind(hardware, adapter.subnetwork(2, 1), 2)
    return [recipe(side, **more).solve() for side in sides]


def without_definitions(standards):
    return [replace(x, definition=None) for x in standards if x.port]


def on_corrected_data(first, second):
    standards = [x for x in second.standards if x.port == 1]
    corrected = [replace(x, measured=first.correct(x.measured, port=1)) for x in standards]
    return Recipe("sol", corrected).solve()


@pytest.fixture(scope="module")
def first():
    return recipe(bench()).solve()


@pytest.mark.parametrize("port", [1, 2])
@pytest.mark.parametrize("estimate", [None, 0.6e-9])
def test_the_fixture_comes_back_with_its_sign(first, port, estimate):
    second = recipe(behind(bench(), part(), port)).solve()
    assert fixture_between(first, second, port, estimate).s == pytest.approx(part().s, abs=1e-12)


def test_the_second_tier_may_rest_on_corrected_data(first):
    second = on_corrected_data(first, recipe(behind(bench(), part(), 1)))
    assert fixture_between(first, second).s == pytest.approx(part().s, abs=1e-12)
    with pytest.raises(InputError, match="only those of the second"):
        fixture_between(second, first)
    with pytest.raises(InputError, match="both cover port 2"):
        fixture_between(first, second, 2)


def test_each_side_keeps_its_calibrations_reference(first):
    second = recipe(behind(bench(), part(), 1), z0=75).solve()
    found = fixture_between(first, second)
    assert found.z0[0].tolist() == [50, 75]
    assert found.renormalised(50).s == pytest.approx(part().s, abs=1e-12)


def test_a_narrow_band_needs_an_estimate():
    f = np.linspace(10e9, 10.2e9, 11)
    tiers = [recipe(x).solve() for x in (bench(f), behind(bench(f), part(f), 1))]
    with pytest.warns(ZweitorWarning, match="give a delay estimate"):
        assert fixture_between(*tiers).flags.any().all()
    assert fixture_between(*tiers, delay_estimate=0.71e-9).s == pytest.approx(part(f).s)


def test_tiers_in_the_wrong_order_show_gain(first):
    second = recipe(behind(bench(), part(), 1)).solve()
    with pytest.warns(ZweitorWarning):
        assert "the fixture has gain" in fixture_between(second, first).flags


def test_a_lossless_adapter_in_the_wrong_order_shows_by_its_delay():
    adapter = Network(F, matrix(0, delay(F, 5e-11), delay(F, 5e-11), 0), 50.0)
    at_1, at_2 = with_adapter(bench(), adapter)
    with pytest.warns(ZweitorWarning, match="delay is negative.*right order"):
        zweitor.remove_adapter(at_2, at_1)


def test_the_two_calibrations_may_have_different_kits():
    calibrations = []
    for port, name in ((1, "keysight_85033e_plug"), (2, "maury_8050ck10_plug")):
        kit = zweitor.load_kit(name)
        side = behind(bench(), part().subnetwork(port, 3 - port), port)
        ideal = recipe(side)
        items = (
            replace(ideal, kit=kit, standards=without_definitions(ideal.standards)).observe().items
        )
        standards = [side.standard(x.role, x.actual, x.port) for x in items if x.port]
        standards = [*without_definitions(standards), ideal.standards[-1]]
        calibrations.append(Recipe("solt", standards, kit).solve())
    device = passive_device(np.random.default_rng(3), F)
    result = zweitor.remove_adapter(*calibrations).correct(bench().measure(device))
    assert result.s == pytest.approx(device, abs=1e-12)


def over_scatter(result, true):
    """The stated standard uncertainty of each parameter, over its real error along the sweep."""
    stated = np.einsum("nii->ni", result.uncertainty.covariance).reshape(-1, 4, 2).sum(axis=-1)
    return np.mean(np.abs(result.s - true).reshape(-1, 4) ** 2 / stated, axis=0) ** -0.5


def test_the_stated_uncertainty_meets_the_errors_of_a_noisy_bench():
    f = np.linspace(1e9, 6e9, 1500)
    hardware, device = bench(f, noise=1e-3), passive_device(np.random.default_rng(3), f)
    at_1, at_2 = with_adapter(hardware, part(f), uncertainty=NOISE)
    found = fixture_between(at_2, at_1, 1)
    assert found.uncertainty.complete
    assert over_scatter(found, part(f).s) == pytest.approx(1, abs=0.05)
    result = zweitor.remove_adapter(at_1, at_2).correct(hardware.measure(device))
    ratios = over_scatter(result, device)
    assert ratios.min() > 0.9
    assert ratios.max() < 1.3


def test_a_removed_adapter_is_stored_and_solved_again(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    device = passive_device(np.random.default_rng(3), F)
    for name, calibration in zip("ab", with_adapter(bench(), part()), strict=True):
        origin = replace(calibration.origin, simulated=name == "b")
        zweitor.save_calibration(replace(calibration, origin=origin), f"{name}.h5")
    assert not command("remove-adapter", "a.h5", "b.h5", "-o", "c.h5", "--adapter", "c.s2p").err
    assert zweitor.read("c.s2p").s == pytest.approx(part().s, abs=1e-12)
    stored = zweitor.load_calibration("c.h5")
    for calibration in (stored, stored.recipe.solve()):
        result = calibration.correct(bench().measure(device))
        assert result.s == pytest.approx(device, abs=1e-12)
        assert SIMULATED in result.comments
    assert "the same" in command("remove-adapter", "a.h5", "a.h5", "-o", "d.h5", status=2).err
    assert "is an input" in command("remove-adapter", "a.h5", "b.h5", "-o", "b.h5", status=2).err


def test_an_adapter_that_was_turned_round_flags_the_calibration():
    at_1, at_2 = (recipe(behind(bench(), part(), port)).solve() for port in (1, 2))
    with pytest.warns(ZweitorWarning):
        calibration = zweitor.remove_adapter(at_1, at_2)
    assert "the adapter differs between the calibrations" in calibration.flags


@pytest.mark.parametrize("stacked", [False, True])
def test_the_public_probe(command, data, tmp_path, monkeypatch, stacked):
    monkeypatch.chdir(tmp_path)
    folder = data / "one-port-two-tier-probe"
    command("calibrate", folder / "recipe-tier1.yaml", "--out", "flange.h5")
    files = sorted((folder / "tier2/raw").iterdir())
    if stacked:
        command("correct", "flange.h5", *files, "--out", "corrected")
        files = sorted((tmp_path / "corrected").iterdir())
    kit = folder / "tier2/kit"
    lines = [f"- {{role: known, measured: '{x}', definition: '{kit / x.name}'}}" for x in files]
    (tmp_path / "tip.yaml").write_text("\n".join(["method: sol", "standards:", *lines]))
    command("calibrate", "tip.yaml", "--out", "tip.h5")
    said = command("fixture", "flange.h5", "tip.h5", "--out", "probe.s2p").err
    assert "twice" not in said
    found, expected = (zweitor.read(x / "probe.s2p").s for x in (tmp_path, folder / "expected"))
    for pick in (lambda s: s[:, 0, 0], lambda s: s[:, 1, 1], lambda s: s[:, 0, 1] * s[:, 1, 0]):
        assert pick(found) == pytest.approx(pick(expected), abs=2e-3)
