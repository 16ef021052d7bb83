import numpy as np
import pytest
import skrf

import zweitor
from tests.forward_model import Hardware, delay, matrix
from zweitor import InputError, OffsetModel

F = np.linspace(0, 9e9, 10)


def model(role, f=F, z0=50, **values):
    return OffsetModel(**values).completed(role, z0).s_parameters(f, z0)


def test_an_open_without_capacitance_keeps_its_delay():
    np.testing.assert_allclose(model("open", delay="30 ps").ravel(), delay(F, 60e-12))


def test_loss_is_in_gigaohms_per_second():
    # Both ways at 1 GHz: exp(-loss delay / Z0); the line's own impedance adds a little for an open.
    size = np.abs(model("short", np.array([1e9]), delay="30 ps", loss="2.3 Gohm/s")).item()
    assert 1 - size == pytest.approx(2 * 2.3e9 * 30e-12 / 50, rel=0.05)


def test_the_offset_impedance_is_not_the_reference():
    quarter_wave = model("load", np.array([1e9]), delay=250e-12, offset_z0=100, resistance=50)
    assert quarter_wave.item() == pytest.approx((200 - 50) / (200 + 50))


@pytest.mark.parametrize(("role", "value"), [("open", 1), ("short", -1), ("load", 0)])
def test_at_0_hz_only_the_termination_is_left(role, value):
    assert model(role, delay=30e-12, loss=2.3e9)[0].item() == value


def test_a_waveguide_offset_agrees_with_scikit_rf():
    frequency = skrf.Frequency(8.2, 12.4, 11, "GHz")
    guide = skrf.media.RectangularWaveguide(frequency, a=22.86e-3, b=10.16e-3, rho=2e-8)
    cutoff = guide.f_cutoff
    loss = np.sqrt(np.pi * cutoff * 4e-7 * np.pi * 2e-8) * 299_792_458 / 10.16e-3
    values = {"length": "9.7 mm", "cutoff": cutoff, "loss": loss, "height_to_width": 10.16 / 22.86}
    expected = -np.exp(-2 * guide.gamma * 9.7e-3)
    ours = model("short", frequency.f, **values).ravel()
    np.testing.assert_allclose(np.abs(ours), np.abs(expected), atol=1e-6)
    np.testing.assert_allclose(ours, expected, atol=1e-3)
    with pytest.raises(InputError, match="cut-off"):
        model("short", np.array([5e9]), **values)


def test_a_lossy_thru_agrees_with_a_scikit_rf_line():
    f = F[1:]
    w, skin = 2 * np.pi * f, 2.3e9 * np.sqrt(f / 1e9)
    inductance, capacitance = 49 * 80e-12 + skin * 80e-12 / w, 80e-12 / 49
    medium = skrf.media.DistributedCircuit(
        skrf.Frequency.from_f(f, "Hz"),
        z0_port=50,
        R=skin * 80e-12,
        L=inductance,
        C=capacitance,
        G=0,
    )
    ours = model("thru", f, delay=80e-12, loss=2.3e9, offset_z0=49)
    np.testing.assert_allclose(ours, medium.line(1, "m").s, atol=3e-5)


@pytest.fixture
def folder(tmp_path):
    bench = Hardware.drawn(np.random.default_rng(0), F[1:])
    values = {
        "short": -delay(bench.f, 20e-12),
        "open": delay(bench.f, 22e-12),
        "load": 0.01,
        "dut": 0.4j,
    }
    for name, value in values.items():
        zweitor.write(bench.reflect(value), tmp_path / f"{name}.s2p")
        zweitor.write(bench.reflect(value, port=2), tmp_path / f"{name}.s1p")
    zweitor.write(bench.measure(matrix(0 * bench.f, 1, 1, 0)), tmp_path / "thru.s2p")
    zweitor.write(zweitor.Network([0, 5e9, 10e9], [0.01] * 3, 50), tmp_path / "kit/load.s1p")
    (tmp_path / "kit/kit.yaml").write_text(
        "z0: 50\nmax_frequency: 9 GHz\nstandards:\n"
        "  - {role: short, definition: {delay: 10 ps}}\n"
        "  - {role: open, port: 1, definition: {delay: 11 ps}}\n"
        "  - {role: open, port: 2, definition: {length: 3.297717038 mm}}\n"
        "  - {role: load, definition: load.s1p}\n"
    )
    return tmp_path


RECIPE = """\
method: solt
kit: kit/kit.yaml
standards:
  - role: thru
    measured: thru.s2p
  - {role: load, measured: load.s2p}
  - role: open  # Grüße
    measured: open.s2p
    definition:
      delay: 11.0 ps
  - {role: short, measured: short.s2p}
"""


@pytest.mark.parametrize(
    "saved",
    [
        RECIPE.encode(),
        RECIPE.encode("utf-8-sig"),
        RECIPE.encode("utf-16"),
        RECIPE.encode("utf-16-be"),
        RECIPE.encode("latin-1"),
        RECIPE.replace("\n", "\r\n").encode(),
        RECIPE.replace("  ", "\t").encode(),
        RECIPE.replace("method: solt", "Method: SOLT").replace("role: open", "ROLE: Open").encode(),
        RECIPE.replace("11.0 ps", "11,0 PS").encode(),
        RECIPE.replace("11.0 ps", "11e-12").encode(),
        RECIPE.replace("kit/kit", "kit\\kit").encode(),
    ],
    ids=range(11),
)
def test_a_recipe_as_people_save_it(folder, saved):
    (folder / "recipe.yaml").write_bytes(saved)
    calibration = zweitor.load_recipe(folder / "recipe.yaml").solve()
    result = calibration.correct(zweitor.read(folder / "dut.s2p"))
    np.testing.assert_allclose(result.s, matrix(0.4j + 0 * F[1:], 0, 0, 0.4j), atol=1e-9)


def test_sol_at_port_2_with_the_kits_standard_for_that_port(folder):
    lines = [f"  - {{role: {x}, port: 2, measured: {x}.s1p}}" for x in ("open", "short", "load")]
    (folder / "recipe.yaml").write_text(
        "\n".join(["method: sol\nkit: kit/kit.yaml\nstandards:", *lines])
    )
    calibration = zweitor.load_recipe(folder / "recipe.yaml").solve()
    zweitor.save_calibration(calibration, folder / "cal.h5")
    solved_again = zweitor.load_calibration(folder / "cal.h5").recipe.solve()
    for raw in ("dut.s1p", "dut.s2p"):
        np.testing.assert_allclose(solved_again.correct(zweitor.read(folder / raw)).s, 0.4j)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("solt", "soltt", "line 1: method: unknown method 'soltt'; did you mean 'solt'"),
        ("kit/kit.yaml", "keysight_85033e", "line 2: kit: .*did you mean 'keysight_85033e_plug'"),
        ("role: thru", "role: through", r"line 4: standards\[1\].role"),
        ("thru.s2p", "gone.s2p", r"line 5: standards\[1\].measured: .*gone.s2p: cannot be read"),
        ("thru.s2p", "open.s1p", "line 5: .*needs a two-port"),
        ("load.s2p", "load.s1p", "line 6: .*needs 'port'"),
        ("delay: 11.0 ps", "delay: 11", "line 10: .*delay: .*add the unit"),
        ("delay: 11.0 ps", "delay: 11 GHz", "line 10: .*a value in s is needed"),
        ("delay: 11.0 ps", "delay: 1,100 ps", "line 10: .*ambiguous"),
        ("delay: 11.0 ps", "dealy: 11 ps", "line 10: .*did you mean 'delay'"),
        ("delay: 11.0 ps", "loss: 2.3", "line 10: .*2.3 Gohm/s"),
        ("delay: 11.0 ps", "c: [49.4, -310]", "line 10: .*in SI"),
        ("delay: 11.0 ps", "c: [49,4e-15]", "line 10: .*in SI"),
        ("delay: 11.0 ps", "l: [2e-12]", "line 10: .*no meaning"),
    ],
)
def test_a_fault_is_named_with_its_line(folder, old, new, message):
    (folder / "recipe.yaml").write_text(RECIPE.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"recipe.yaml, {message}"):
        zweitor.load_recipe(folder / "recipe.yaml")


def test_a_sweep_beyond_the_kit_is_refused(folder):
    kit = folder / "kit/kit.yaml"
    kit.write_text(kit.read_text().replace("9 GHz", "6 GHz"))
    (folder / "recipe.yaml").write_text(RECIPE, "utf-8")
    with pytest.raises(InputError, match="defined up to 6 GHz"):
        zweitor.load_recipe(folder / "recipe.yaml").solve()
