from itertools import combinations

import numpy as np
import pytest

import zweitor
from tests.forward_model import echo, passive_device
from zweitor import InputError, Network, Uncertainty, ZweitorWarning, assemble

F = np.linspace(1e9, 3e9, 11)


def device(ports):
    return passive_device(np.random.default_rng(ports), F, ports)


def measured(s, loads=None):
    """Every pair, some of them turned round, by solving the waves with the idle ports ended."""
    ports, pairs = s.shape[1], {}
    for pair in combinations(range(1, ports + 1), 2):
        pair = pair[::-1] if sum(pair) % 2 == 0 else pair
        ends = np.zeros_like(s)
        for port, load in (loads or {}).items():
            ends[:, port - 1, port - 1] = load.s[:, 0, 0] * (port not in pair)
        whole = Network(F, s @ np.linalg.inv(np.eye(ports) - ends @ s), 50.0)
        pairs[pair] = whole.subnetwork(*pair).replace(correction="corrected")
    return pairs


def loads(ports, size):
    random = np.random.default_rng(0)
    return {port: Network(F, echo(random, F, size), 50.0) for port in range(1, ports + 1)}


def uncertain(network, source, size):
    deviations = np.full((F.size, network.ports**2), size)
    return network.replace(uncertainty=Uncertainty.circular(source, deviations))


PAIRS = measured(device(3))


@pytest.mark.parametrize("ports", [3, 4, 5])
@pytest.mark.parametrize("size", [0, 0.1, 1])
def test_the_device_comes_back_whatever_ended_its_idle_ports(ports, size):
    ends = loads(ports, size) if size else None
    result = assemble(measured(device(ports), ends), ends)
    assert result.s == pytest.approx(device(ports), abs=1e-12)
    assert result.correction == "corrected"


def test_each_port_keeps_its_first_reference():
    ends = loads(3, 0.2)
    pairs = measured(device(3), ends)
    pairs[3, 1] = pairs[3, 1].renormalised([75, 30])
    result = assemble(pairs, {port: x.renormalised(60) for port, x in ends.items()})
    assert result.z0[0].tolist() == [50, 50, 75]
    assert result.renormalised(50).s == pytest.approx(device(3), abs=1e-12)


def test_a_pair_the_wrong_way_round_is_named():
    with pytest.warns(ZweitorWarning, match="disagree on S[23]{2} .* 2,3"):
        result = assemble(PAIRS | {(2, 3): PAIRS[2, 3].subnetwork(2, 1)})
    assert set(result.flags) == {"the pairs disagree on S22", "the pairs disagree on S33"}


def test_a_file_used_twice_is_noticed():
    with pytest.warns(ZweitorWarning):
        result = assemble(PAIRS | {(2, 3): PAIRS[1, 2]})
    assert "the pair 2,3 is the pair 1,2 to the last digit" in result.warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({(1, 4): PAIRS[1, 2]}, "missing: 2,4; 3,4"),
        ({(2, 1): PAIRS[1, 2]}, "1,2 is given twice"),
        ({(0, 1): PAIRS[1, 2]}, "counted from 1"),
        ({(2, 3): PAIRS[2, 3].replace(correction="raw")}, "2,3 is raw"),
        ({(2, 3): PAIRS[2, 3].replace(unmeasured=["S12"])}, "no measured S12"),
        ({(2, 3): PAIRS[2, 3].subnetwork(1)}, "must be a two-port"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        assemble(PAIRS | changes)


def test_a_mean_is_no_surer_than_its_values():
    pairs = {pair: uncertain(x, "load", 0.01) for pair, x in measured(device(4)).items()}
    uncertainty = assemble(pairs).uncertainty
    assert np.einsum("nii->ni", uncertainty.budget["load"]) == pytest.approx(1e-4)
    assert "the terminations of the idle ports" in uncertainty.missing
    assert "the pair 1,2" in assemble(PAIRS).uncertainty.missing


def test_one_uncertain_termination_gives_the_scatter_of_the_results():
    load = loads(1, 0.3)[1]
    pairs = measured(device(3), dict.fromkeys((1, 2, 3), load))
    stated = assemble(pairs, uncertain(load, "termination", 0.005)).uncertainty.covariance[0]
    f = np.full(20_000, F[0])
    errors = 0.005 * np.random.default_rng(1).normal(size=2 * f.size).view(complex)
    repeated = {pair: Network(f, x.s[[0] * f.size], 50.0) for pair, x in pairs.items()}
    results = assemble(repeated, Network(f, load.s[0, 0, 0] + errors, 50.0)).s
    scatter = np.cov(results.reshape(f.size, -1).view(float).T)
    assert stated == pytest.approx(scatter, abs=0.04 * scatter.max())


def test_the_command_takes_terminations(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ends, arguments = {2: loads(1, 0.5)[1]}, ["--termination", "2=end.s1p", "--out", "all.s3p"]
    zweitor.write(ends[2], "end.s1p")
    for (one, other), network in measured(device(3), ends).items():
        zweitor.write(network, f"{one}{other}.s2p")
        arguments.append(f"{one},{other}={one}{other}.s2p")
    command("assemble", *arguments)
    assert zweitor.read("all.s3p").s == pytest.approx(device(3), abs=1e-12)
    assert "given twice" in command("assemble", *arguments, "1,2=31.s2p", status=2).err
    assert "look like 1,2=FILE" in command("assemble", *arguments, "12.s2p", status=2).err


def test_the_public_hybrid(command, data, tmp_path):
    folder, calibration, pairs = data / "nanovna-one-path-hybrid", tmp_path / "cal.h5", []
    command("calibrate", folder / "recipe.yaml", "--out", calibration)
    for i, k in combinations("1234", 2):
        forward, flipped = (folder / f"raw/dut_{ports}.s2p" for ports in (k + i, i + k))
        out = tmp_path / f"{i}{k}.s2p"
        command("correct", calibration, forward, "--flipped", flipped, "--out", out)
        pairs.append(f"{i},{k}={out}")
    assert not command("assemble", *pairs, "--out", tmp_path / "hybrid.s4p").err
    expected = zweitor.read(folder / "expected/hybrid.s4p")
    assert zweitor.read(tmp_path / "hybrid.s4p").s == pytest.approx(expected.s, abs=1e-9)
