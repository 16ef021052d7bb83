import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measure.roots import choose_root
from tests.forward_model import delay

seeds = st.integers(0, 2**32 - 1)


def wrong(true, f, estimate=None):
    root = choose_root(true**2, f, estimate)
    return np.abs(root.value - true) > 1e-9, root.unsure


@given(st.floats(0, 4e-9), st.sampled_from([16, 31, 201, 2001]))
def test_a_line_needs_no_estimate_even_at_140_degrees_a_step(seconds, points):
    f = np.linspace(0.5e9, 2e9, points)
    errors, unsure = wrong(0.8 * delay(f, seconds), f)
    assert not errors.any()
    assert not unsure.any()


@given(seeds, st.booleans())
def test_no_sign_jumps_on_a_dense_lossy_noisy_sweep(seed, estimated):
    random, f = np.random.default_rng(seed), np.linspace(0.1e9, 40e9, 4001)
    clean = 10 ** (-2 * np.sqrt(f / 40e9)) * delay(f, random.uniform(0.1e-9, 2e-9))
    noisy = clean + 0.003 * random.normal(size=(f.size, 2)).view(complex)[:, 0]
    seconds = -np.angle(clean[1] / clean[0]) / (2 * np.pi * (f[1] - f[0]))
    root = choose_root(noisy**2, f, delay(f, 1.2 * seconds) if estimated else None)
    jumped = (root.value * clean.conj()).real < 0
    assert not (jumped & ~root.unsure).any()
    assert root.unsure.mean() < 0.005


def test_an_estimate_that_drifts_off_with_frequency_only_starts_the_root():
    f = np.linspace(0.2e9, 150e9, 750)
    errors, unsure = wrong(-delay(f, 3e-12), f, estimate=-1)
    assert not (errors | unsure).any()


def test_an_estimate_carries_a_sweep_too_coarse_to_follow():
    f = np.linspace(1e9, 2e9, 5)
    errors, unsure = wrong(delay(f, 7.1e-9), f, estimate=delay(f, 7.05e-9))
    assert not (errors | unsure).any()


@pytest.mark.parametrize("notch", [1.203e9, 1.25e9, 1.4999e9])
@pytest.mark.parametrize("loss", [0, 0.002])
def test_the_root_changes_sign_through_a_transmission_zero(notch, loss):
    f = np.linspace(0.2e9, 2e9, 181)
    detuning = loss + 3j * (f / notch - notch / f)
    true = detuning / (1 + detuning) * delay(f, 0.3e-9)
    assert np.abs(choose_root(true**2, f).value - true).max() < 1e-9 + 2.1 * loss


@pytest.mark.parametrize(
    ("f", "turn"),
    [(np.linspace(0.5e9, 2e9, 51), 1j), (np.linspace(10e9, 11e9, 51), 1), (np.array([1e9]), 1)],
    ids=["quadrature at 0 Hz", "far from 0 Hz", "one point"],
)
def test_it_says_when_it_cannot_decide(f, turn):
    assert choose_root((turn * delay(f, 0.4e-9)) ** 2, f).unsure.all()


@pytest.mark.parametrize("order", [1, 2, 3, 5, 6])
def test_a_high_pass_has_no_clear_sign_at_0_hz(order):
    f = np.linspace(0.5e9, 2e9, 201)
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    true = 1 / np.prod(1.2e9 / (1j * f[:, None]) - poles, axis=1)
    errors, unsure = wrong(true, f)
    assert not (errors & ~unsure).any()


def test_a_delay_that_seems_negative_hides_whole_turns():
    f = np.linspace(0.5e9, 2e9, 31)
    assert choose_root(delay(f, 9e-9) ** 2, f).unsure.all()


@pytest.mark.parametrize("zero", np.linspace(10.4e9, 10.6e9, 21))
def test_a_transmission_zero_is_followed_wherever_it_lies_between_points(zero):
    f = np.linspace(1e9, 20e9, 96)
    true = np.cos(np.pi / 2 * f / zero) + 0j
    assert np.allclose(choose_root(true**2, f, 1).value, true)
