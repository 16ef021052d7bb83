"""TRL and multiline TRL, beyond what the suite for all methods covers."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import zweitor
from calibration._solvers._trl_diagnosis import (
    DOUBTFUL_GAMMA,
    NEAR_HALF_WAVE,
    UNDECIDED_ROOT,
    UNDECIDED_SIGN,
)
from calibration.stated import Lines, Tolerances
from measure.errors import InputError, ZweitorWarning
from measure.units import SPEED_OF_LIGHT
from tests.forward_model import Hardware, delay, matrix, passive_device
from zweitor import InputUncertainty, Network, Recipe, Standard

PERMITTIVITY = 4.0
BAND = np.linspace(2e9, 10e9, 41)
ONE, SEVERAL = [6e-3], [6e-3, 15e-3, 41e-3]
both_methods = pytest.mark.parametrize("lengths", [ONE, SEVERAL], ids=["trl", "multiline"])


def gamma(f, loss=1.0):
    return loss * np.sqrt(f / 1e9) + 2j * np.pi * f * PERMITTIVITY**0.5 / SPEED_OF_LIGHT


def line(f, length, loss=1.0, impedance=50):
    """From its chain matrix, at 50 ohm."""
    x, z = gamma(f, loss) * length, impedance / 50
    total = 2 * np.cosh(x) + (z + 1 / z) * np.sinh(x)
    echo = (z - 1 / z) * np.sinh(x) / total
    return matrix(echo, 2 / total, 2 / total, echo)


def drawn(f=BAND, seed=0, **options):
    return Hardware.drawn(np.random.default_rng(seed), f, **options)


def kit(bench, lengths, reflection=-0.95, **options):
    """The thru, the reflect, then the lines."""
    return [
        Standard("thru", bench.measure(line(bench.f, 0))),
        Standard("reflect", bench.reflect(reflection), estimate=-1),
        *(
            Standard(
                "line", bench.measure(line(bench.f, x, **options), f"{x * 1e3:g} mm"), length=x
            )
            for x in lengths
        ),
    ]


def solve(bench, standards, uncertainty=None, **stated):
    method = "trl" if sum(x.role == "line" for x in standards) == 1 else "multiline-trl"
    lines = Lines(**{"effective_permittivity": PERMITTIVITY} | stated)
    switch = bench.switch_terms()
    return Recipe(
        method, standards, switch_terms=switch, lines=lines, uncertainty=uncertainty
    ).solve()


@pytest.fixture
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ZweitorWarning)
        yield


def errors(calibration, bench, seen=lambda s: s):
    device = passive_device(np.random.default_rng(9), bench.f)
    raw = replace(bench, noise=0).measure(seen(device))
    return np.abs(calibration.correct(raw).s - device).max(axis=(1, 2))


def told(bench, standards, **stated):
    with pytest.warns(ZweitorWarning):
        return "\n".join(solve(bench, standards, **stated).warnings)


def with_matches(bench, size):
    boxes = [box.copy() for box in bench.boxes]
    for box in boxes:
        box[:, 1, 1] *= size / np.abs(box[:, 1, 1])
    return replace(bench, boxes=boxes)


def test_a_line_serves_past_each_half_wave_and_the_bands_between_are_flagged(quiet):
    bench = drawn(np.linspace(0, 40e9, 401))
    calibration = solve(bench, kit(bench, [10e-3], loss=0))
    phase = gamma(bench.f).imag * 10e-3
    unusable = np.abs(np.sin(phase)) < np.sin(np.radians(20))
    assert phase[-1] > 5 * np.pi
    np.testing.assert_array_equal(calibration.flags.any(), unusable)
    np.testing.assert_array_equal(calibration.flags[NEAR_HALF_WAVE][1:], unusable[1:])
    np.testing.assert_allclose(calibration.conditioning[1:] * 0.95, 1 / np.abs(np.sin(phase[1:])))
    assert errors(calibration, bench)[~unusable].max() < 1e-9
    np.testing.assert_allclose(calibration.solved["propagation_constant"][1:], 100j * phase[1:])


@both_methods
@given(
    seed=st.integers(0, 2**32 - 1),
    points=st.sampled_from([9, 40, 301]),
    off=st.sampled_from([0.7, 1.3]),
    loss=st.sampled_from([0, 5]),
)
def test_no_wrong_root_or_sign_behind_strong_reflections_with_noise(
    lengths, seed, points, off, loss
):
    f = np.linspace(2e9, 40e9, points)
    bench = with_matches(drawn(f, seed, mismatch=0.9, noise=2e-4), 0.8)
    reflection = -0.95 * delay(f, 15e-12)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "line phase|ill-cond|no calib|impossible|the standards d")
        standards = kit(bench, lengths, reflection, loss=loss)
        calibration = solve(bench, standards, effective_permittivity=PERMITTIVITY * off)
    sound = ~calibration.flags.any()
    assert sound.mean() > 0.6
    assert np.abs(calibration.solved["reflect"] - reflection)[sound].max() < 0.2
    np.testing.assert_allclose(
        calibration.solved["propagation_constant"][sound], gamma(f, loss)[sound], rtol=0.02
    )


def test_a_quarter_wave_line_needs_neither_length_nor_permittivity():
    bench = drawn()
    standards = [replace(x, length=None) for x in kit(bench, ONE)]
    calibration = solve(bench, standards, effective_permittivity=None)
    assert errors(calibration, bench).max() < 1e-9
    assert set(calibration.solved) == {"reflect", "line_transmission"}
    np.testing.assert_allclose(calibration.solved["line_transmission"], line(BAND, 6e-3)[:, 1, 0])
    assert "middle of the thru" in calibration.comments[0]
    assert "that of the lines" in calibration.comments[1]


def test_a_root_or_a_sign_that_cannot_be_decided_is_flagged(quiet):
    bench = with_matches(drawn(), 0.97)
    assert solve(bench, kit(bench, ONE)).flags[UNDECIDED_ROOT].all()
    assert solve(drawn(), kit(drawn(), ONE, 0.9j)).flags[UNDECIDED_SIGN].all()


def test_reflects_help_each_other_and_are_checked_against_each_other(quiet):
    bench = drawn()
    standards = [*kit(bench, SEVERAL, 0.9j), Standard("open", bench.reflect(0.8))]
    calibration = solve(bench, standards)
    assert not calibration.warnings
    assert errors(calibration, bench).max() < 1e-9
    np.testing.assert_allclose(calibration.solved["reflect"], 0.9j)
    misnamed = [*kit(bench, SEVERAL), Standard("short", bench.reflect(0.8))]
    assert solve(bench, misnamed).flags[UNDECIDED_SIGN].all()
    unlike = Standard("open", bench.measure(matrix(0.9 + 0 * BAND, 0, 0, 0.5)))
    assert solve(bench, [*kit(bench, SEVERAL), unlike]).residuals["open"].min() > 0.1


def test_the_residuals_point_at_a_line_that_reflects(quiet):
    bench = drawn()
    standards = kit(bench, [*SEVERAL, 22e-3, 9e-3])
    spoiled = bench.measure(line(BAND, 15e-3) + np.diag([0.05, 0]))
    standards[3] = Standard("line", spoiled, name="bent", length=15e-3)
    residuals = solve(bench, standards).residuals
    assert max(residuals, key=lambda name: residuals[name].mean()) == "bent"


@both_methods
def test_the_planes_move_along_the_line(lengths):
    bench = drawn()
    calibration = solve(bench, kit(bench, lengths), plane_shift=3e-3)
    leads = np.exp(-2 * gamma(BAND) * 3e-3)[:, None, None]
    assert errors(calibration, bench, lambda s: s * leads).max() < 1e-9
    assert "3 mm towards the device" in calibration.comments[0]


def test_a_defined_thru_puts_the_planes_at_its_ends():
    bench, own = drawn(), 20e-3
    _, reflect, longer = kit(bench, [own + 6e-3])
    standards = [bench.standard("thru", line(BAND, own)), reflect, replace(longer, length=6e-3)]
    calibration = solve(bench, standards)
    assert errors(calibration, bench).max() < 1e-9
    assert "ends of the thru" in calibration.comments[0]


@both_methods
@pytest.mark.parametrize("key", ["line_impedance", "line_capacitance"])
def test_renormalised_results_are_the_true_s_parameters(lengths, key):
    bench, capacitance = drawn(), 170e-12
    by_capacitance = gamma(BAND, 8) / (2j * np.pi * BAND * capacitance)
    impedance, value = (by_capacitance, capacitance) if "cap" in key else (42 - 5j, 42 - 5j)
    calibration = solve(bench, kit(bench, lengths, loss=8, impedance=impedance), **{key: value})
    assert errors(calibration, bench).max() < 1e-9
    np.testing.assert_allclose(calibration.solved["line_impedance"], impedance)
    np.testing.assert_allclose(calibration.solved["reflect"], -0.95)


@both_methods
def test_tolerances_of_length_and_thru_reach_the_result(lengths):
    bench, trials = drawn(BAND[::8]), 4000
    thru, reflect, *lines = kit(bench, lengths)
    standards = [
        replace(thru, uncertainty=Tolerances(reflection=1e-3)),
        reflect,
        *(replace(x, uncertainty=Tolerances(length=20e-6)) for x in lines),
    ]
    stated = {"plane_shift": 2e-3, "line_capacitance": 135e-12}
    calibration = solve(bench, standards, InputUncertainty(noise=1e-5), **stated)
    raw = bench.measure(0.5 * line(bench.f, 5e-3))
    linear, sampled = (calibration.correct(raw, trials=x).uncertainty for x in (None, trials))
    assert linear.budget["thru"][:, 0, 0].min() > 1e-9
    assert linear.budget["line"][:, 2:4, 2:4].trace(axis1=1, axis2=2).min() > 1e-9
    variances = (np.einsum("nii->ni", x.covariance) for x in (sampled, linear))
    np.testing.assert_allclose(*variances, rtol=4.5 * np.sqrt(2 / trials))


@pytest.mark.parametrize(
    ("place", "actual", "words"),
    [
        (1, matrix(0.02 + 0 * BAND, 0, 0, 0.02), "the reflect hardly reflects"),
        (2, line(BAND, 0), "the line (wrong) reads as the thru"),
        (2, matrix(0.9 + 0 * BAND, 0, 0, 0.9), "the line (wrong) does not seem to be connected"),
        (2, line(BAND, 15e-3), "the stated lengths do not fit the phases found"),
    ],
)
@both_methods
@pytest.mark.parametrize("noise", [0, 1e-4])
def test_a_wrong_standard_is_named(lengths, place, actual, words, noise):
    bench = drawn(noise=noise)
    standards = kit(bench, lengths)
    standards[place] = replace(standards[place], measured=bench.measure(actual, "wrong"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ZweitorWarning)
            message = "\n".join(solve(bench, standards).warnings)
    except InputError as refusal:
        message = str(refusal)
    assert words in message


def test_a_mistyped_length_is_named_and_flags_what_rests_on_it(quiet):
    bench = drawn()
    standards = kit(bench, SEVERAL)
    standards[3] = replace(standards[3], length=19e-3)
    assert "least of all that of the line, no. 2 (15 mm)" in solve(bench, standards).warnings[0]
    assert not solve(bench, standards).flags
    assert solve(bench, standards, plane_shift=1e-3).flags[DOUBTFUL_GAMMA].all()


def test_doubts_about_the_phase_are_told():
    bench = drawn()
    thru, reflect, longer = kit(bench, ONE, loss=0)
    swapped = [Standard("thru", longer.measured), reflect, Standard("line", thru.measured)]
    assert "are the two swapped?" in told(bench, swapped)
    defined = replace(longer, definition=Network(BAND, line(BAND, 30e-3), 50))
    assert "far from that of its definition" in told(bench, [thru, reflect, defined])
    assert "whole turns" in told(bench, kit(bench, [0.1]), effective_permittivity=None)
    assert "whole turns" in told(bench, kit(bench, [0.5]))


@pytest.mark.parametrize(
    ("method", "change", "stated", "words"),
    [
        ("trl", lambda x: x, {}, "only one line"),
        ("trl", lambda x: x[:2], {}, "needs a line"),
        ("trl", lambda x: x[:1] + x[2:3], {}, "needs a reflect"),
        ("trl", lambda x: [x[0], replace(x[1], port=1), x[2]], {}, "reflect at port 2 too"),
        ("trl", lambda x: [*x[:2], replace(x[2], length=0)], {}, "not zero"),
        ("trl", lambda x: [*x[:2], replace(x[2], length=None)], {"plane_shift": 1e-3}, "'length'"),
        ("mtrl", lambda x: [*x[:3], replace(x[3], length=None)], {}, "every line"),
        ("mtrl", lambda x: x, {"line_impedance": 50, "line_capacitance": 1e-10}, "not both"),
    ],
)
def test_a_set_that_cannot_serve_is_refused(method, change, stated, words):
    with pytest.raises(InputError, match=words):
        Recipe(method, change(kit(drawn(), SEVERAL)), lines=Lines(**stated)).check()


@pytest.mark.parametrize(("loss", "mismatch"), [(1, 0.1), (15, 0.1), (1, 0.6)])
def test_multiline_is_as_accurate_on_noisy_data_as_both_peers(loss, mismatch):
    f = np.linspace(2e9, 20e9, 200)
    bench = drawn(f, mismatch=mismatch, noise=1e-3)
    standards, device = kit(bench, SEVERAL, loss=loss), passive_device(bench.random, f)
    raw = replace(bench, noise=0).measure(device)
    thru, reflect, *lines = (zweitor.to_skrf(x.measured) for x in standards)
    switch = [zweitor.to_skrf(Network(f, x, 50)) for x in bench.idle]
    shared, lengths = {"er_est": PERMITTIVITY + 0j, "switch_terms": switch}, [0, *SEVERAL]
    peers = [
        skrf.calibration.NISTMultilineTRL([thru, reflect, *lines], [-1], lengths, **shared),
        skrf.calibration.TUGMultilineTRL(
            [thru, *lines], lengths, reflect_meas=[reflect], reflect_est=[-1], **shared
        ),
    ]
    calibration = solve(bench, standards)
    for peer in peers:
        ours, theirs = calibration.correct(raw).s, peer.apply_cal(zweitor.to_skrf(raw)).s
        assert np.linalg.norm(ours - device) < 1.02 * np.linalg.norm(theirs - device)
        ours, true = calibration.solved["propagation_constant"], gamma(f, loss)
        assert np.linalg.norm(ours - true) < 1.05 * np.linalg.norm(peer.gamma - true)


def public_difference(command, tmp_path, folder, device, peer):
    command("calibrate", folder / "recipe.yaml", "--out", tmp_path / "cal.h5")
    out = tmp_path / "result.s2p"
    command("correct", tmp_path / "cal.h5", folder / f"raw/{device}.s2p", "--out", out)
    expected = skrf.Network(folder / f"expected/{device}_{peer}.s2p")
    return np.abs(skrf.Network(out).s - expected.s).max(axis=(1, 2))


@pytest.mark.parametrize("peer", ["trl", "nist"])
def test_public_waveguide(data, command, tmp_path, peer):
    folder = data / "waveguide-wr10-trl"
    difference = public_difference(command, tmp_path, folder, "mismatched_line", peer)
    assert np.quantile(difference, 0.95) < 1e-2
    assert not zweitor.load_calibration(tmp_path / "cal.h5").warnings


@pytest.mark.parametrize("peer", ["nist", "tug"])
@pytest.mark.parametrize("device", ["line_5250um", "short"])
def test_public_wafer(data, command, tmp_path, device, peer):
    folder = data / "onwafer-multiline-trl"
    assert public_difference(command, tmp_path, folder, device, peer).max() < 1e-2
    calibration = zweitor.load_calibration(tmp_path / "cal.h5")
    table = np.genfromtxt(folder / "expected/propagation.csv", delimiter=",", names=True)
    expected = table[f"alpha_{peer}_np_per_m"] + 1j * table[f"beta_{peer}_rad_per_m"]
    np.testing.assert_allclose(calibration.solved["propagation_constant"], expected, rtol=1e-3)
    assert calibration.f[calibration.flags.any()].max() < 3e9


def test_public_wafer_keeps_its_sign_with_a_misleading_offset(data, quiet):
    recipe = zweitor.load_recipe(data / "onwafer-multiline-trl/recipe.yaml")
    moved = [replace(x, offset=-100e-6) if x.role == "reflect" else x for x in recipe.standards]
    plain, misled = recipe.solve(), replace(recipe, standards=moved).solve()
    np.testing.assert_allclose(misled.solved["reflect"], plain.solved["reflect"], atol=1e-12)
    assert misled.solved["reflect"].real.max() < 0
    assert misled.warnings == plain.warnings
