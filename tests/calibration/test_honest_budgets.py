"""A budget or a verdict never claims more than its inputs allow."""

import numpy as np
import pytest

import zweitor
from measure.uncertainty.tables import write_covariance_csv
from zweitor import InputError, Network, Recipe, Standard, Uncertainty, ZweitorWarning


def measured(points, size=0.01, missing=(), value=0.5, **notes):
    stated = Uncertainty.circular("load", np.full(points, size))
    f = np.linspace(1e9, 2e9, points)
    uncertainty = Uncertainty(stated.budget, missing)
    return Network(f, value + np.zeros(points), 50, uncertainty=uncertainty, **notes)


@pytest.mark.parametrize("points", [1, 10, 20, 100])
def test_sound_measurements_seldom_fail(points):
    random, exact = np.random.default_rng(1), measured(points, 0)
    errors = 0.01 * random.normal(size=(300, points, 2)) @ [1, 1j]
    assert (
        np.mean([zweitor.verify(measured(points, value=0.5 + x), exact).passed for x in errors])
        > 0.93
    )
    assert not zweitor.verify(measured(points, value=0.54), exact).passed


def test_a_verdict_says_what_it_leaves_out():
    with pytest.warns(ZweitorWarning, match="most of the sweep is not verified"):
        summary = zweitor.verify(measured(11), measured(1)).summary
    assert "10 of 11 points (1.1 GHz to 2 GHz) are flagged or beyond" in summary
    failed = zweitor.verify(measured(5, missing=["drift"], value=0), measured(5))
    assert "incomplete: none is stated for drift" in failed.summary


def test_a_covariance_file_keeps_its_gaps_and_fits_only_its_own_data(tmp_path):
    write_covariance_csv(measured(5, missing=["drift"]), tmp_path / "c.csv")
    zweitor.write(measured(5, missing=["drift"]), tmp_path / "a.s1p")
    again = zweitor.read(tmp_path / "a.s1p")
    assert zweitor.with_covariance(again, tmp_path / "c.csv").uncertainty.missing == ("drift",)
    with pytest.raises(InputError, match="is of other data"):
        zweitor.with_covariance(measured(5, value=0.4), tmp_path / "c.csv")


def test_interpolating_and_averaging():
    assert measured(5).interpolated([1.1e9]).uncertainty.missing == ("interpolation",)
    assert measured(5).interpolated([1.25e9]).uncertainty.complete
    mean = zweitor.average([measured(5, value=x, correction="corrected") for x in (0.5, 0.5001)])
    assert np.all(mean.uncertainty.radius(0) > measured(5).uncertainty.radius(0))
    with pytest.raises(InputError, match="same reference impedance"):
        zweitor.average([measured(5), measured(5).renormalised(75)])


def test_a_tolerance_that_cannot_apply_leaves_the_budget_incomplete():
    short, open_, load = (Network([1e9], [x], 50) for x in (-0.8, 0.9, 0.05))
    standards = [
        Standard("short", short, uncertainty=0.001),
        Standard("open", open_, uncertainty={"delay": "1 ps"}),
        Standard("load", load, definition=load, uncertainty={"resistance": 0.5}),
    ]
    recipe = Recipe("sol", standards, uncertainty={"noise": 0, "repeatability": 0, "drift": 0})
    (missing,) = recipe.solve().correct(load).uncertainty.missing
    assert "the load (its tolerance 'resistance' does not apply" in missing


@pytest.mark.parametrize(
    "function",
    [
        np.arccos,
        np.arcsin,
        np.arctanh,
        np.arcsinh,
        np.log2,
        np.log1p,
        np.expm1,
        np.degrees,
        np.reciprocal,
    ]
    + [lambda x, two=two: two(x, 0.3) for two in (np.hypot, np.arctan2, np.maximum)]
    + [lambda x: np.arccosh(1 + x)],
)
def test_elementary_functions_have_their_derivatives(function):
    found = zweitor.estimate(measured(3000), lambda s: function(s[1, 1].real) * s.f)
    slope = (function(0.5 + 1e-7) - function(0.5)) / 1e-7
    assert found.deviation == pytest.approx(0.01 * abs(slope) * found.f, rel=1e-5)


@pytest.mark.parametrize(
    ("network", "arguments", "options", "cause"),
    [
        (measured(5, unmeasured=["S11"]), ["impedance"], {}, "S11 was not measured"),
        (measured(5, unmeasured=["S11"]), [lambda s: s[1, 1]], {}, "S11 was not measured"),
        (measured(5), [lambda s: s[0, 0]], {}, "ports count from 1"),
        (measured(5), [lambda s: np.floor(s[1, 1].real)], {}, "only what has a derivative"),
        (measured(5), ["db"], {"trials": 1}, "at least 10 trials"),
    ],
)
def test_estimates_that_cannot_be_had(network, arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        zweitor.estimate(network, *arguments, **options)
