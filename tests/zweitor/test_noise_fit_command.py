"""`zweitor noise-fit`, its files and its plots."""

import csv
import json

import numpy as np
import pytest

import zweitor
from zweitor import theory
from zweitor._plots.noise import noise_figures

F = np.array([1e9, 1.5e9, 2e9])
TRUTH = zweitor.NoiseParameters(F, [0.8, 1, 1.2], [0.4, 0.3j, -0.2], [9, 10, 11], 50)
DEVICE = zweitor.Network(F, np.tile([[0.2, 0.02], [5, 0.3j]], (3, 1, 1)), 50, noise=TRUTH)
HEADER = "frequency_hz,gamma_re,gamma_im,noise_figure_db"


def readings():
    """Frequency, source and noise figure, with other sources at each frequency, shuffled."""
    rng, rows = np.random.default_rng(3), []
    for r in 0.98 * np.sqrt(rng.random((12, 3))) * np.exp(2j * np.pi * rng.random((12, 3))):
        rows += zip(F, r, theory.noise_figure_db(DEVICE, r), strict=True)
    return [rows[i] for i in rng.permutation(len(rows))]


def table(folder, rows=None, header=HEADER, line=lambda f, r, nf: f"{f},{r.real},{r.imag},{nf}"):
    path = folder / "table.csv"
    path.write_text("\n".join([header, *(line(*row) for row in rows or readings())]), "utf-8")
    return path


def read_csv(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_csv_has_the_truth_in_the_promised_columns(command, tmp_path):
    rows = [*readings(), (3e9, 0.1, 1), (3e9, 0.5j, 2)]
    said = command("noise-fit", table(tmp_path, rows), "--out", tmp_path / "fit.csv")
    *sound, last = read_csv(tmp_path / "fit.csv")
    promised = ["frequency_hz", "nfmin_db", "rn_ohm", "gamma_opt_re", "gamma_opt_im"]
    promised += ["residual_k", "flag"]
    assert list(last)[:7] == promised
    best = TRUTH.gamma_opt
    expected = np.column_stack([F, TRUTH.nfmin_db, TRUTH.rn_ohm, best.real, best.imag, 0 * F])
    found = np.array([[float(row[name]) for name in promised[:6]] for row in sound])
    assert found == pytest.approx(expected, abs=1e-8)
    assert [row["flag"] for row in sound] == [""] * 3
    assert {last[name] for name in (*promised[1:6], "nfmin_db_u95")} == {""}
    assert "fewer than four" in last["flag"]
    assert "fewer than four" in said.err
    assert "50 ohm" in said.out
    assert "50 ohm" in sound[0]["notes"]


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    def line(f, r, nf):
        cells = (f / 1e6, abs(r), np.angle(r, deg=True), 290 * (10 ** (nf / 10) - 1), 0.5, 75)
        return ";".join(f"{x:.10f}".replace(".", ",") for x in cells) + ";x"

    header = "Freq (MHz);|Gamma| mag;Gamma angle (deg);Te [K];Uncertainty (K);Z0 (ohm);Remark"
    fit = zweitor.fit_noise_table(table(tmp_path, header=header, line=line))
    assert fit.parameters.rn_ohm == pytest.approx(TRUTH.rn_ohm * 1.5)
    assert {"Reflections refer to 75 ohm.", "Columns not used: 'Remark'."} < set(fit.comments)
    same = zweitor.fit_noise(fit.f, fit.gamma, fit.temperature_k, 75, deviation_k=0.5)
    assert fit.uncertainty.covariance == pytest.approx(same.uncertainty.covariance)
    with pytest.raises(zweitor.InputError, match="75 ohm, not to 50"):
        zweitor.fit_noise_table(tmp_path / "table.csv", 50)


def test_an_uncertainty_in_decibels_is_one_in_kelvin(tmp_path):
    def line(f, r, nf):
        return f"{f},{r.real},{r.imag},{nf},0.001"

    fit = zweitor.fit_noise_table(table(tmp_path, header=f"{HEADER},uncertainty_db", line=line))
    step = (fit.temperature_k + 290) * (10**0.0001 - 1)
    same = zweitor.fit_noise(F, fit.gamma, fit.temperature_k, 50, deviation_k=step)
    assert fit.half_widths()["nfmin_db"] == pytest.approx(same.half_widths()["nfmin_db"], rel=1e-3)


def test_an_outlier_is_named_with_its_line(command, tmp_path):
    rows = [(f, r, nf + (n == 5), rf"=$\s{n}$") for n, (f, r, nf) in enumerate(readings())]
    path = table(
        tmp_path, rows, f"{HEADER},state", lambda f, r, *x: f"{f},{r.real},{r.imag},%s,%s" % x
    )
    said = command("noise-fit", path, "-o", tmp_path / "fit.h5")
    assert r"outlier dropped: state =$\s5$" in said.err
    assert "line 7" in said.err
    fit = zweitor.load_noise_fit(tmp_path / "fit.h5")
    assert fit.parameters.nfmin_db == pytest.approx(TRUTH.nfmin_db)
    zweitor.save_plot(noise_figures(fit)["Residuals by state"], tmp_path / "names-stay-text.png")
    assert "kept" in command("noise-fit", path, "-o", tmp_path / "a.csv", "--keep-outliers").err


def test_touchstone_and_hdf5_hold_the_device(command, tmp_path):
    zweitor.write(DEVICE.replace(noise=None).renormalised(75), tmp_path / "s.s2p")
    for name in ("fit.s2p", "fit.h5", "fit.csv"):
        command(
            "noise-fit",
            table(tmp_path),
            "-o",
            tmp_path / name,
            "--s-parameters",
            tmp_path / "s.s2p",
        )
    for name in ("fit.s2p", "fit.h5"):
        device = zweitor.read(tmp_path / name).renormalised(50)
        assert theory.noise_figure_db(device, 0.5) == pytest.approx(
            theory.noise_figure_db(DEVICE, 0.5)
        )
    gain = [float(row["associated_gain_db"]) for row in read_csv(tmp_path / "fit.csv")]
    assert gain == pytest.approx(10 * np.log10(theory.available_gain(DEVICE, TRUTH.gamma_opt)))
    facts = json.loads(command("info", tmp_path / "fit.h5", "--json").out)
    assert (facts["kind"], facts["states"], facts["fitted_points"]) == ("noise-fit", 12, 3)
    command("report", tmp_path / "fit.h5", "-o", tmp_path / "fit.html")
    assert (tmp_path / "fit.html").read_text("utf-8").count("<figure>") == 4
    nfmin = zweitor.plot(tmp_path / "fit.h5").axes[0]
    assert nfmin.lines[0].get_ydata() == pytest.approx(TRUTH.nfmin_db)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEADER}\n1e9,0,0,1\n1e9,0.8,0.7,1", "line 3: column 'gamma_re': the reflection's"),
        (f"{HEADER}\n1e9,0,0,high", "line 2: column 'noise_figure_db': 'high'"),
        (f"{HEADER}\n1e9,0,0,9.91e37", "missing reading"),
        (f"{HEADER},uncertainty_k\n1e9,0,0,1,0", "line 2: column 'uncertainty_k'"),
        (f"{HEADER},noise_temperature_k\n1e9,0,0,1,90", "disagrees"),
        (f"{HEADER}\n1e9,0,0,1\n1e9,0.5,0,1", "fewer than four"),
        ("frequency_hz,gamma_re,gamma_im\n1e9,0,0", "'noise_figure_db' or"),
        ("frequency,gamma_re,gamma_im,nf_db\n1,0,0,1", "'frequency_hz'"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(command, tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    assert (
        cause in command("noise-fit", tmp_path / "bad.csv", "-o", tmp_path / "o.csv", status=2).err
    )
    assert not (tmp_path / "o.csv").exists()


@pytest.mark.parametrize(
    ("out", "cause"), [("o.s2p", "--s-parameters"), ("o.txt", ".csv"), ("table.csv", "is an input")]
)
def test_an_output_that_cannot_be_is_refused(command, tmp_path, out, cause):
    assert cause in command("noise-fit", table(tmp_path), "-o", tmp_path / out, status=2).err
