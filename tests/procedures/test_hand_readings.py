import csv

import numpy as np
import pytest

import zweitor
from tests.benches import edit, example, reciprocal_device
from zweitor import InputError, ZweitorWarning

F = np.linspace(0.5e9, 2e9, 7)
METHODS = [x for x in zweitor.examples() if x.startswith(("bridge", "coupler", "two-"))]


def as_read(values, name, point):
    """The rows that a person would note for one reading."""
    value = values[name][point]
    if np.iscomplexobj(value):
        return [{"ratio_db": 20 * np.log10(abs(value)), "phase_deg": np.angle(value, deg=True)}]
    if np.ndim(value) == 0:
        return [{"power_dbm": 10 * np.log10(value) + 30}]
    settings = zip(
        values[f"{name}: attenuation"][point], values[f"{name}: phase"][point], value, strict=True
    )
    return [
        {
            "attenuation_db": a,
            "phase_deg": phase,
            "power_dbm": 10 * np.log10(abs(watts) + 1e-30) + 30,
        }
        for a, phase, watts in settings
        if np.isfinite(watts)
    ]


def by_hand(folder, name, command):
    """A simulated run, and the rows of its blank sheet filled in with the same readings."""
    device = reciprocal_device(f=F).subnetwork(*[1, 2][: 1 if name == "bridge" else 2])
    if name == "coupler-figures":
        plan = zweitor.copy_example(name, folder, sweep="0.5GHz:2GHz:7", noise=False)
    else:
        plan = example(folder, name, device, noise=False)
    automatic = zweitor.run_plan(plan, folder / "automatic.h5")
    wiring = dict.fromkeys(
        ["source", "detector", "meters", "routes", "attenuator", "phase_shifter"]
    )
    edit(folder / "bench.yaml", simulation=None, instruments=None)
    edit(folder / "bench.yaml", "test_set", **wiring)
    command("sheet", plan, "--out", folder / "blank.csv")
    values = {reading.step: reading.values for reading in automatic.readings}
    rows = [
        blank | noted
        for blank in csv.DictReader((folder / "blank.csv").read_text("utf-8").splitlines())
        for noted in as_read(
            values[blank["step"]],
            blank["reading"],
            np.abs(F / 1e6 - float(blank["frequency_mhz"])).argmin(),
        )
    ]
    return automatic, rows


def compute(folder, rows, edit_text=str, encoding="utf-8"):
    lines = [",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)]
    (folder / "table.csv").write_bytes(edit_text("\n".join(lines)).encode(encoding))
    return zweitor.run_readings(
        folder / "plan.yaml", folder / "table.csv", folder / "run.h5", force=True
    )


@pytest.mark.parametrize("name", METHODS)
def test_a_table_gives_what_the_automatic_run_gives(tmp_path, command, name):
    automatic, rows = by_hand(tmp_path, name, command)
    done = compute(tmp_path, rows[::-1])
    assert not done.setup.simulated
    assert done.devices == ["dut"]
    for device, result in automatic.results.items():
        np.testing.assert_allclose(done.results[device].s, result.s, atol=1e-9)
    for column in automatic.curves["dut"].names if not automatic.results else ():
        np.testing.assert_allclose(done.curves["dut"][column], automatic.curves["dut"][column])
    assert (
        "--readings"
        in command("run", tmp_path / "plan.yaml", "--out", tmp_path / "x.h5", status=2).err
    )


def test_a_null_found_by_hand_is_one_row(tmp_path, command):
    automatic, rows = by_hand(tmp_path, "bridge-null", command)
    nulls = {
        (row["step"], row["reading"], row["frequency_mhz"]): row | {"power_dbm": ""} for row in rows
    }
    done = compute(tmp_path, list(nulls.values()))
    np.testing.assert_allclose(done.results["dut"].s, automatic.results["dut"].s, atol=0.01)
    with pytest.raises(InputError, match="one row, or four or more"):
        compute(tmp_path, [*nulls.values(), rows[0]])


def test_a_table_from_a_german_spreadsheet(tmp_path, command):
    automatic, rows = by_hand(tmp_path, "coupler", command)
    compute(
        tmp_path,
        rows,
        lambda text: "Praktikum Übung 3\r\n" + text.replace(",", ";").replace(".", ",").upper(),
        "utf-16",
    )
    command(
        "run",
        tmp_path / "plan.yaml",
        "--readings",
        tmp_path / "table.csv",
        "--out",
        tmp_path / "x.h5",
    )
    np.testing.assert_allclose(
        zweitor.read(tmp_path / "x.h5").s, automatic.results["dut"].s, atol=1e-9
    )
    assert "Praktikum" in zweitor.load_run(tmp_path / "x.h5").setup.documents["readings"]


def test_a_note_in_the_flag_column_flags_its_point(tmp_path, command):
    _, rows = by_hand(tmp_path, "bridge", command)
    rows[2]["flag"] = "needle wobbled"
    with pytest.warns(ZweitorWarning, match="needle wobbled"):
        assert compute(tmp_path, rows).results["dut"].flags.any().nonzero()[0].tolist() == [2]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rows: rows[:-1], "no row for device: dut, reflection at 2 GHz"),
        (lambda rows: [*rows, rows[0]], "line 30.*given twice"),
        (
            lambda rows: [rows[0] | {"step": "shrot at port 1"}, *rows[1:]],
            "line 2.*did you mean 'short at port 1'",
        ),
        (lambda rows: [rows[0] | {"ratio_db": ""}, *rows[1:]], "line 2.*ratio_db"),
        (lambda rows: [rows[0] | {"frequency_mhz": 0.5}, *rows[1:]], "line 2.*outside the range"),
        (
            lambda rows: [
                row | {"ratio_db": -row["ratio_db"], "phase_deg": -row["phase_deg"]} for row in rows
            ],
            "reference over",
        ),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(tmp_path, command, spoil, cause):
    _, rows = by_hand(tmp_path, "bridge", command)
    with pytest.raises(InputError, match=cause):
        compute(tmp_path, spoil(rows))
    assert not (tmp_path / "run.h5").exists()
