import json
import runpy
from pathlib import Path

import numpy as np
import pytest
import yaml

import zweitor
from tests.measure.test_amplifiers import TEXTBOOK, TRANSISTOR

EXAMPLE = Path(__file__).parents[2] / "examples" / "low_noise_amplifier.py"


def test_a_single_frequency_file_gives_components_and_files(command, tmp_path):
    zweitor.write(TEXTBOOK, tmp_path / "fet.s2p")
    out = tmp_path / "out"
    said = command("design", tmp_path / "fet.s2p", "--at", "1GHz", "--matching", "stub", "-o", out)
    assert "16.710 dB" in said.out
    assert "deg at 1 GHz" in said.out
    assert not said.err
    response = zweitor.read(out / "amplifier.s2p")
    assert response.s_db[0, 1, 0] == pytest.approx(16.710, abs=5e-4)
    parts = [
        zweitor.read(out / x) if isinstance(x, str) else zweitor.Component(**x)
        for x in yaml.safe_load((out / "amplifier.yaml").read_text("utf-8"))
    ]
    assert zweitor.Circuit(parts).network([1e9], 50).s == pytest.approx(response.s, abs=1e-9)


def test_json_for_a_band_and_another_reference(command, data):
    file = data / "noise-touchstone" / "bfu520_5v_10ma.s2p"
    asked = "--band", "0.8GHz:1.2GHz", "--gain", "16dB", "--nf", "1.2", "--z0", "75", "--json"
    facts = json.loads(command("design", file, *asked).out)
    assert facts["gain_db"] == pytest.approx([16] * 9, abs=0.25)
    assert max(facts["nf_db"]) < 1.2
    assert (facts["stable"], facts["z0_ohm"], facts["warnings"]) == (True, 75, [])
    assert "output stabiliser" in {x["role"] for x in facts["components"]}


def test_user_text_stays_text_and_warnings_reach_every_file(tmp_path):
    device = TRANSISTOR.replace(name="<script>x</script>", warnings=["<b>loose</b>\n- cable"])
    with pytest.warns(zweitor.ZweitorWarning, match="loose"):
        amplifier = zweitor.amplifiers.design(device, at=1e9)
    response, page, circuit, _ = (
        x.read_text("utf-8") for x in zweitor.save_design(amplifier, tmp_path)
    )
    assert "<script>" not in page
    assert "&lt;b&gt;loose" in page
    assert "From simulated data" in page
    assert page.count('src="data:') == page.count("src=") == 2
    assert "loose" in response
    assert "loose" in circuit
    assert len(yaml.safe_load(circuit)) == len(amplifier.circuit.parts)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("amplifier.s2p", ["--at", "1GHz"], "is an input"),
        ("fet.s2p", ["--band", "1GHz"], "should look like"),
        ("fet.s2p", ["--at", "1GHz", "--goal", "noise"], "--noise"),
        ("fet.s2p", ["--at", "1GHz", "--goal", "power"], "'gain' or 'noise'"),
    ],
)
def test_bad_input_writes_nothing(command, tmp_path, name, options, cause):
    zweitor.write(TEXTBOOK, tmp_path / name)
    assert cause in command("design", tmp_path / name, *options, "-o", tmp_path, status=2).err
    assert [x.name for x in tmp_path.iterdir()] == [name]


def test_the_worked_example_measures_the_gain_that_it_predicted(command, tmp_path, capsys):
    amplifier, built = runpy.run_path(str(EXAMPLE))["main"](tmp_path)
    assert "simulated measurement" in capsys.readouterr().out
    assert amplifier.gain_db[0] > 14
    assert 0 < abs(built.interpolated([1e9]).s_db[0, 1, 0] - amplifier.gain_db[0]) < 0.05
    assert np.abs(built.s - amplifier.response.s).max() < 0.05

    folder = tmp_path / "transistor"
    asked = "--at", "1GHz", "--goal", "noise", "--noise", folder / "true-device.s2p", "--json"
    facts = json.loads(command("design", folder / "run.h5", *asked).out)
    assert facts["gain_db"] == pytest.approx(amplifier.gain_db)
    assert facts["simulated"]
