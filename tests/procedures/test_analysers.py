"""Plans on each dialect of analyser, and calibrations loaded into one."""

from dataclasses import replace

import numpy as np
import pytest

import zweitor
from calibration.correction import Origin
from drivers.catalogue import DRIVERS
from drivers.sim import Placement
from drivers.sweep import Sweep
from drivers.vna.splitting import SplitSweep, split
from tests.analysers import DIALECTS, SOCKET, dialect, opened, plan_on
from tests.benches import Person, edit, random_device, served_as_real
from zweitor import InputError, InstrumentError

pytestmark = pytest.mark.filterwarnings("ignore::zweitor.ZweitorWarning")
HP = dialect("8753E")._replace(address=SOCKET)


@pytest.mark.parametrize("row", DIALECTS, ids=lambda row: row.model)
def test_one_plan_gives_the_same_device_on_every_dialect(tmp_path, row):
    """One-path is the method that all of them can do."""
    for noise, tolerance in ((False, 10 * row.digits + 1e-8), (True, 5e-3)):
        plan = plan_on(tmp_path / str(noise), row, method="one-path", noise=noise)
        run = zweitor.run_plan(plan, plan.with_name("run.h5"))
        assert np.abs(run.results["dut"].s - random_device().s).max() < tolerance
    assert run.setup.instruments["vna"].driver == row.driver
    can = DRIVERS[row.driver].can
    assert any("cannot set its power" in text for text in run.warnings) != can.set_power
    assert any("cannot turn its RF off" in text for text in run.warnings) != can.rf_off


@pytest.mark.parametrize(
    ("model", "given", "cause"),
    [
        ("NanoVNA", {}, "drives only port 1, but '.* at port 2' needs"),
        ("NanoVNA", {"method": "one-path", "max_power": "10 dBm"}, "cannot set its power"),
        ("LibreVNA", {"max_power": "10 dBm"}, "cannot turn its RF off"),
        ("8753E", {"method": "solr"}, "solr needs switch terms"),
    ],
)
def test_a_plan_that_needs_more_is_refused_before_a_connection(tmp_path, model, given, cause):
    row = dialect(model)
    with pytest.raises(InputError, match=cause):
        zweitor.check_plan(plan_on(tmp_path / "named", row, row.driver, **given))
    steps, plan = [], plan_on(tmp_path, row, **given)
    with pytest.raises(InputError, match=cause):
        zweitor.run_plan(plan, tmp_path / "run.h5", progress=lambda *step: steps.append(step))
    assert not steps


def test_a_long_sweep_is_split_and_recorded_whole(tmp_path):
    device = random_device(f=np.linspace(0.5e9, 2e9, 251))
    plan = plan_on(tmp_path, dialect("NanoVNA"), device=device, method="one-path", noise=False)
    run = zweitor.run_plan(plan, tmp_path / "run.h5")
    np.testing.assert_allclose(run.results["dut"].s, device.s, atol=1e-6)
    settings = run.setup.instruments["vna"].settings
    assert [settings[x] for x in ("pieces", "points", "start_hz", "stop_hz")] == [3, 251, 5e8, 2e9]


@pytest.mark.parametrize(
    ("driver", "given", "pieces"),
    [
        ("hp-8753", {"points": 1601}, 1),
        ("hp-8753", {"points": 1602}, 2),
        ("hp-8753", {"points": 3202, "spacing": "log"}, 2),
        ("hp-8753", {"points": 121, "spacing": "log"}, 3),
        ("librevna", {"points": 4502, "spacing": "log"}, 2),
        ("nanovna", {"points": 7, "spacing": "log"}, 4),
    ],
)
def test_the_pieces_hold_the_same_frequencies_and_levels(driver, given, pieces):
    sweep = Sweep(start=1e6, stop=2e9, power=-17, if_bandwidth=30, averages=2, **given)
    found = split(sweep, DRIVERS[driver])
    assert len(found) == pieces
    assert all(map(DRIVERS[driver].takes_at_once, found))
    assert {(x.power, x.if_bandwidth, x.averages) for x in found} == {(-17, 30, 2)}
    f = np.concatenate([piece.frequencies() for piece in found])
    np.testing.assert_allclose(f, sweep.frequencies(), rtol=1e-12)


def test_a_level_changed_between_pieces_is_noticed_before_rf_goes_on():
    with opened(HP) as it:
        sweep = SplitSweep(it.vna, Sweep(start=1e8, stop=2e9, points=62, spacing="log"))
        it.tap.instrument.receive(b"POWE 5;")
        with pytest.raises(InstrumentError, match="changed during the run: power_dbm"):
            sweep.measure(["S21"])
        assert not any("SOUP1" in line for line in it.tap.heard)


@pytest.fixture
def calibrated(tmp_path):
    """An 8753 that passes for hardware, with a run of three segments made on it."""
    f = random_device().f
    runs = [(0, 2, 3), (4, 12, 5), (15, 15, 1)]
    segments = [{"start": float(f[a]), "stop": float(f[b]), "points": n} for a, b, n in runs]
    plan = plan_on(tmp_path, HP, noise=False, sweep={"segments": segments})
    with served_as_real(tmp_path) as bench:
        yield bench, zweitor.run_plan(plan, tmp_path / "run.h5", operator=Person(bench))


def test_after_an_upload_the_analyser_itself_shows_the_device(calibrated, tmp_path, command):
    bench, run = calibrated
    said = command("upload", tmp_path / "run.h5", tmp_path / "bench.yaml", "--power", "-5 dBm")
    assert "8753E,SIMULATED" in said.out
    vna = bench.instruments["vna"]
    assert [float(vna.ask(query)) for query in ("SOUP?", "POWE?")] == [0, -5]
    bench.connect([Placement("dut", (1, 2))])
    true = random_device().interpolated(run.calibration.f).s
    for out, into in np.ndindex(2, 2):
        (block,) = vna.receive(b"S%d%d;SOUP1;SING;FORM3;OUTPDATA;" % (out + 1, into + 1))
        np.testing.assert_allclose(np.frombuffer(block[4:], ">c16"), true[:, out, into], atol=1e-6)


def test_an_upload_is_refused_where_it_would_not_hold(calibrated, tmp_path):
    bench, run = calibrated
    calibration, file = run.calibration, tmp_path / "bench.yaml"
    heard = bench.instruments["vna"].heard
    heard.clear()
    for change, cause in [
        ({"origin": Origin("HEWLETT PACKARD,8753E,US1")}, "made on HEWLETT PACKARD,8753E,US1"),
        ({"origin": Origin(f"{run.setup.units}; Maker,Generator,1")}, "does not hold for"),
        ({"origin": replace(calibration.origin, simulated=True)}, "the bench is real"),
        ({"origin": Origin()}, "--force"),
        ({"model": "one-path"}, "is neither"),
    ]:
        with pytest.raises(InputError, match=cause):
            zweitor.upload_calibration(replace(calibration, **change), file)
    with pytest.raises(InputError, match="'loud'"):
        zweitor.upload_calibration(calibration, file, power="loud")
    assert not any("PRES" in line for line in heard)
    assert "8753E" in zweitor.upload_calibration(
        replace(calibration, origin=Origin()), file, force=True
    )
    edit(file, "instruments", "vna", driver="nanovna")
    with pytest.raises(InputError, match="nanovna cannot load"):
        zweitor.upload_calibration(calibration, file)
