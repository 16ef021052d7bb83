import numpy as np
import pytest

import zweitor
from measure.uncertainty import propagate
from measure.uncertainty.tables import read_covariance_csv, write_covariance_csv
from tests.forward_model import passive_device
from zweitor import InputError, Network, Uncertainty, ZweitorWarning

F = np.linspace(1e9, 2e9, 5)


def uncertain(ports=2, size=1e-3, seed=0):
    random = np.random.default_rng(seed)
    factor = size * random.normal(size=(F.size, 2 * ports**2, 2 * ports**2))
    budget = {"a": factor @ factor.mT, "b": factor.mT @ factor}
    return Network(F, passive_device(random, F, ports), 50, uncertainty=Uncertainty(budget))


def by_differences(function, network):
    """The covariance of `function(s)` from central differences."""
    columns = []
    for step in np.eye(2 * network.ports**2):
        change = 1e-6 * step.view(complex).reshape(network.s.shape[1:])
        slope = (function(network.s + change) - function(network.s - change)) / 2e-6
        columns.append(np.ascontiguousarray(slope, complex).reshape(F.size, -1).view(float))
    jacobian = np.stack(columns, axis=-1)
    return jacobian @ network.uncertainty.covariance @ jacobian.mT


@pytest.mark.parametrize(
    "function",
    [
        lambda s: s[1, 1] * s[2, 2] - s[1, 2] / (2 - s[2, 1]) ** 3,
        lambda s: (1 - abs(s[1, 1]) ** 2) / np.abs(s[2, 2] - s[1, 1].conjugate() * s[2, 1]),
        lambda s: (
            np.sqrt(s[2, 1]) * np.exp(-s[1, 1].imag) + np.log10(s[2, 2].real + 2) + 10 ** s[1, 2]
        ),
        lambda s: (
            np.angle(s[2, 1], deg=True) + np.where(F > 1.5e9, np.cosh(s[1, 1]), F / s[2, 2] / 1e9)
        ),
        lambda s: (
            np.tan(s[1, 1]) + np.arctan(s[1, 2].real) * np.cos(np.conj(s[2, 1])) - np.tanh(s[2, 2])
        ),
    ],
)
def test_exact_derivatives_of_any_function(function):
    network = uncertain()
    found = zweitor.estimate(network, function)

    def on_arrays(s):
        return function({(i + 1, k + 1): s[:, i, k] for i, k in np.ndindex(2, 2)})

    expected = by_differences(on_arrays, network)
    np.testing.assert_allclose(found.uncertainty.covariance, expected, atol=1e-7 * expected.max())
    np.testing.assert_array_equal(found.value, on_arrays(network.s))
    assert list(found.uncertainty.budget) == ["a", "b"]


def test_decibels_degrees_and_impedance_of_a_reflection():
    network = Network(
        F, -0.5 + 0 * F, 50, uncertainty=Uncertainty.circular("x", np.full((5, 1), 0.001))
    )
    np.testing.assert_allclose(zweitor.estimate(network, "db").deviation, 20 / np.log(10) * 0.002)
    np.testing.assert_allclose(
        zweitor.estimate(network, "impedance").deviation, 100 / 1.5**2 * 0.001 * (1 + 1j)
    )
    for trials in (None, 20_000):  # At 180 degrees, draws must not wrap round.
        phase = zweitor.estimate(network, "degrees", trials=trials)
        np.testing.assert_allclose(phase.high - phase.low, 2 * 1.96 * np.degrees(0.002), rtol=0.03)


def test_near_zero_the_interval_comes_from_monte_carlo():
    s = np.array([0, 0.001, 0.004, 0.004j, 0.5])
    network = Network(F, s, 50, uncertainty=Uncertainty.circular("x", np.full((5, 1), 0.001)))
    size, level, phase = (zweitor.estimate(network, x) for x in ("magnitude", "db", "degrees"))
    assert size.high[0] == pytest.approx(0.001 * np.sqrt(-2 * np.log(0.025)), rel=0.05)  # Rayleigh.
    assert (size.low[1], level.low[1]) == (0, -np.inf)
    assert level.value[2] - level.low[2] > 1.3 * (level.high[2] - level.value[2])
    assert phase.high[0] - phase.low[0] > 330


def test_renormalising_carries_the_covariance():
    network, z0 = uncertain(3), [30 + 10j, 75, 50]
    expected = by_differences(lambda s: network.replace(s=s).renormalised(z0, "power").s, network)
    found = network.renormalised(z0, "power").uncertainty.covariance
    np.testing.assert_allclose(found, expected, atol=1e-7 * expected.max())


def test_a_subnetwork_keeps_its_part_and_new_values_keep_none():
    network = uncertain()
    expected = by_differences(lambda s: s[:, ::-1, ::-1], network)
    np.testing.assert_allclose(
        network.subnetwork(2, 1).uncertainty.covariance, expected, atol=1e-12
    )
    assert network.replace(s=2 * network.s).uncertainty is None


def test_repeated_sweeps_give_the_noise_of_their_mean():
    random, f = np.random.default_rng(0), np.linspace(1e9, 2e9, 2001)
    noise = np.linspace(1e-3, 4e-3, f.size)
    sweeps = [
        Network(f, 0.5 + noise * random.normal(size=(f.size, 2)).view(complex)[:, 0], 50)
        for _ in range(4)
    ]
    mean = zweitor.average(sweeps)
    ratio = np.sqrt(mean.uncertainty.covariance[:, 0, 0]) / (noise / 2)
    assert (ratio.mean(), ratio.std() < 0.12) == (pytest.approx(1, abs=0.02), True)
    assert np.mean(np.abs(mean.s.ravel() - 0.5) < mean.uncertainty.radius(0)) == pytest.approx(
        0.95, abs=0.015
    )


def test_a_long_sweep_in_pieces_is_as_one():
    sizes = np.linspace(1, 2, 5000)
    found = propagate(lambda errors: [errors.real("x", 1) * sizes[errors.points]], sizes.size)
    np.testing.assert_allclose(found.covariance[:, 0, 0], sizes**2)


def test_the_covariance_survives_hdf5_and_csv_and_is_mentioned_in_touchstone(tmp_path):
    network = uncertain()
    network = network.replace(uncertainty=Uncertainty(network.uncertainty.budget, ["drift"]))
    for name in ("n.h5", "n.s2p"):
        zweitor.write(network, tmp_path / name)
    stored = zweitor.read(tmp_path / "n.h5").uncertainty
    np.testing.assert_equal(dict(stored.budget), dict(network.uncertainty.budget))
    assert stored.missing == ("drift",)
    assert "incomplete: none is stated for drift" in (tmp_path / "n.s2p").read_text()
    write_covariance_csv(network, tmp_path / "n.csv")
    again = read_covariance_csv(tmp_path / "n.csv", 50)
    np.testing.assert_array_equal(again.s, network.s)
    np.testing.assert_array_equal(again.uncertainty.covariance, network.uncertainty.covariance)
    third_part = np.loadtxt(tmp_path / "n.csv", delimiter=",", skiprows=1)[:, 9 + 2 * 8 + 2]
    np.testing.assert_array_equal(
        third_part, network.uncertainty.block(2)[:, 0, 0]
    )  # S21 comes second.
    with pytest.warns(ZweitorWarning, match="incomplete"):
        zweitor.estimate(network, "db")


def test_no_uncertainty_is_never_given_as_zero():
    with pytest.raises(InputError, match="none is stated for drift"):
        _ = Uncertainty({}, ["drift"]).covariance
