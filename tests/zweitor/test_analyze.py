"""`zweitor analyze`, on a textbook's transistor, a data sheet, a run and awkward devices."""

import json

import numpy as np
import pytest
import skrf

import zweitor
from tests.benches import example
from zweitor import Network, theory

TEXTBOOK = "# GHz S MA R 50\n1 0.72 -116 2.6 76 0.03 57 0.73 -54\n"


def as_json(command, *arguments):
    return json.loads(command("analyze", *arguments, "--json").out, parse_constant=pytest.fail)


def test_the_textbook_transistor(command, tmp_path):
    (file := tmp_path / "t.s2p").write_text(TEXTBOOK)
    found = as_json(command, file, "--at", "1GHz")
    assert found["k"] == pytest.approx(1.1948, abs=5e-5)
    assert found["max_gain_db"] == pytest.approx(16.710, abs=5e-4)
    assert found["unconditionally_stable"] is True
    assert "nf_db" not in found
    assert "16.710" in command("analyze", file, "--out", tmp_path / "circles.png").out
    assert "nothing is extrapolated" in command("analyze", file, "--at", "2GHz", status=2).err


def test_a_data_sheet_agrees_with_scikit_rf(command, data, tmp_path):
    file = data / "noise-touchstone/bfu520_5v_10ma.s2p"
    found, peer = as_json(command, file, "--out", tmp_path / "all.svg"), skrf.Network(file)
    assert found["k"] == pytest.approx(peer.stability, abs=1e-9)
    assert found["max_gain_db"] == pytest.approx(10 * np.log10(peer.max_gain), abs=1e-9)
    assert found["nf_db"] == pytest.approx(10 * np.log10(peer.nf(50)), abs=1e-9)
    assert found["nfmin_db"] == pytest.approx(peer.nfmin_db, abs=1e-9)
    between = as_json(command, file, "--at", "1.01 GHz")
    assert between["source_match_mag"] is None
    assert "interpolated between 1 GHz and 1.05 GHz" in between["notes"]
    assert any("no conjugate match" in note for note in between["notes"])


@pytest.mark.parametrize(
    "s",
    [
        [[0, 0], [10, 0]],
        [[2, 0], [3, 0]],
        [[0, 1], [1, 0]],
        [[1, 0], [0, 1]],
        [[0, 0.25], [2, 0.5]],
    ],
)
def test_awkward_devices_get_an_answer_for_every_figure(command, tmp_path, s):
    zweitor.write(Network([1e9, 2e9], [s, s], 50), file := tmp_path / "x.s2p")
    found = as_json(command, file, "--at", "1GHz", "--out", tmp_path / "x.png")
    assert found["notes"] or None not in found.values()
    assert "nan" not in command("analyze", file, "--out", tmp_path / "x.csv").out.lower()


def test_a_run_gives_figures_with_intervals_that_hold_the_truth(command, tmp_path):
    command("run", example(tmp_path), "--out", tmp_path / "run.h5")
    found, true = (as_json(command, tmp_path / x) for x in ("run.h5", "true-device.s2p"))
    for name in ("mu", "gain_db", "max_gain_db"):
        misses = np.subtract(found[name], true[name]) / found["uncertainty"][name]
        assert 0 < np.abs(misses).max() < 3
    printed = command("analyze", tmp_path / "run.h5").out
    assert printed.startswith("Simulated.")
    assert "+-" in printed


def test_the_shaded_side_is_the_unstable_one():
    device = Network([1e9], [[[0.45 - 0.78j, 0.05 + 0.09j], [-2.5 + 4.3j, 0.52 - 0.3j]]], 50)
    (shading,) = zweitor.plot([theory.stability_circle(device, "load")]).axes[0].collections
    corners = np.concatenate([path.vertices for path in shading.get_paths()]) @ [1, 1j]
    assert min(abs(theory.input_reflection(device, 0.9999 * x)[0]) for x in corners) > 0.99
