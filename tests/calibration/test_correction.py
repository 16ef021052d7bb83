import pickle
from dataclasses import replace

import numpy as np
import pytest
import skrf

import zweitor
from tests.forward_model import Hardware, delay, matrix, passive_device
from zweitor import InputError, Network, OffsetModel, Recipe, Standard, ZweitorWarning

F = np.linspace(1e9, 3e9, 201)
IDEAL = {"short": -1, "open": 1, "load": 0}


def bench_at(f, z0=50.0):
    return Hardware.drawn(np.random.default_rng(3), f, z0)


def ideal_recipe(method, bench):
    standards = [Standard(role, bench.reflect(r)) for role, r in IDEAL.items()]
    if method != "sol":
        standards.append(Standard("thru", bench.measure(matrix(0 * bench.f, 1, 1, 0))))
    return Recipe(method, standards)


def device(f):
    return matrix(0.3 * delay(f, 0.2e-9), 0.1j, 0.7 * delay(f, 0.4e-9), -0.2)


@pytest.mark.parametrize("kit", [None, "ideal"])
def test_a_load_comes_back_as_its_impedance_at_75_ohm(kit):
    bench, impedance = bench_at(F, 75.0), 123.1 + 56.6j
    recipe = replace(ideal_recipe("sol", bench), kit=kit and zweitor.load_kit(kit))
    result = recipe.solve().correct(bench.reflect((impedance - 75) / (impedance + 75), port=1))
    assert result.common_z0 == 75
    np.testing.assert_allclose(result.parameters("Z"), impedance)


def test_z0_names_the_system_when_the_analyser_labels_its_files_50_ohm():
    bench = bench_at(F)
    result = replace(ideal_recipe("sol", bench), z0=75).solve().correct(bench.reflect(0.2, port=1))
    np.testing.assert_allclose(result.parameters("Z"), 112.5)


def test_definitions_at_another_impedance_are_renormalised():
    bench = bench_at(F, 75.0)
    fifty_ohm_load = Standard("load", bench.reflect(-0.2), definition=Network(F, 0 * F, 50))
    standards = [*ideal_recipe("sol", bench).standards[:2], fifty_ohm_load]
    result = Recipe("sol", standards).solve().correct(bench.reflect(0.5j, port=1))
    np.testing.assert_allclose(result.s, 0.5j, atol=1e-12)


def test_another_grid_is_interpolated_with_a_warning_though_the_phase_turns_fast():
    def long_cables(f):
        box = matrix(0.05, 0.9 * delay(f, 18e-9), 0.8 * delay(f, 18e-9), 0.1 * delay(f, 1e-9))
        return Hardware(f, 50, [box, box], [0, 0], [0 * f, 0 * f])

    calibration = ideal_recipe("solt", long_cables(F)).solve()  # 130 degrees from point to point.
    f = np.linspace(1.2e9, 2.9e9, 77)
    with pytest.warns(ZweitorWarning, match=r"interpolated at 7\d of 77 points"):
        result = calibration.correct(long_cables(f).measure(device(f)))
    np.testing.assert_array_equal(result.f, f)
    assert np.abs(result.s - device(f)).max() < 1e-4


def test_a_subset_of_the_grid_needs_no_warning():
    calibration = ideal_recipe("solt", bench_at(F)).solve()
    f = F[10:100:7]
    np.testing.assert_allclose(calibration.correct(bench_at(f).measure(device(f))).s, device(f))


def test_outside_the_band_is_refused():
    f = np.linspace(2e9, 3.1e9, 12)
    with pytest.raises(InputError, match=r"covers 1 GHz to 3 GHz.*1 of 12 points \(3.1 GHz\)"):
        ideal_recipe("solt", bench_at(F)).solve().correct(bench_at(f).measure(device(f)))


def test_standards_on_different_grids_are_refused():
    standards = ideal_recipe("sol", bench_at(F)).standards
    with pytest.raises(InputError, match="the load has 101 points"):
        Recipe("sol", [*standards[:2], Standard("load", bench_at(F[::2]).reflect(0))]).solve()


def test_enhanced_response_is_exact_for_an_isolator_and_says_what_it_lacks():
    bench, s = bench_at(F), device(F) * [[1, 0], [1, 0]]
    with pytest.warns(ZweitorWarning, match="S12 and S22 are not measured"):
        result = ideal_recipe("one-path", bench).solve().correct(bench.measure(s))
    np.testing.assert_allclose(result.s, s, atol=1e-12)
    assert (result.unmeasured, result.correction) == (("S12", "S22"), "partial")
    with pytest.raises(InputError, match="S12, S22"):
        result.renormalised(75)


def test_a_thru_response_divides_by_the_thru_and_leaves_no_raw_reflection_in():
    bench = bench_at(F)
    thru, raw = bench.measure(matrix(0 * F, 1, 1, 0)), bench.measure(device(F))
    with pytest.warns(ZweitorWarning) as caught:
        result = Recipe("response", [Standard("thru", thru)]).solve().correct(raw)
    np.testing.assert_allclose(result.s, raw.s / thru.s * [[0, 1], [1, 0]])
    assert result.unmeasured == ("S11", "S22")
    assert "mismatch" in str(caught[0].message)


def test_one_way_data_is_refused_by_solt():
    bench = bench_at(F)
    raw = bench.measure(device(F))
    with pytest.raises(InputError, match="no S12 or S22"):
        ideal_recipe("solt", bench).solve().correct(raw.replace(s=raw.s * [1, 0]))


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({"correction": "corrected"}, "corrected twice"),
        ({"z0": 75}, "another reference impedance"),
        ({"s": 0.1 + 0 * F, "z0": 50}, "taken to be at port 1"),
    ],
)
def test_doubtful_raw_data_warns(change, doubt):
    bench = bench_at(F)
    with pytest.warns(ZweitorWarning, match=doubt):
        ideal_recipe("solt", bench).solve().correct(bench.measure(device(F)).replace(**change))


@pytest.mark.parametrize(
    ("method", "dropped", "cause"),
    [("solt", "thru", "needs a thru"), ("one-path", "open", "3 or more"), ("sol", "", "no thru")],
)
def test_an_unfit_set_of_standards_is_refused(method, dropped, cause):
    standards = [x for x in ideal_recipe("solt", bench_at(F)).standards if x.role != dropped]
    with pytest.raises(InputError, match=cause):
        Recipe(method, standards).solve()


def test_offset_shorts_that_coincide_flag_their_points():
    f = np.linspace(0, 6e9, 61)
    bench, shorts = bench_at(f), [-delay(f, 2 * offset) for offset in (0, 100e-12)]
    standards = [bench.standard("short", r) for r in shorts] + [bench.standard("load", 0)]
    with pytest.warns(ZweitorWarning):
        calibration = Recipe("sol", standards).solve()
    with pytest.warns(ZweitorWarning):
        result = calibration.correct(bench.reflect(0.4, port=1))
    np.testing.assert_array_equal(f[result.flags.any()], [0, 5e9])
    np.testing.assert_allclose(result.s[~result.flags.any()], 0.4, atol=1e-9)


@pytest.mark.parametrize("extra", [0, 2])
def test_conditioning_is_how_much_errors_of_the_standards_reach_the_result(extra):
    """Each point of this sweep is one Monte Carlo trial."""
    random, f = np.random.default_rng(0), np.linspace(1e9, 1.1e9, 20_000)
    bench = Hardware.perfect(f)
    standards = [
        Standard(
            "known",
            bench.reflect(r + 1e-6 * np.exp(2j * np.pi * random.random(f.size))),
            definition=Network(f, r + 0 * f, 50),
        )
        for r in [-1, -0.6 + 0.8j, 0.1, 0.5j, 0.9][: 3 + extra]
    ]
    calibration = Recipe("sol", standards).solve()
    full = np.exp(2j * np.pi * random.random(f.size))
    errors = calibration.correct(bench.reflect(full, port=1)).s.ravel() - full
    assert np.sqrt(np.mean(np.abs(errors) ** 2)) / 1e-6 == pytest.approx(
        calibration.conditioning[0], rel=0.02
    )


def test_noisy_solt_agrees_with_scikit_rf():
    random = np.random.default_rng(5)
    bench = Hardware.drawn(random, F, noise=1e-3, leak=1e-3)
    ideals = [matrix(r + 0 * F, 0, 0, r) for r in IDEAL.values()] + [matrix(0 * F, 1, 1, 0)]
    standards = [*ideal_recipe("solt", bench).standards, Standard("isolation", bench.reflect(0))]
    *measured, isolation = (zweitor.to_skrf(x.measured) for x in standards)
    peer = skrf.calibration.SOLT(
        measured, [zweitor.to_skrf(Network(F, s, 50)) for s in ideals], isolation=isolation
    )
    raw = bench.measure(passive_device(random, F))
    ours = Recipe("solt", standards).solve().correct(raw)
    assert np.abs(ours.s - peer.apply_cal(zweitor.to_skrf(raw)).s).max() < 1e-9


def test_a_calibration_is_immutable_and_can_go_to_another_process():
    bench = bench_at(F)
    calibration = ideal_recipe("solt", bench).solve()
    with pytest.raises(ValueError, match="read-only"):
        calibration.terms["forward_directivity"][0] = 0
    raw = bench.measure(device(F))
    np.testing.assert_array_equal(
        calibration.correct(raw).s, pickle.loads(pickle.dumps(calibration)).correct(raw).s
    )


def test_a_load_may_be_defined_by_a_complex_impedance():
    bench, load = bench_at(F), (48 + 3j - 50) / (48 + 3j + 50)
    defined = Standard("load", bench.reflect(load), definition=OffsetModel(resistance="48+3j ohm"))
    standards = [*ideal_recipe("sol", bench).standards[:2], defined]
    result = Recipe("sol", standards).solve().correct(bench.reflect(0.3, port=1))
    np.testing.assert_allclose(result.s, 0.3)


@pytest.mark.parametrize(
    ("fill", "doubt"),
    [
        (lambda s: s * [[1, 0], [1, 1]], "S12 is zero"),
        (lambda s: s[:, [[0, 1], [1, 0]], 0], "copy"),
    ],
)
def test_a_filler_in_real_raw_data_warns(fill, doubt):
    bench = Hardware.drawn(np.random.default_rng(0), F, noise=1e-4)
    raw = bench.measure(device(F))
    with pytest.warns(ZweitorWarning, match=doubt):
        ideal_recipe("solt", bench).solve().correct(raw.replace(s=fill(raw.s)))


def test_a_fault_in_a_small_part_of_the_band_flags_that_part():
    *others, thru = ideal_recipe("solt", bench_at(F)).standards
    dip = (F > 2e9) & (F < 2.1e9)
    sucked_out = thru.measured.replace(s=thru.measured.s * np.where(dip, 0.7, 1)[:, None, None])
    with pytest.warns(ZweitorWarning, match="disagree at 9 of 201 points"):
        calibration = Recipe("solt", [*others, Standard("thru", sucked_out)]).solve()
    np.testing.assert_array_equal(calibration.flags.any(), dip)
