"""Sliding loads, offset shorts, and the 8-term model's freedom in its standards."""

import warnings

import numpy as np
import pytest
import skrf

import zweitor
from tests.forward_model import Hardware, delay, matrix, passive_device
from zweitor import InputError, OffsetModel, Recipe, Standard, ZweitorWarning

F = np.linspace(2e9, 8e9, 61)
POSITIONS = (0, 8e-3, 13e-3, 27e-3, 37e-3)
THRU = matrix(0 * F, 1, 1, 0)


def sliding(bench, positions=POSITIONS, reflection=0.08j, told=True):
    return [
        Standard(
            "sliding-load",
            bench.reflect(reflection * delay(bench.f, 2 * length / 299_792_458)),
            definition=OffsetModel(length=length) if told else None,
        )
        for length in positions
    ]


def short_and_open(bench):
    return [bench.standard("short", -1), bench.standard("open", 1)]


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("method", ["solt", "eight-term"])
def test_a_poor_sliding_load_calibrates_exactly(method, told):
    bench = Hardware.drawn(np.random.default_rng(1), F, mismatch=0.5)
    standards = [*short_and_open(bench), *sliding(bench, told=told), bench.standard("thru", THRU)]
    device = passive_device(np.random.default_rng(2), F)
    calibration = Recipe(method, standards, switch_terms=bench.switch_terms()).solve()
    np.testing.assert_allclose(calibration.correct(bench.measure(device)).s, device, atol=1e-9)


def test_too_short_a_travel_flags_the_low_frequencies():
    f = np.geomspace(0.02e9, 8e9, 41)
    bench = Hardware.drawn(np.random.default_rng(1), f, noise=1e-5)
    with pytest.warns(ZweitorWarning, match="ill-conditioned"):
        calibration = Recipe("sol", short_and_open(bench) + sliding(bench)).solve()
    with pytest.warns(ZweitorWarning):
        result = calibration.correct(bench.reflect(0, port=1))
    flagged = result.flags.any()
    assert flagged[0]
    assert not flagged[f > 0.5e9].any()
    assert np.abs(result.s[~flagged]).max() < 2e-3 < np.abs(result.s).max()


def test_a_sliding_load_that_was_not_moved_or_moved_too_seldom():
    bench = Hardware.drawn(np.random.default_rng(1), F, noise=1e-4)
    (mistake,) = Recipe(
        "sol", short_and_open(bench) + sliding(bench, [0, 0, 0], told=False)
    ).mistakes()
    assert "was it moved" in mistake.message
    with pytest.raises(InputError, match="three or more positions"):
        Recipe("sol", short_and_open(bench) + sliding(bench, POSITIONS[:2])).solve()


def test_three_offset_shorts_need_no_load_and_no_open():
    bench = Hardware.drawn(np.random.default_rng(1), F)
    shorts = [
        Standard("short", bench.reflect(-delay(F, 2 * x)), definition=OffsetModel(delay=x))
        for x in (0, 25e-12, 50e-12)
    ]
    np.testing.assert_allclose(
        Recipe("sol", shorts).solve().correct(bench.reflect(0.1j, port=1)).s, 0.1j
    )


def test_eight_terms_need_reflections_at_one_port_only():
    bench = Hardware.drawn(np.random.default_rng(1), F)
    standards = [
        bench.standard(role, r, port=2) for role, r in [("short", -1), ("open", 1), ("load", 0)]
    ]
    recipe = Recipe(
        "eight-term", [*standards, bench.standard("thru", THRU)], switch_terms=bench.switch_terms()
    )
    device = passive_device(np.random.default_rng(2), F)
    np.testing.assert_allclose(recipe.solve().correct(bench.measure(device)).s, device, atol=1e-9)


def test_eight_terms_from_noisy_data_are_as_good_as_those_of_scikit_rf():
    bench = Hardware.drawn(np.random.default_rng(1), F, noise=1e-3)
    ideals = [matrix(r + 0 * F, 0, 0, r) for r in (-1, 1, 0)] + [THRU]
    standards = [*short_and_open(bench), bench.standard("load", 0), bench.standard("thru", THRU)]
    peer = skrf.calibration.EightTerm(
        [zweitor.to_skrf(x.measured) for x in standards],
        [zweitor.to_skrf(zweitor.Network(F, s, 50)) for s in ideals],
        switch_terms=[zweitor.to_skrf(zweitor.Network(F, x, 50)) for x in bench.idle],
    )
    device = passive_device(np.random.default_rng(2), F)
    raw = bench.measure(device)
    ours = Recipe("eight-term", standards, switch_terms=bench.switch_terms()).solve().correct(raw)
    theirs = peer.apply_cal(zweitor.to_skrf(raw))
    assert np.linalg.norm(ours.s - device) < 1.05 * np.linalg.norm(theirs.s - device)


def test_eight_terms_without_switch_terms_warn():
    bench = Hardware.perfect(F)
    standards = [*short_and_open(bench), bench.standard("load", 0), bench.standard("thru", THRU)]
    with pytest.warns(ZweitorWarning, match="no switch terms"):
        Recipe("eight-term", standards).solve()


def test_ratios_upside_down_are_named():
    bench = Hardware.drawn(np.random.default_rng(1), F)
    standards = [*short_and_open(bench), bench.standard("load", 0)]
    inverse = [
        Standard(x.role, zweitor.Network(F, 1 / x.measured.s[:, 0, 0], 50)) for x in standards
    ]
    with pytest.raises(InputError, match="'ratio' setting"):
        Recipe("sol", inverse).solve()


@pytest.mark.parametrize("reflection", [0, 0.001, 0.003])
def test_a_sliding_load_so_good_that_it_shows_only_noise_gives_no_spikes(reflection):
    f = np.linspace(1e9, 2e9, 1001)
    bench = Hardware.drawn(np.random.default_rng(1), f, noise=3e-4)
    standards = short_and_open(bench) + sliding(bench, (0, 0.02, 0.04), reflection)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*was it moved")
        assert (
            np.abs(Recipe("sol", standards).solve().correct(bench.reflect(0, port=1)).s).max()
            < 0.03
        )
