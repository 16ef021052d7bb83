"""The fit against the truth of measure.theory, lstsq, scipy's optimiser and Monte Carlo."""

from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.optimize import minimize

from measure import hdf5, theory
from measure.errors import InputError
from measure.network import Network
from measure.noise import NoiseParameters
from measure.noise_algebra import referred
from measure.noise_fit import fit_noise, four_parameters, read_noise_fit, write_noise_fit
from measure.uncertainty import Uncertainty


def bench(points=21, states=12, top=0.8, nfmin_db=1.0, rn_ohm=10.0, z0=50.0):
    """The truth, sources that turn with frequency, and the exact temperatures."""
    f, ones = np.linspace(1e9, 2e9, points), np.ones(points)
    truth = NoiseParameters(f, nfmin_db * ones, 0.4 * np.exp(1j * f / 2e9), rn_ohm * ones, z0)
    device = Network(f, np.tile([[0, 0], [5, 0]], (points, 1, 1)), z0, noise=truth)
    pattern = np.resize([0.15, 0.6, 1], states) * top * np.exp(2.4j * np.arange(states))
    gamma = pattern * np.exp(-3j * f / 1e9)[:, None]
    return truth, gamma, np.transpose([theory.noise_temperature(device, r) for r in gamma.T])


def errors(gamma, seed=0):
    return np.random.default_rng(seed).normal(size=gamma.shape)


def absorbed(gamma):
    return 1 - abs(gamma) ** 2


def design(r):
    return np.column_stack([np.ones(r.size), 2 * r.real, 2 * r.imag, abs(r) ** 2])


def waves(fit):
    c = referred(fit.parameters)
    return np.column_stack([c[:, 0, 0].real, c[:, 0, 1].real, c[:, 0, 1].imag, c[:, 1, 1].real])


def coverage(fit, truth):
    found, widths = fit.parameters, fit.half_widths()
    miss = (found.gamma_opt - truth.gamma_opt).view(float).reshape(-1, 2)
    distance = np.einsum("ni,nik,nk->n", miss, np.linalg.inv(fit.uncertainty.block(2)), miss)
    return [
        np.mean(abs(found.nfmin_db - truth.nfmin_db) < widths["nfmin_db"]),
        np.mean(abs(found.rn_ohm - truth.rn_ohm) < widths["rn_ohm"]),
        np.mean(distance < 5.991),
    ]


@pytest.mark.parametrize(
    "case",
    [{}, {"states": 5}, {"z0": 75.0, "rn_ohm": 15}, {"top": 0.98, "nfmin_db": 6, "rn_ohm": 200}],
)
def test_exact_readings_give_the_truth_and_no_flag(case):
    truth, gamma, kelvin = bench(**case)
    fit = fit_noise(truth.f, gamma, kelvin, truth.z0)
    for name in ("nfmin_db", "rn_ohm", "gamma_opt"):
        assert getattr(fit.parameters, name) == pytest.approx(getattr(truth, name), abs=1e-9)
    assert fit.used.all()
    assert not fit.warnings
    assert kelvin.max() > 1e5 or "top" not in case


@pytest.mark.parametrize("stated", [False, True])
def test_values_and_residuals_are_those_of_lstsq_with_states_absent(stated):
    truth, gamma, kelvin = bench()
    deviation = np.random.default_rng(1).uniform(0.3, 3, gamma.shape)
    kelvin += deviation * errors(gamma)
    kelvin[::2, 3] = gamma[::3, 5] = np.nan
    fit = fit_noise(truth.f, gamma, kelvin, 50, deviation_k=deviation if stated else None)
    for i, here in enumerate(np.isfinite(gamma + kelvin)):
        r, measured = gamma[i, here], kelvin[i, here]
        matrix, weight = design(r) / absorbed(r)[:, None], absorbed(r)
        weight = 1 / deviation[i, here] if stated else weight
        best = np.linalg.lstsq(matrix * weight[:, None], measured * weight)[0]
        assert waves(fit)[i] == pytest.approx(best)
        assert fit.residual_k[i, here] == pytest.approx(measured - matrix @ best)
        assert (fit.used[i] == here).all()
        size = np.linalg.norm(np.linalg.pinv(design(r))) * np.sqrt(r.size)
        assert fit.conditioning[i] == pytest.approx(size)


@pytest.mark.parametrize(
    "free",
    [(60, 10, -20, -15), (-8, 30, 5, 90), (50, 70, 10, 60), (-40, 3, 1, -20), (5, 9, 1, -30)],
)
def test_the_constrained_fit_is_the_best_physical_one(free):
    r = bench(1)[1][0]
    matrix = design(r)
    fit = fit_noise([1e9], r, matrix @ free / absorbed(r), 50)

    def misfit(x):  # A Cholesky factor, which makes every trial physical.
        trial = [x[0] ** 2, x[0] * x[1], x[0] * x[2], x[1] ** 2 + x[2] ** 2 + x[3] ** 2]
        return np.sum((matrix @ (np.array(trial) - free)) ** 2)

    best = min(minimize(misfit, start).fun for start in ([5, 1, 1, 5], [1, 5, -3, 1]))
    assert np.sum((fit.residual_k * absorbed(r)) ** 2) == pytest.approx(best, rel=1e-5)
    assert fit.parameters.nfmin_db >= 0
    assert np.linalg.eigvalsh(referred(fit.parameters)).min() > -1e-6
    assert "constrained: the free fit is unphysical" in fit.flags


@pytest.mark.parametrize("truth", [(0, 0, 0, 0), (75, 0, 0, 0), (30, -30, 0, 30), (30, 30, 0, 30)])
def test_noise_on_the_edge_of_the_physical_is_not_flagged(truth):
    r = bench(1)[1][0]
    fit = fit_noise([1e9], r, design(r) @ truth / absorbed(r), 50)
    assert fit.parameters.rn_ohm == pytest.approx(50 * (truth[0] + truth[3] - 2 * truth[1]) / 1160)
    assert not fit.flags


@pytest.mark.parametrize(
    ("states", "stated", "smoothing"),
    [(12, 1, None), (12, None, None), (6, None, None), (12, 0.3, None), (12, 1, 7), (8, None, 7)],
)
def test_intervals_hold_the_truth_95_times_in_100(states, stated, smoothing):
    truth, gamma, kelvin = bench(4001, states)
    deviation = 0.5 / absorbed(gamma)
    fit = fit_noise(
        truth.f,
        gamma,
        kelvin + deviation * errors(gamma),
        50,
        deviation_k=stated and stated * deviation,
        smoothing=smoothing,
    )
    assert coverage(fit, truth) == pytest.approx([0.95] * 3, abs=0.025)
    assert not fit.dropped.any()
    assert list(fit.flags) == ["the residuals exceed the stated uncertainty"] * (stated == 0.3)


@pytest.mark.parametrize("deviation_k", [0.2, None])
def test_errors_of_the_reflections_are_in_the_budget(deviation_k):
    truth, gamma, kelvin = bench(3001)
    seen = gamma + 0.002 * (errors(gamma, 1) + 1j * errors(gamma, 2))
    kelvin += 0.2 * errors(gamma)
    fit = fit_noise(truth.f, seen, kelvin, 50, deviation_k=deviation_k, gamma_deviation=0.002)
    assert coverage(fit, truth) == pytest.approx([0.96] * 3, abs=0.035)
    assert {"scatter", "source reflections"} <= fit.uncertainty.budget.keys()
    assert not fit.dropped.any()


def test_four_states_say_that_the_scatter_is_unknown():
    truth, gamma, kelvin = bench(states=5)
    kelvin[:10, 4] = np.nan
    fit = fit_noise(truth.f, gamma, kelvin + 0.1 * errors(gamma), 50)
    assert "only four states" in fit.warnings[0]
    assert (np.isnan(fit.curves()["nfmin_db_max"]) == (np.arange(21) < 10)).all()
    assert fit_noise(truth.f, gamma[:, :4], kelvin[:, :4], 50).curves().bounds("rn_ohm") is None
    assert fit_noise(truth.f, gamma, kelvin, 50, deviation_k=1).uncertainty.complete


@pytest.mark.parametrize("deviation_k", [None, 0.5, 0.05])
@pytest.mark.parametrize("where", [slice(7, 8), slice(None)])
def test_a_spoiled_state_is_named_and_dropped(where, deviation_k):
    truth, gamma, kelvin = bench()
    kelvin += 0.5 * errors(gamma)
    spoiled = np.zeros(gamma.shape, bool)
    spoiled[where, 4] = True
    options = {"deviation_k": deviation_k, "states": "abcdefghijkl"}
    fit = fit_noise(truth.f, gamma, kelvin + 12 * spoiled, 50, **options)
    assert (fit.dropped == spoiled).all()
    assert (fit.flags["outlier dropped: state e"] == spoiled[:, 4]).all()
    without = fit_noise(truth.f, gamma, np.where(spoiled, np.nan, kelvin), 50, **options)
    assert waves(fit) == pytest.approx(waves(without))
    kept = fit_noise(truth.f, gamma, kelvin + 12 * spoiled, 50, drop_outliers=False, **options)
    assert kept.used.all()
    assert "outlier kept: state e" in kept.flags


def test_two_states_spoiled_alike_at_one_point_are_both_found():
    truth, gamma, kelvin = bench()
    kelvin += 0.5 * errors(gamma)
    kelvin[7, [1, 4]] += 25
    fit = fit_noise(truth.f, gamma, kelvin, 50)
    assert np.argwhere(fit.dropped).tolist() == [[7, 1], [7, 4]]


@pytest.mark.parametrize("points", [1, 201])
@pytest.mark.parametrize("law", [lambda t: 0.5, lambda t: 0.003 * (t + 290), lambda t: 0.01 * t])
def test_sound_data_loses_nothing_whatever_its_law_of_error(law, points):
    truth, gamma, kelvin = bench(points, top=0.98)
    for seed in range(8):
        assert not fit_noise(truth.f, gamma, kelvin + law(kelvin) * errors(gamma, seed), 50).flags


def test_a_fault_that_cannot_be_pinned_on_one_state_is_flagged_but_nothing_dropped():
    truth, gamma, kelvin = bench(states=5)
    kelvin += 0.1 * errors(gamma)
    kelvin[7, 0] += 15
    fit = fit_noise(truth.f, gamma, kelvin, 50)
    assert fit.used.all()
    assert np.flatnonzero(fit.flags["the residuals are large"]).tolist() == [7]
    # Only the two states off the ring check each other.
    r = np.array([0, 0.1, *(0.6 * np.exp(1j * np.arange(8)))])
    kelvin = design(r) @ [80, 10, 5, 60] / absorbed(r) + 30 * (r == 0) + 0.05 * errors(r)
    fit = fit_noise([1e9], r, kelvin, 50)
    assert fit.used.all()
    assert "a state is spoiled, but the data does not show which" in fit.flags


@pytest.mark.parametrize(
    ("r", "reason"),
    [
        ([0, 0.5, 0.5j], "fewer than four"),
        ([0, 0.5, 0.5j, 0.5, 0, 0.5j], "fewer than four"),
        (np.round(0.1 + 0.6 * np.exp(1j * np.arange(6)), 4), "one circle"),
        (np.linspace(-0.8, 0.8, 6), "one circle"),
    ],
)
def test_states_that_fix_nothing_are_refused_or_flagged(r, reason):
    with pytest.raises(InputError, match=reason):
        fit_noise([1e9], r, np.full(len(r), 100), 50)
    truth, gamma, kelvin = bench(3, 6)
    gamma[1] = [*r, *[np.nan] * (6 - len(r))]
    fit = fit_noise(truth.f, gamma, kelvin, 50)
    assert [reason in flag for flag in fit.flags] == [True]
    assert fit.parameters.f.tolist() == [1e9, 2e9]
    assert fit.curves()["nfmin_db"] == pytest.approx([1, np.nan, 1], nan_ok=True)


def test_smoothing_lessens_scatter_and_says_if_it_hides_a_ripple():
    truth, gamma, kelvin = bench(101)
    kelvin += 0.5 * errors(gamma)
    plain, smooth = (fit_noise(truth.f, gamma, kelvin, 50, smoothing=x) for x in (None, 21))
    assert np.std(smooth.parameters.nfmin_db) < np.std(plain.parameters.nfmin_db) / 2
    assert not smooth.flags
    rippled = fit_noise(truth.f, gamma, kelvin + np.sin(np.arange(101))[:, None], 50, smoothing=21)
    assert rippled.flags["smoothing distorts the result"].all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"gamma": 1.0}, "'1' reflects fully"),
        ({"gamma": np.zeros((2, 12))}, "shaped"),
        ({"temperature_k": np.full(12, np.inf)}, "beyond"),
        ({"temperature_k": np.full(12, np.nan)}, "fewer than four"),
        ({"deviation_k": -1}, "not negative"),
        ({"states": ["a"] * 12}, "name of its own"),
        ({"smoothing": 4}, "odd number"),
        ({"smoothing": 23}, "21 are fitted"),
        ({"z0": 0}, "reference impedance"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    truth, gamma, kelvin = bench()
    with pytest.raises(InputError, match=cause):
        fit_noise(**{"f": truth.f, "gamma": gamma, "temperature_k": kelvin, "z0": 50} | change)


def test_four_parameters_undo_referred_and_can_be_traced():
    from measure.uncertainty._traced import Traced, walk_back

    truth = bench(3)[0]
    c, tape = referred(truth), []
    txx = Traced(tape, c[:, 0, 0])
    found = four_parameters(txx, Traced(tape, c[:, 0, 1]), Traced(tape, c[:, 1, 1]), 50)
    for one, true in zip(found, (truth.nfmin_db, truth.rn_ohm, truth.gamma_opt), strict=True):
        assert one.value == pytest.approx(true)
    moved = four_parameters(c[:, 0, 0] + 1e-4, c[:, 0, 1], c[:, 1, 1], 50)[0]
    slope = sum(walk_back(tape, found, 3)[id(txx)])[0]
    assert slope == pytest.approx((moved - truth.nfmin_db) / 1e-4, rel=1e-4)


def test_bounds_follow_a_replaced_uncertainty():
    truth, gamma, kelvin = bench()
    budget = Uncertainty.circular("ENR", np.tile([0.1, 1, 0.02], (21, 1)))
    curves = replace(fit_noise(truth.f, gamma, kelvin, 50), uncertainty=budget).curves()
    for name, top in (("nfmin_db", 1.196), ("rn_ohm", 11.96), ("gamma_opt_mag", 0.4392)):
        assert curves.bounds(name)[1] == pytest.approx(top, rel=1e-4)


def test_hdf5_loses_nothing(tmp_path):
    truth, gamma, kelvin = bench()
    kelvin += 0.5 * errors(gamma)
    kelvin[3, 3:], kelvin[5, 4:], kelvin[9, 2] = np.nan, np.nan, 900
    fit = fit_noise(truth.f, gamma, kelvin, 50, states=[f"a/{n} \N{OHM SIGN}" for n in range(12)])
    with hdf5.creating(tmp_path / "fit.h5", "noise-fit") as file:
        write_noise_fit(file, fit)
        assert [axis.label for axis in file["residual_k"].dims] == ["frequency", "state"]
    with hdf5.opening(tmp_path / "fit.h5") as file:
        back = read_noise_fit(file)
    plain = {
        "parameters": vars,
        "flags": dict,
        "uncertainty": lambda x: (dict(x.budget), x.missing),
    }
    for name in (field.name for field in fields(fit)):
        np.testing.assert_equal(*(plain.get(name, np.array)(getattr(x, name)) for x in (back, fit)))
