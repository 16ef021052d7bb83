from pathlib import Path

import pytest

from measure.documents import Document
from measure.output import file_stems, replacing
from measure.units import parse_quantity
from zweitor import InputError


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1e9", "Hz", 1e9),
        ("2.4 GHz", "Hz", 2.4e9),
        ("2,4ghz", "Hz", 2.4e9),
        ("0.1 GHz", "Hz", 1e8),
        ("500 mhz", "Hz", 5e8),
        ("0,125 GHz", "Hz", 1.25e8),
        ("250 \N{MICRO SIGN}m", "m", 250e-6),
        ("2.3 G\N{OHM SIGN}/s", "ohm/s", 2.3e9),
        ("5 mohm", "ohm", 5e-3),
        ("5 MOhm", "ohm", 5e6),
        ("\N{MINUS SIGN}10\N{NO-BREAK SPACE}dBm", "dBm", -10),
        ("49.4 fF", "F", 49.4e-15),
    ],
)
def test_quantities_as_people_write_them(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize(
    "text", ["1,000", "1,500 MHz", "nan", "1e999", "2 ns", "", "1 000 Hz", True]
)
def test_what_is_no_frequency_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, "Hz")


def test_scalars_stay_as_typed_and_merges_work():
    text = "a: &base {name: 007, on: no}\nb: {<<: *base, on: 1e3}\n"
    assert Document.parse(text, Path("x")).data["b"] == {"name": "007", "on": "1e3"}


BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(25)
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BOMB, "aliases are expanded"),
        ("a: &a [*a]", "aliases are expanded"),
        ("a: " + "[" * 100_000, "nest"),
        ("a: 1\n#" + "x" * 1_000_000, "larger than the limit"),
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is given twice"),
        ("a: !!python/name:len", "line 1: the tag .* is not allowed"),
        ("a: 1\nb: [", "is not valid YAML"),
        ('a: "C:\\Users"', "single quotes"),
        ("", "should hold"),
    ],
    ids=range(9),
)
def test_unusable_yaml_is_refused(tmp_path, text, cause):
    (tmp_path / "x.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        Document.read(tmp_path / "x.yaml")


def test_file_stems_are_safe_on_windows_and_stay_apart():
    names = ["../up", "a/b", "a\\b", "A_B", "CON", "nul.txt", "end.", "..", "ü" * 200, "-rf"]
    assert file_stems(names) == [
        *("_up", "a_b", "a_b-2", "A_B-3", "_CON", "_nul.txt", "end", "_", "ü" * 60, "_-rf")
    ]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def fail_halfway():
        with replacing(tmp_path / "file") as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "file").write_text("old")
    with pytest.raises(InputError, match="No space left"):
        fail_halfway()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
