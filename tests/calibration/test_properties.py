"""The one suite that every method goes through. A new method adds its entry to CASES."""

import warnings
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import zweitor
from calibration._kernels import is_gain
from calibration._solvers import METHODS
from tests.forward_model import Hardware, delay, echo, matrix, passive_device
from zweitor import InputUncertainty, Recipe, Standard


def reflections(bench, random, extra=0):
    f = bench.f
    kit = {
        "short": -0.99 * delay(f, random.uniform(0, 20e-12)),
        "open": 0.995 * delay(f, random.uniform(0, 20e-12)),
        "load": echo(random, f, 0.05, 50e-12),
    }
    known = [bench.standard("known", echo(random, f, 0.8)) for _ in range(extra)]
    return [bench.standard(role, actual) for role, actual in kit.items()] + known


def thru_and_isolation(bench, random):
    """The thru is mismatched, asymmetric and not reciprocal, so that no port can be confused."""
    f = bench.f
    passed = delay(f, random.uniform(0, 100e-12))
    thru = matrix(echo(random, f, 0.1), 0.8 * passed, 0.9 * passed, echo(random, f, 0.1))
    return [bench.standard("thru", thru), Standard("isolation", bench.reflect(0))]


def correct_one_port(calibration, bench, s):
    return calibration.correct(bench.reflect(s[:, 0, 0], port=1)), s[:, :1, :1]


def correct_two_port(calibration, bench, s):
    return calibration.correct(bench.measure(s)), s


def correct_turned_round(calibration, bench, s):
    forward, flipped = (bench.measure(x) for x in (s, s[:, ::-1, ::-1]))
    one_way = [raw.replace(s=raw.s * [1, 0]) for raw in (forward, flipped)]
    return calibration.correct(*one_way), s


def solt_standards(bench, random):
    return reflections(bench, random, random.integers(3)) + thru_and_isolation(bench, random)


def response_standards(bench, random):
    return reflections(bench, random) + thru_and_isolation(bench, random)


def matched(bench):
    """A response calibration is exact only for a test set without mismatch."""
    return replace(bench, boxes=[box * [[1, 1], [1, 0]] for box in bench.boxes], idle=[0, 0])


def pairs(bench, random):
    """Five two-ports, among them one that differs between the ports."""
    short, open_, load = (standard.definition.s[:, 0, 0] for standard in reflections(bench, random))
    actual = [
        matrix(a, 0, 0, b)
        for a, b in [(load, load), (short, short), (short, load), (load, short), (open_, open_)]
    ]
    known = [
        Standard("known", bench.measure(s), definition=zweitor.Network(bench.f, s, bench.z0))
        for s in actual
    ]
    return [*known, thru_and_isolation(bench, random)[0]]


def solr_standards(bench, random):
    seconds = random.uniform(0, 100e-12)
    passed = 0.8 * delay(bench.f, seconds)
    thru = matrix(echo(random, bench.f, 0.1), passed, passed, echo(random, bench.f, 0.1))
    return [
        *reflections(bench, random, random.integers(3)),
        Standard("thru", bench.measure(thru), delay_estimate=1.2 * seconds),
        Standard("isolation", bench.reflect(0)),
    ]


def lrm_standards(bench, random):
    sign = random.choice([-1, 1])
    reflect = bench.reflect(0.9 * sign * delay(bench.f, random.uniform(0, 60e-12)))
    loads = [bench.standard("load", echo(random, bench.f, 0.1), port) for port in (1, 2)]
    return [Standard("reflect", reflect, estimate=sign), *loads, *thru_and_isolation(bench, random)]


def lrrm_standards(bench, random):
    """The load has an inductance that its definition lacks. The thru stays below 90 degrees."""
    f, resistance = bench.f, bench.z0 * random.uniform(0.9, 1.1)
    impedance = resistance + 2j * np.pi * f * random.uniform(-100e-12, 100e-12)
    defined, load = ((z - bench.z0) / (z + bench.z0) + 0 * f for z in (resistance, impedance))
    passed, ends = delay(f, random.uniform(15e-12, 25e-12)), [echo(random, f, 0.02) for _ in "12"]
    port = [None, 1, 2][random.integers(3)]
    return [
        Standard("open", bench.reflect(delay(f, random.uniform(-5e-12, 3e-12)))),
        Standard("short", bench.reflect(-0.98 * delay(f, random.uniform(0, 10e-12)))),
        Standard("load", bench.reflect(load, port), port, zweitor.Network(f, defined, bench.z0)),
        bench.standard("thru", matrix(ends[0], 0.9 * passed, 0.95 * passed, ends[1])),
        Standard("isolation", bench.reflect(0)),
    ]


LINE_DELAYS = {"trl": [72e-12], "multiline-trl": [72e-12, 150e-12, 330e-12]}


def trl_standards(method, bench, random):
    f, sign = bench.f, random.choice([-1, 1])
    reflect = bench.reflect(0.9 * sign * delay(f, random.uniform(0, 20e-12)))
    thru, *lines = (
        bench.measure(matrix(0, delay(f, x), delay(f, x), 0)) for x in [0, *LINE_DELAYS[method]]
    )
    return [
        Standard("thru", thru),
        Standard("reflect", reflect, estimate=sign),
        *(
            Standard("line", x, length=2e8 * t)
            for x, t in zip(lines, LINE_DELAYS[method], strict=True)
        ),
        Standard("isolation", bench.reflect(0)),
    ]


def usable(method, f):
    """All points, but for those at which a method's lines are too alike in phase."""
    if method not in LINE_DELAYS:
        return np.ones(f.size, bool)
    phases = 2 * np.pi * np.outer([0, *LINE_DELAYS[method]], f)
    spread = (np.sin(phases[:, None] - phases) ** 2).sum(axis=(0, 1)) / len(phases)
    return spread > np.sin(np.radians(20)) ** 2


@contextmanager
def expected_warnings(method):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "a response calibration leaves")
        if method in LINE_DELAYS:
            warnings.filterwarnings("ignore", "line phase within|ill-conditioned|no calibration")
        yield


CASES = {
    **{method: (partial(trl_standards, method), correct_two_port) for method in LINE_DELAYS},
    "solr": (solr_standards, correct_two_port),
    "lrm": (lrm_standards, correct_two_port),
    "lrrm": (lrrm_standards, correct_two_port),
    "sixteen-term": (pairs, correct_two_port),
    "response": (response_standards, correct_two_port),
    "sol": (lambda bench, random: reflections(bench, random, random.integers(3)), correct_one_port),
    "one-path": (solt_standards, correct_turned_round),
    "solt": (solt_standards, correct_two_port),
    "eight-term": (solt_standards, correct_two_port),
}
SWEEPS = {
    "one point": np.array([1e9]),
    "coarse": np.linspace(0.5e9, 6e9, 11),
    "from 0 Hz": np.linspace(0, 6e9, 61),
    "dense": np.linspace(1e9, 6e9, 1201),
    "log": np.geomspace(1e5, 6e9, 101),
}

every_method = pytest.mark.parametrize("method", CASES)
seeds = st.integers(0, 2**32 - 1)
sweeps = st.sampled_from(list(SWEEPS)).map(SWEEPS.get)
references = st.sampled_from([50.0, 75.0])


def calibrate(method, bench, random, **options):
    bench = matched(bench) if method == "response" else bench
    if METHODS[method].model == "sixteen-term":
        bench = replace(bench, leaks=[0, 0], crosstalk=20 * np.abs(bench.leaks[0]).max())
    standards = CASES[method][0](bench, random)
    random.shuffle(standards)
    recipe = Recipe(method, standards, switch_terms=bench.switch_terms(), **options)
    with expected_warnings(method):
        calibration = recipe.solve()
    np.testing.assert_array_equal(calibration.flags.any(), ~usable(method, bench.f))
    return bench, calibration


def error(method, calibration, bench, s):
    with expected_warnings(method):
        result, truth = CASES[method][1](calibration, bench, s)
    assert result.common_z0 == bench.z0
    np.testing.assert_array_equal(result.f, bench.f)
    return np.abs(result.s - truth)[usable(method, bench.f)].max()


def test_every_method_is_in_this_suite():
    assert set(CASES) == set(METHODS)


@every_method
@given(seed=seeds, f=sweeps, z0=references, mismatch=st.sampled_from([0.05, 0.3, 0.7]))
def test_a_device_is_recovered_without_a_false_alarm(method, seed, f, z0, mismatch):
    random = np.random.default_rng(seed)
    bench = Hardware.drawn(random, f, z0, mismatch, leak=1e-3)
    bench, calibration = calibrate(method, bench, random)
    amplifier = passive_device(random, f) * [[1, 0.1], [5, 1]]
    assert error(method, calibration, bench, passive_device(random, f)) < 1e-9
    assert error(method, calibration, bench, amplifier) < 1e-9
    points = usable(method, f)
    assert all(residual[points].max() < 1e-9 for residual in calibration.residuals.values())
    assert np.all(calibration.conditioning[points] < 30)


@every_method
@given(seed=seeds, f=sweeps, z0=references)
def test_a_perfect_test_set_has_perfect_terms(method, seed, f, z0):
    random = np.random.default_rng(seed)
    bench, calibration = calibrate(method, Hardware.perfect(f, z0), random)
    for name, term in calibration.terms.items():
        np.testing.assert_allclose(term, is_gain(name), atol=1e-9, err_msg=name)
    assert error(method, calibration, bench, passive_device(random, f)) < 1e-9


@every_method
@given(seed=seeds)
def test_noise_is_not_magnified_at_any_point_of_a_dense_sweep(method, seed):
    random = np.random.default_rng(seed)
    bench = Hardware.drawn(random, SWEEPS["dense"], mismatch=0.3, noise=1e-4)
    bench, calibration = calibrate(method, bench, random)
    assert 1e-5 < error(method, calibration, bench, passive_device(random, bench.f)) < 0.02


@every_method
def test_a_stored_calibration_corrects_and_solves_as_before(method, tmp_path):
    random = np.random.default_rng(1)
    bench, calibration = calibrate(method, Hardware.drawn(random, SWEEPS["coarse"], 75), random)
    zweitor.save_calibration(calibration, tmp_path / "cal.h5")
    stored = zweitor.load_calibration(tmp_path / "cal.h5")
    with expected_warnings(method):
        solved_again = stored.recipe.solve()
    for again in (stored, solved_again):
        assert again.terms.keys() == calibration.terms.keys()
        for name, term in calibration.terms.items():
            np.testing.assert_array_equal(again.terms[name], term)
        assert error(method, again, bench, passive_device(random, bench.f)) < 1e-9


@every_method
def test_exact_derivatives_agree_with_monte_carlo_through_the_same_solver(method):
    random, trials = np.random.default_rng(2), 4000
    stated = InputUncertainty(
        noise=1e-4, trace_noise=2e-4, repeatability=2e-4, drift=1e-4, standards=3e-4
    )
    bench = Hardware.drawn(random, SWEEPS["coarse"], mismatch=0.4, noise=1e-5)
    bench, calibration = calibrate(method, bench, random, uncertainty=stated)

    class Sampling:
        def correct(self, *raw):
            return calibration.correct(*raw, trials=trials)

    device = passive_device(random, bench.f)
    with expected_warnings(method):
        linear, sampled = (
            CASES[method][1](x, bench, device)[0].uncertainty for x in (calibration, Sampling())
        )
    assert linear.complete == (method != "response")
    deviations = np.sqrt(np.einsum("nii->ni", linear.covariance))
    misses = (sampled.covariance - linear.covariance) / (
        deviations[:, :, None] * deviations[:, None, :]
    )
    assert np.abs(misses).max() < 4.5 * np.sqrt(2 / trials)
