"""What is written, and that scikit-rf reads it as it was meant."""

import warnings

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose, assert_array_equal

from measure.errors import InputError
from measure.network import Network
from measure.noise import NoiseParameters
from measure.touchstone import read_touchstone, write_touchstone

F = np.array([1e9, 2e9, 3e9])


def device(ports=2, z0=50, **notes):
    s = np.random.default_rng(ports).uniform(-0.3, 0.3, (3, ports, ports, 2)) @ [1, 1j]
    return Network(F, s, z0, **notes)


def noise(f=F, z0=50):
    return NoiseParameters(f, [0.5, 0.7, 0.9], [0.1j, 0.3, -0.2 + 0.2j], [5, 10, 20], z0)


def test_an_ordinary_two_port_is_a_plain_file(tmp_path):
    write_touchstone(Network([1e9], [[[0.11, 0.12], [0.21j, 0.22]]], 75), tmp_path / "a.s2p")
    text = (tmp_path / "a.s2p").read_bytes()
    assert text == b"# Hz S RI R 75\n1000000000.0 0.11 0.0 0.0 0.21 0.12 0.0 0.22 0.0\n"


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("form", ["RI", "MA", "DB"])
@pytest.mark.parametrize("ports", [1, 2, 3, 5])
def test_scikit_rf_reads_every_form(tmp_path, ports, form, version):
    network, path = device(ports, 25.0 * np.arange(1, ports + 1)), tmp_path / f"a.s{ports}p"
    write_touchstone(network, path, version=version, form=form)
    for again in (skrf.Network(path), read_touchstone(path)):
        assert_allclose(again.s, network.s, rtol=0, atol=1e-15)
        assert_array_equal(again.z0, network.z0)
        assert_array_equal(again.f, F)
    assert max(len(line.split()) for line in path.read_text().splitlines()[1:]) <= 9


@pytest.mark.parametrize("z0", [75, [50, 75]])
@pytest.mark.parametrize("parameter", "ZYHG")
def test_scikit_rf_reads_every_parameter(tmp_path, parameter, z0):
    write_touchstone(device(z0=z0), tmp_path / "a.s2p", parameter=parameter)
    assert_allclose(skrf.Network(tmp_path / "a.s2p").s, device().s, atol=1e-12)


@pytest.mark.filterwarnings("ignore:.*may ignore")
@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("z0", [75, [50, 75], [50 + 9j, 30 - 4j]])
@pytest.mark.parametrize("parameter", "ZYHG")
def test_every_parameter_comes_back(tmp_path, parameter, z0, version):
    network = device(z0=z0, waves="power")
    write_touchstone(network, tmp_path / "a.s2p", version=version, parameter=parameter)
    again = read_touchstone(tmp_path / "a.s2p")
    assert_allclose(again.s, network.s, atol=1e-13)
    assert_array_equal(again.z0, network.z0)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("waves", ["travelling", "power"])
def test_complex_impedances_are_written_as_solvers_write_them(tmp_path, waves, version):
    network = device(z0=np.outer([1, 1.1, 1.2], [50 + 9j, 30 - 4j]), waves=waves)
    with pytest.warns(match="other programs may ignore"):
        write_touchstone(network, tmp_path / "a.s2p", version=version)
    peer = skrf.Network(tmp_path / "a.s2p")
    assert_array_equal(peer.z0, network.z0)
    assert_allclose(peer.z, network.parameters("Z"), 1e-10)


@pytest.mark.parametrize(("z0", "noise_z0"), [(50, 50), (75, 75), (75, 50), ([30, 60], 50)])
@pytest.mark.parametrize("version", [None, 1, 2])
def test_scikit_rf_reads_the_noise(tmp_path, version, z0, noise_z0):
    given = noise(z0=noise_z0)
    write_touchstone(device(z0=z0, noise=given), tmp_path / "a.s2p", version=version)
    peer = skrf.Network(tmp_path / "a.s2p")
    assert_allclose(peer.rn, given.rn_ohm)
    assert_allclose(peer.nfmin_db, given.nfmin_db)
    assert_allclose(peer.z_opt, noise_z0 * (1 + given.gamma_opt) / (1 - given.gamma_opt))


def test_noise_above_the_band_in_version_1(tmp_path):
    with pytest.warns(match="version 2 is safe"):
        write_touchstone(device(noise=noise(F + 5e9)), tmp_path / "a.s2p", version=1)
    assert_array_equal(read_touchstone(tmp_path / "a.s2p").noise.f, F + 5e9)


@pytest.mark.parametrize(
    ("network", "name", "version"),
    [
        (device(noise=noise()), "a.S2P", 1),
        (device(), "a.ts", 2),
        (device(z0=[50, 75]), "a.s2p", 2),
        (device(noise=noise(F + 2e9)), "a.s2p", 2),
        (device(noise=noise(z0=75)), "a.s2p", 2),
        (device(mixed_mode_order=["D1,2", "C1,2"]), "a.s2p", 2),
    ],
)
def test_the_default_version(tmp_path, network, name, version):
    write_touchstone(network, tmp_path / name)
    assert ("[Version]" in (tmp_path / name).read_text()) == (version == 2)


def test_zero_in_decibels_comes_back_as_zero(tmp_path):
    write_touchstone(Network([1e9], [0], 50), tmp_path / "a.s1p", form="DB")
    assert read_touchstone(tmp_path / "a.s1p").s[0, 0, 0] == 0


@pytest.mark.parametrize(
    "text",
    [
        "one\n# GHz Z MA R 1\r\n5 0 0 0 0 0 0 0 0",
        "Port Impedance 1 2 3 4",
        "Gamma 1 2 3",
        "Port[7] = gone",
        "Data is not renormalized",
        "here S-parameter uses the power definition",
        'zweitor correction: "corrected"',
    ],
)
def test_comments_that_look_like_markers_stay_text(tmp_path, text):
    network = device(z0=50 + 5j, comments=[text], warnings=[text])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*may ignore")
        write_touchstone(network, tmp_path / "a.s2p")
    again, peer = read_touchstone(tmp_path / "a.s2p"), skrf.Network(tmp_path / "a.s2p")
    assert (again.comments, again.warnings, again.correction) == ((text,), (text,), "unknown")
    assert (again.waves, peer.s_def) == ("travelling", "traveling")
    assert_array_equal(peer.s, network.s)
    assert_array_equal(peer.z0, network.z0)


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (device(3), {}, "needs the extension .s3p"),
        (device(), {"form": "XY"}, "form 'XY' is not one of"),
        (device(), {"version": 3}, "version 3 is not one of"),
        (device(unmeasured=["S12"]), {"parameter": "Z"}, "would need S12"),
        (device(mixed_mode_order=["D1,2", "C1,2"]), {"version": 1}, "needs version 2"),
        (device(mixed_mode_order=["S1\n[End]", "S2"]), {}, "is not a mode"),
        (Network([1], [[[0, 1], [1, 0]]], 50), {"parameter": "Z"}, "no Z matrix"),
    ],
)
def test_a_refusal_leaves_no_file(tmp_path, network, options, message):
    with pytest.raises(InputError, match=message):
        write_touchstone(network, tmp_path / "a.s2p", **options)
    assert not list(tmp_path.iterdir())
