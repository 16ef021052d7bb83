import csv
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from measure.errors import InputError
from measure.network import Network
from measure.network_csv import read_network_csv, write_network_csv

AMPLIFIER = Network([1e9, 2e9], [[[0.11, 0.12], [2.1j, 0.22]]] * 2, [50, 75])


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "dut.csv").write_text(text, encoding="utf-8")
        return read_network_csv(tmp_path / "dut.csv")

    return read


def test_an_ordinary_network_is_a_plain_table_of_numbers(tmp_path):
    write_network_csv(AMPLIFIER, tmp_path / "a.csv")
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert table.dtype.names[:3] == ("frequency_hz", "s11_re", "s11_im")
    assert table[["s21_im", "s12_re", "z0_2_re"]][0].tolist() == (2.1, 0.12, 75)


def test_notes_are_columns_and_add_no_rows(tmp_path):
    network = AMPLIFIER.replace(
        correction="raw", comments=["a", "b", "c"], flags={"overload": np.array([False, True])}
    )
    write_network_csv(network, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        rows = [(row["correction"], row["flags"]) for row in csv.DictReader(file)]
    assert rows == [("raw", ""), ("raw", '["overload"]')]


@pytest.mark.parametrize(
    "text",
    [
        "frequency_ghz,s11_re,s11_im,z0\n0.1,0,0.1,75",
        "Freq (MHz);S11 (dB);S11 (°);Z0 (Ohm)\n100,0;-20;90;75",
        "f/kHz\tS11_MAG\tS11_DEG\tz0_1_re\tz0_1_im\n1e5\t0.1\t90\t75\t0",
        "freq[Hz],im:S11,re:S11,z0_ohm,operator\n1e8,0.1,0,75,Ann",
        "Frequency in GHz,S11 Log Mag(dB),S11 Phase(rad),z0\n0.1,-20,1.5707963267948966,75",
    ],
)
def test_other_headers(read, text):
    network = read(text)
    assert (network.name, network.f[0], network.common_z0) == ("dut", 1e8, 75)
    assert_allclose(network.s, 0.1j, 1e-15)


def test_no_reference_impedance_is_50_ohm_with_a_warning(read):
    with pytest.warns(match="50 ohm is assumed"):
        network = read("frequency_hz,s11_db,s11_deg\n2,-inf,0\n1,0,0\n")
    assert (network.common_z0, len(network.warnings)) == (50, 1)
    assert_array_equal(network.s.ravel(), [1, 0])


def test_absent_parameters_are_unmeasured(read):
    with pytest.warns(match="no S12, S22"):
        network = read("frequency_hz,s11_re,s11_im,s21_re,s21_im,z0\n1,0.1,0,2,0,50\n")
    assert (network.unmeasured, network.s[0, 1, 0]) == (("S12", "S22"), 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequency,s11_re,s11_im\n1,0,0", "needs a unit"),
        ("f_hz,f_ghz,s11_re,s11_im\n1,1,0,0", "needs one frequency column"),
        ("f_hz,level\n1,0", "has no columns such as"),
        ("f_hz,s11_re,s11_im\n", "holds no network data"),
        ("f_hz,s11_db\n1,0", "s11 needs two columns"),
        ("f_hz,s11_db,s11_phase\n1,0,1", "s11 needs two columns"),
        ("f_hz,s11_re,Re(S11),s11_im\n1,0,0,0", "stand for the same thing"),
        ("f_hz,s11_mag,s11_deg\n1,-20,0", "line 2: column 's11_mag': a magnitude cannot"),
        ("f_hz,s11_re,s11_im\n1,0,0\n2,,0", "line 3: column 's11_re': a number is missing"),
        ("f_hz,s11_re,s11_im\n1,0,-inf", "line 2: column 's11_im': is infinite"),
        ("f_hz,s11_re,s11_im\n1,0,9.91e37", "line 2: column 's11_im': 9.9e37"),
        ("f_hz,s11_re,s11_im,waves\n1,0,0,sine", "line 2: column 'waves'"),
        ("f_hz,s11_re,s11_im,z0\n1,0,0,-50", "reference impedance must be"),
        ("f_hz,s129_1_re,s129_1_im\n1,0,0", "limit of 1 to 128"),
    ],
)
def test_faults_name_file_and_cause(read, text, message):
    with pytest.raises(InputError, match=f"dut.csv.*{re.escape(message)}"):
        read(text)
