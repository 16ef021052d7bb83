import sys

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose, assert_array_equal

from measure.errors import InputError, ZweitorError
from measure.network import Network
from measure.noise import NoiseParameters
from measure.scikit_rf import from_skrf, to_skrf

F = [1e9, 2e9]
S = np.array([[[0.1, 0.02j], [3 - 1j, 0.3j]], [[0.2j, 0.03], [2 + 1j, -0.4]]])
Z0 = [[50 + 20j, 30 - 9j], [55 + 10j, 35 - 5j]]


@pytest.mark.parametrize("waves", ["travelling", "power"])
def test_both_libraries_see_the_same_device(waves):
    network = Network(F, S, Z0, name="amplifier", waves=waves, comments=["one", "two"])
    peer = to_skrf(network)
    assert_allclose(peer.z, network.parameters("Z"), 1e-10)
    again = from_skrf(peer)
    assert (again.name, again.waves, again.comments) == ("amplifier", waves, ("one", "two"))
    peer.s[:] = 0
    for name in ("f", "s", "z0"):
        assert_array_equal(getattr(again, name), getattr(network, name))


def test_pseudo_waves_are_converted():
    peer = skrf.Network(f=F, f_unit="Hz", s=S, z0=Z0, s_def="pseudo")
    assert_allclose(from_skrf(peer).parameters("Z"), peer.z, 1e-10)


def test_noise_means_the_same_in_scikit_rf():
    noise = NoiseParameters(F, [0.5, 1.5], [0.3j, -0.2 + 0.1j], [5, 12], 50)
    peer = to_skrf(Network(F, S, 75, noise=noise))
    assert_allclose(peer.nfmin_db, noise.nfmin_db)
    assert_allclose(peer.rn, noise.rn_ohm)
    assert_allclose(peer.z_opt, 50 * (1 + noise.gamma_opt) / (1 - noise.gamma_opt))


def test_noise_keeps_its_own_grid_and_its_edge_cases():
    noise = NoiseParameters([3e9, 4e9, 5e9], [0.5, 1, 0], [0.3j, 1, 0], [5, 12, 0], 50)
    again = from_skrf(to_skrf(Network(F, S, 50, noise=noise))).noise
    for name in ("f", "nfmin_db", "gamma_opt", "rn_ohm", "z0"):
        assert_allclose(getattr(again, name), getattr(noise, name), atol=1e-12)


def test_modes_get_their_own_impedances():
    peer = to_skrf(Network(F, S, 50, mixed_mode_order=["D1,2", "C1,2"]))
    assert (list(peer.port_modes), list(peer.z0[0])) == (["D", "C"], [100, 25])
    with pytest.warns(match="modes D C"):
        assert_array_equal(from_skrf(peer).z0[0], [100, 25])


def test_doubts_that_cannot_travel_are_issued():
    with pytest.warns(match="S12 was not measured"):
        to_skrf(Network(F, S, 50, unmeasured=["S12"]))


def test_other_objects_are_refused():
    with pytest.raises(InputError, match="not str"):
        from_skrf("dut.s2p")


def test_without_scikit_rf_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf", None)
    with pytest.raises(ZweitorError, match=r"zweitor\[skrf\]"):
        to_skrf(Network(F, S, 50))
