import numpy as np
import pytest
import skrf

import zweitor
from tests.forward_model import delay, matrix, passive_device
from zweitor import InputError, Network, NoiseParameters

F = np.linspace(1e9, 2e9, 11)
THRU = Network(F, matrix(0 * F, 1, 1, 0), 50)


def test_a_network_does_not_change_with_the_arrays_it_was_made_from():
    f, s = F.copy(), np.zeros((11, 1, 1), complex)
    network = Network(f, s, 50)
    f[0], s[0] = 0, 1
    assert (network.f[0], network.s[0, 0, 0]) == (1e9, 0)
    for array in (network.f, network.s, network.z0):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        network.name = "other"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"f": F[::-1]}, "rising order"),
        ({"f": F - 2e9}, "not negative"),
        ({"s": np.zeros((11, 2, 3))}, "shaped"),
        ({"s": np.where(F > 1.85e9, np.nan, 0)}, "not finite at 2 of 11 points"),
        ({"s": np.zeros((11, 129, 129))}, "1 to 128 ports"),
        ({"z0": 0}, "not zero"),
        ({"z0": [50, 50, 50]}, "one per port"),
        ({"correction": "yes"}, "not one of"),
    ],
)
def test_what_cannot_be_a_network_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        THRU.replace(**change)


def test_the_matrices_of_a_resistive_t():
    z = matrix(30 + 0 * F, 20, 20, 50)
    network = Network.from_parameters("Z", F, z, [50, 75])
    np.testing.assert_allclose(network.s[:, 0, 0], (30 - 400 / 125 - 50) / (30 - 400 / 125 + 50))
    np.testing.assert_allclose(network.parameters("Y"), np.linalg.inv(z))
    np.testing.assert_allclose(network.parameters("H")[0], [[22, 0.4], [-0.4, 0.02]])
    np.testing.assert_allclose(network.parameters("G"), np.linalg.inv(network.parameters("H")))


def test_a_thru_has_no_z_matrix_but_can_be_renormalised():
    with pytest.raises(InputError, match="no Z matrix"):
        THRU.parameters("Z")
    step = THRU.renormalised([50, 75])
    np.testing.assert_allclose(step.s[0], [[0.2, 0.96**0.5], [0.96**0.5, -0.2]])


@pytest.mark.parametrize(("waves", "theirs"), [("power", "power"), ("travelling", "traveling")])
def test_complex_references_agree_with_scikit_rf(waves, theirs):
    s, z0 = passive_device(np.random.default_rng(0), F, 3), np.array([30 + 10j, 75, 60 - 25j])
    peer = skrf.Network(f=F, s=s, z0=50, f_unit="Hz", s_def=theirs)
    peer.renormalize(np.tile(z0, (F.size, 1)))
    np.testing.assert_allclose(Network(F, s, 50).renormalised(z0, waves).s, peer.s, atol=1e-9)


def test_renormalising_keeps_the_optimum_source_impedance():
    noisy = THRU.replace(noise=NoiseParameters([1e9, 2e9], [1, 1], [0.2, 1], [10, 10], 50))
    np.testing.assert_allclose(noisy.renormalised(75).noise.gamma_opt, [0, 1], atol=1e-15)


def test_interpolation_follows_a_phase_that_turns_150_degrees_a_step():
    f = np.linspace(1e9, 2e9, 333)
    line = Network(F, 0.9 * delay(F, 4.17e-9), 50).interpolated(f)
    np.testing.assert_allclose(line.s.ravel(), 0.9 * delay(f, 4.17e-9), atol=1e-9)


def test_flags_spread_to_the_points_interpolated_from_them():
    flagged = THRU.replace(flags={"overload": F == 1.5e9}).interpolated([1.3e9, 1.45e9, 1.6e9])
    assert flagged.flags["overload"].tolist() == [False, True, False]


def test_points_one_hertz_apart_are_not_taken_for_rounding():
    f = 10e6 + np.arange(5.0)
    shifted = Network(f, np.arange(5.0), 50).interpolated(f[:-1] + 0.5)
    np.testing.assert_allclose(shifted.s.ravel(), np.arange(4) + 0.5)


def test_group_delay_is_the_delay_of_a_line():
    f = np.geomspace(1e8, 2e9, 201)
    np.testing.assert_allclose(Network(f, delay(f, 3e-9), 50).group_delay(), 3e-9)


def test_a_subnetwork_keeps_its_ports_references_and_gaps():
    turned = Network(F, matrix(1 + 0 * F, 0, 3, 0), [50, 75], unmeasured=["S12", "S22"]).subnetwork(
        2, 1
    )
    assert turned.s[0].tolist() == [[0, 3], [0, 1]]
    assert (turned.z0[0].tolist(), set(turned.unmeasured)) == ([75, 50], {"S11", "S21"})


def test_hdf5_keeps_everything(tmp_path):
    noise = NoiseParameters([1.5e9], [0.7], [0.1j], [9], 50)
    network = THRU.replace(
        z0=[50, 30 + 1j],
        noise=noise,
        name="../ü",
        waves="power",
        comments=["a\nb"],
        warnings=["w"],
        flags={"a/b": F > 1.5e9},
        unmeasured=["S22"],
    )
    zweitor.write(network, tmp_path / "n.h5")
    stored = zweitor.read(tmp_path / "n.h5")
    for name in ("f", "s", "z0", "name", "waves", "comments", "warnings", "unmeasured"):
        np.testing.assert_equal(getattr(stored, name), getattr(network, name))
    np.testing.assert_equal(vars(stored.noise), vars(noise))
    np.testing.assert_equal(dict(stored.flags), dict(network.flags))


def test_a_flipped_bit_in_hdf5_is_noticed(tmp_path):
    network = Network(F, 0.123 + 0 * F, 50)
    zweitor.write(network, tmp_path / "n.h5")
    data = bytearray((tmp_path / "n.h5").read_bytes())
    data[data.index(network.s.tobytes()) + 5] ^= 1
    (tmp_path / "n.h5").write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        zweitor.read(tmp_path / "n.h5")
