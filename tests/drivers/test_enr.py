"""ENR tables, as makers and people write them."""

import pytest

from drivers.noise import read_enr
from measure.errors import InputError

KEYSIGHT = "# A source\n[Filetype ENR]\n[Version 1.1]\n! Frequency ENR\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return read_enr(tmp_path / name)

    return read_text


@pytest.mark.parametrize(
    ("text", "uncertainty"),
    [
        ("frequency_hz,enr_db\n1e9,15.5\n3e9,14.5\n", None),
        ("frequency_hz,enr_db,uncertainty_db\n3e9,14.5,0.4\n1e9,15.5,0.2\n", 0.15),
        ("Freq (GHz);ENR [dB];ENR unc. (k=1)\n1;15,5;0,2\n3;14,5;0,4\n", 0.3),
        ("ENR\tf/MHz\tstandard uncertainty\n15.5\t1000\t0.2\n14.5\t3000\t0.4\n", 0.3),
        (KEYSIGHT + "1000000000 15.5\n3e+009 14.5\n", None),
        (KEYSIGHT + "1 GHz, 15.5 dB, .2\n3000MHz 14.5 0.4 0.03 -20 0.04 110 0.01\n", 0.15),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_is_interpolated_and_its_uncertainty_made_standard(
    read, text, uncertainty, encoding
):
    table = read(text, encoding=encoding)
    assert table.at([3e9, 1.5e9, 1e9]) == pytest.approx([14.5, 15.25, 15.5])
    assert table.uncertainty_at(2e9) == (uncertainty and pytest.approx(uncertainty))
    with pytest.raises(InputError, match=r"covers 1 GHz to 3 GHz.*nothing is extrapolated"):
        table.at([2e9, 3.01e9])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequency,enr\n1,15\n18,14\n", "ends at 18 Hz; name the frequencies' unit"),
        ("frequency_hz,gain\n1e9,15\n", "needs a header with columns such as"),
        ("frequency_hz,enr_db\n1e9,15\n1e9,14\n", "line 3: this frequency is given twice"),
        ("frequency_hz,enr_db\n1e9,9460\n", "line 2: an ENR is in dB"),
        ("frequency_hz,enr (linear)\n1e9,31\n", "should be in dB"),
        ("frequency_hz,enr old,enr new\n1e9,15,14\n", "could be taken for each other"),
        (KEYSIGHT, "holds no ENR values"),
        (KEYSIGHT + "1e9 15 0.1\n2e9 15\n", "line 6: the uncertainty is missing"),
        (KEYSIGHT + "1e9 9460 K\n", "line 5: .* should be a frequency"),
        (KEYSIGHT + "1000000000 15,2\n", "line 5: .*use a decimal point"),
    ],
)
def test_a_doubtful_table_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
