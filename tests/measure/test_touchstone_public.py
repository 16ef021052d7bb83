"""The public Touchstone files against values from an independent reader."""

import json
import warnings

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose, assert_array_equal

from measure.touchstone import read_touchstone, write_touchstone

FOLDERS = ["touchstone-from-tools", "touchstone-spec-examples", "noise-touchstone"]
WARNINGS = {
    "ansys_terminal.s4p": "comments overrule",
    "ex_3.ts": "noise data is declared",
    "ex_16.ts": "mixed-mode",
}


def files_of(folder):
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    assert expected
    return [(folder / name, values) for name, values in expected.items()]


def read(path):
    if path.name not in WARNINGS:
        return read_touchstone(path)
    with pytest.warns(match=WARNINGS[path.name]):
        return read_touchstone(path)


def assert_close(actual, expected, path):
    assert_allclose(actual, expected, rtol=0, atol=1e-9, err_msg=path.name)


@pytest.mark.parametrize("folder", FOLDERS)
def test_files_give_the_expected_values(data, folder):
    for path, expected in files_of(data / folder):
        network = read(path)
        assert network.name == path.stem
        assert network.s.shape == (expected["points"], expected["ports"], expected["ports"])
        assert_allclose(network.f[[0, -1]], [expected["f_first_hz"], expected["f_last_hz"]], 1e-15)
        for entry in expected["s"]:
            value = network.s[entry["index"], entry["row"] - 1, entry["col"] - 1]
            assert_close(value, complex(*entry["value"]), path)
        if expected.get("port_impedance_comments"):
            assert_close(network.z0, skrf.Network(path).z0, path)
        else:
            assert_close(network.z0, np.broadcast_to(expected["z0"], network.z0.shape), path)
        assert " ".join(network.mixed_mode_order) == expected.get("mixed_mode_order", "")
        noise = network.noise
        assert (noise.f.size if noise else 0) == expected["noise_points"]
        for index, key in ((0, "noise_first"), (-1, "noise_last")) if noise else ():
            point = expected[key]
            assert noise.f[index] == point["f_hz"]
            assert_close(noise.nfmin_db[index], point["nfmin_db"], path)
            assert_close(noise.gamma_opt[index], complex(*point["gamma_opt"]), path)
            assert_close(noise.rn_ohm[index], point["rn_ohm"], path)


@pytest.mark.parametrize("folder", FOLDERS)
def test_files_survive_being_written_again(data, folder, tmp_path):
    for path, _ in files_of(data / folder):
        network = read(path)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(may ignore|mixed-mode)")
            write_touchstone(network, tmp_path / path.name)
            again = read_touchstone(tmp_path / path.name)
        for name in ("f", "s", "z0"):
            assert_array_equal(getattr(again, name), getattr(network, name), path.name)
        assert (again.comments, again.warnings) == (network.comments, network.warnings)


def test_a_capture_inside_an_instruments_block_header(data):
    network = read_touchstone(data / "fieldfox-sol-offset-kit/as-captured/load.s1p")
    assert network.comments[0] == "Agilent N9923A: A.07.51"
    assert (network.f[0], network.f[-1]) == (40e6, 200e6)
    assert 20 * np.log10(abs(network.s[-1, 0, 0])) == pytest.approx(-40.8490674293845)
