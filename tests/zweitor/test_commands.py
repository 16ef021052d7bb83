import base64
import csv
import json
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import h5py
import numpy as np
import pytest
import skrf

import zweitor
from tests.benches import F, example, random_device

ROOT = Path(__file__).parents[2]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def drawings(self):
        return [base64.b64decode(link.split(",")[1]).decode() for link in self.links]


@pytest.fixture(scope="module")
def stored_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    zweitor.run_plan(example(folder), folder / "run.h5")
    return folder / "run.h5"


def test_the_demo_leaves_its_files_and_never_overwrites_them(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = command("demo")
    folder = tmp_path / "zweitor-demo"
    assert "warning" not in result.err
    assert "Simulated" in (folder / "dut.s2p").read_text()
    truth = skrf.Network(folder / "true-device.s2p")["0.5-2ghz"]
    assert np.abs(skrf.Network(folder / "dut.s2p").s - truth.s).max() < 0.02

    page = Page(folder / "report.html")
    assert all(link.startswith("data:") for link in page.links)
    for words in (
        "Simulated",
        "Smith chart",
        "Magnitude",
        "Phase",
        "Group delay",
        "Error terms",
        "N5222B",
    ):
        assert words in page.text
    assert sum(">raw<" in svg and ">corrected<" in svg for svg in page.drawings()) == 4
    assert "--force" in command("demo", "--out", folder, status=2).err
    command("run", folder / "plan.yaml", "--out", "again.h5")
    np.testing.assert_array_equal(zweitor.read("again.h5").s, zweitor.read(folder / "dut.s2p").s)


@pytest.mark.parametrize(("ports", "z0"), [(1, 50), (2, 75), (4, 50)])
def test_the_demo_takes_any_device(command, tmp_path, ports, z0):
    device, file = random_device(ports=ports), tmp_path / f"my device.s{ports}p"
    zweitor.write(device.renormalised(z0), file)
    command(
        "demo",
        "--out",
        tmp_path / "out",
        "--device",
        file,
        "--sweep",
        "0.5GHz:2GHz:16",
        "--no-noise",
    )
    result = zweitor.read(tmp_path / f"out/dut.s{min(ports, 2)}p")
    np.testing.assert_allclose(result.s, device.s[:, :2, :2], atol=1e-9)


@pytest.mark.parametrize(
    "f", [np.geomspace(1e8, 1e10, 21), np.linspace(0, 40e9, 41), np.array([3e9])]
)
def test_without_a_sweep_the_example_takes_the_devices_own_frequencies(tmp_path, f):
    plan = zweitor.copy_example("vna-solt", tmp_path, device=random_device(f=f))
    result = zweitor.run_plan(plan, tmp_path / "run.h5").results["dut"]
    np.testing.assert_allclose(result.f, f[(f > 0) & (f < 26.5e9)])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["demo", "vna"], "there is no example"),
        (["demo", "--sweep", "1GHz-2GHz"], "start:stop:points"),
        (["demo", "--device", "gone.s2p"], "gone.s2p: cannot be read"),
        (["run", "gone.yaml", "--out", "x.h5"], "gone.yaml: cannot be read"),
        (["run", "plan.yaml", "--out", "plan.yaml"], "must end in .h5"),
        (["correct", "gone.h5", "x.s1p", "--out", "y.s1p"], "does not exist"),
        (["convert", "x.s1p", "x.s1p"], "is an input"),
        (["info", "."], "is a folder"),
        (["report", "x.s1p", "--out", "x.s1p"], "must end in .html"),
    ],
)
def test_a_users_mistake_gives_status_2_and_its_cause(
    command, tmp_path, monkeypatch, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    result = command(*arguments, status=2)
    assert cause in result.err
    assert (result.out, list(tmp_path.iterdir())) == ("", [])


def test_several_raw_files_go_to_a_folder(command, stored_run, tmp_path):
    run = zweitor.load_run(stored_run)
    for name in ("a.s2p", "b.csv"):
        zweitor.write(run.raw["dut"], tmp_path / name)
    command(
        "correct", stored_run, tmp_path / "a.s2p", tmp_path / "b.csv", "--out", tmp_path / "out"
    )
    for name in ("a.s2p", "b.s2p"):
        np.testing.assert_array_equal(zweitor.read(tmp_path / "out" / name).s, run.results["dut"].s)
    command("correct", stored_run, tmp_path / "a.s2p", "--out", tmp_path, status=2)


def test_convert_with_options(command, stored_run, tmp_path):
    command(
        "convert",
        stored_run,
        tmp_path / "z.ts",
        "--z0",
        75,
        "--parameter",
        "z",
        "--form",
        "ma",
        "--version",
        2,
    )
    assert re.search(r"# *Hz Z MA R 75", (tmp_path / "z.ts").read_text())
    np.testing.assert_allclose(
        skrf.Network(tmp_path / "z.ts").z, zweitor.read(stored_run).parameters("Z")
    )


def test_info_describes_every_kind_of_file(command, stored_run):
    files = {name: stored_run.with_name(f"{name}.yaml") for name in ("plan", "bench", "simulation")}
    files |= {"run": stored_run, "kit": ROOT / "calibration/kits/ideal.yaml"}
    files |= {name: ROOT / f"tests/formats/1/{name}.h5" for name in ("network", "calibration")}
    for kind, path in files.items():
        assert json.loads(command("info", path, "--json").out)["kind"] == kind
        assert command("info", path).out.startswith(f"kind: {kind}")


NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "../../up",
    "a/b",
    "A\\B",
    ".",
    "CON",
    "$x^$",
    "';*RST",
    "007",
]


def test_names_stay_text_everywhere(command, tmp_path, monkeypatch):
    physics = {"devices": dict.fromkeys(NAMES, "true-device.s2p")}
    plan = example(tmp_path, physics=physics, devices=NAMES, title="<b>{{ 7 * 7 }}")
    command("run", plan, "--out", tmp_path / "run.h5")
    assert list(zweitor.load_run(tmp_path / "run.h5").results) == NAMES
    with h5py.File(tmp_path / "run.h5") as file:
        assert [group.attrs["name"] for group in file["results"].values()] == NAMES

    command("export", tmp_path / "run.h5", "--out", tmp_path / "out", "--csv")
    files = list((tmp_path / "out").iterdir())
    assert len({path.name.lower() for path in files if path.is_file()}) == 2 * len(NAMES)
    cells = [
        cell
        for path in files
        for row in csv.reader(path.read_text("utf-8").splitlines())
        for cell in row
    ]
    assert not any(cell.startswith(("=", "@")) for cell in cells)

    monkeypatch.setattr("zweitor._report.embedded", lambda figure: "data:,")
    command("report", tmp_path / "run.h5", "--out", tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert not page.tags & {"script", "b"}
    assert all(name in page.text for name in [*NAMES, "<b>{{ 7 * 7 }}"])


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_plots_as_files(command, stored_run, tmp_path, suffix, start):
    command("plot", stored_run, "--kind", "smith", "--out", tmp_path / f"plot.{suffix}")
    assert (tmp_path / f"plot.{suffix}").read_bytes().startswith(start)


def test_a_plot_shows_the_values_under_their_names():
    device = random_device()
    lines = {line.get_label(): line for line in zweitor.plot(device, "magnitude").axes[0].lines}
    np.testing.assert_allclose(
        lines["S21"].get_xydata().T, [F / 1e9, 20 * np.log10(abs(device.s[:, 1, 0]))]
    )
    lines = {line.get_label(): line for line in zweitor.plot(device, "smith").axes[0].lines}
    np.testing.assert_allclose(lines["S22"].get_xydata() @ [1, 1j], device.s[:, 1, 1])


@pytest.mark.parametrize(
    "network",
    [
        zweitor.Network([0], [0], 50),
        random_device(ports=6),
        random_device().replace(flags={"overload": F > 1.5e9}, warnings=["too <hot>"], z0=[50, 75]),
    ],
)
def test_a_report_of_an_odd_network(tmp_path, network):
    zweitor.report(network, tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert all(words in page.text for words in [f"{network.ports}-port", *network.warnings])
    assert any(">flagged<" in svg for svg in page.drawings()) == bool(network.flags)


def python(code, folder):
    return subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, check=False
    )


def test_heavy_libraries_load_only_when_used(tmp_path):
    loaded = python("import sys, zweitor._cli; print(*sys.modules)", tmp_path).stdout.split()
    assert "zweitor" in loaded
    assert not {"scipy", "matplotlib", "h5py", "pyvisa", "skrf"} & set(loaded)


def test_a_users_file_that_hides_a_package_is_named(tmp_path):
    (tmp_path / "calibration.py").write_text("")
    assert "calibration.py hides Zweitor's own package" in python("import zweitor", tmp_path).stderr


def test_the_demo_does_not_overwrite_the_device_it_is_given(command, tmp_path):
    zweitor.write(random_device(), tmp_path / "dut.s2p")
    assert (
        "is an input"
        in command("demo", "--device", tmp_path / "dut.s2p", "--out", tmp_path, status=2).err
    )
