"""Touchstone files as tools and people write them, and the faults that must not pass."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from measure.errors import InputError
from measure.limits import MAX_FILE_BYTES, MAX_POINTS
from measure.touchstone import _body, read_touchstone

CLEAN = """\
! Verstärker
# MHz S RI R 75
100.5 0.11 -0.1 2.1 2.5e-1 0.012 -0.3 0.22 0.4
200.5 0.15 -0.5 2.5 6.5e-1 0.016 -0.7 0.26 0.8
"""
S = [
    [[0.11 - 0.1j, 0.012 - 0.3j], [2.1 + 0.25j, 0.22 + 0.4j]],
    [[0.15 - 0.5j, 0.016 - 0.7j], [2.5 + 0.65j, 0.26 + 0.8j]],
]
ROW = "0.1 0 0.21 0 0.12 0 0.2 0"
V2 = "[Version] 2.0\n# Hz S RI R 50\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="dut.s2p"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_touchstone(tmp_path / name)

    return read


def options(line):
    return CLEAN.replace("# MHz S RI R 75", line)


SAVED_AS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "latin-1")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.rstrip(),
    "blank lines": CLEAN.replace("\n", "\n \n\n"),
    "tabs": CLEAN.replace(" ", "\t"),
    "no-break spaces": CLEAN.replace(" ", "\N{NO-BREAK SPACE}"),
    "upper case": CLEAN.upper(),
    "decimal commas": CLEAN.replace(".", ","),
    "semicolons": CLEAN.replace(" ", ";"),
    "semicolons and decimal commas": CLEAN.replace(" ", ";").replace(".", ","),
    "commas": CLEAN.replace(" ", ","),
    "commas and spaces": CLEAN.replace(" ", ", "),
    "empty columns": CLEAN.replace(" ", ",").replace("\n", ",,,\n"),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\S+) ?", r'"\1,\2",', CLEAN),
    "fortran": CLEAN.replace("e-1", "D-01"),
    "signs and bare points": CLEAN.replace(" 0.", " +."),
    "typeset minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "title": "2024 amplifier, unit 3\n[draft]\n# of points: two\n" + CLEAN,
    "column titles": options("# MHz S RI R 75\nfreq reS11 imS11"),
    "block header": f"BEGIN\n#3{len(CLEAN)}{CLEAN}\nEND\n",
    "block header on the option line": "#0" + CLEAN.partition("\n")[2],
    "trailing comments": CLEAN.replace("\n", " ! 1 2 3\n"),
    "wrapped": CLEAN.replace("e-1 ", "e-1\n"),
    "indented options": options("   # mhz s ri r 75"),
    "reordered options": options("#R 75 RI MHz"),
    "crowded options": options("#MHz S RI R=75Ohm"),
    "repeated options": options("# MHz S RI R 75\n# MHz S RI R 75.0"),
}


@pytest.mark.parametrize("variant", SAVED_AS)
def test_a_file_saved_another_way_gives_the_same_network(read, variant):
    network = read(SAVED_AS[variant])
    assert_array_equal(network.f, [100.5e6, 200.5e6])
    assert_array_equal(network.s, S)
    assert network.common_z0 == 75


def test_name_and_header_comments(read):
    network = read(CLEAN.encode("latin-1") + b"! below the data\n", "Amp 1.S2P")
    assert (network.name, network.comments) == ("Amp 1", ("Verstärker",))


@pytest.mark.parametrize(("order", "s21"), [("21_12", 0.21), ("12_21", 0.12)])
def test_two_port_data_order(read, order, s21):
    network = read(f"{V2}[number of ports]\n2\n[TWO-PORT DATA ORDER] {order}\n1 {ROW}\n", "a.ts")
    assert network.s[0, 1, 0] == s21


@pytest.mark.parametrize(
    ("form", "rows"),
    [("Lower", "1 0\n2 0 4 0\n3 0 5 0 6 0"), ("Upper", "1 0 2 0 3 0\n4 0 5 0\n6 0")],
)
def test_triangular_matrices_among_other_parts_of_version_2(read, form, rows):
    network = read(
        f"{V2}[Number of Ports] 3\n[Reference] 10\n! between\n20 ! port 2\n30\n"
        "[Begin Information]\n[Number of Ports] 9\n1 2 3\n[End Information]\n"
        f"[Matrix Format] {form}\n[Network Data]\n7 {rows}\n[End]\nsigned off\n",
        "a.ts",
    )
    assert_array_equal(network.s[0], [[1, 2, 3], [2, 4, 5], [3, 5, 6]])
    assert_array_equal(network.z0[0], [10, 20, 30])


def test_version_2_may_break_a_line_inside_a_pair(read):
    network = read(f"{V2}[Number of Frequencies] 2\n1 0.1\n0.2\n2 0.3\n0.4\n", "a.s1p")
    assert_array_equal(network.s.ravel(), [0.1 + 0.2j, 0.3 + 0.4j])


def test_a_resistance_for_each_port_on_the_option_line(read):
    assert_array_equal(read(f"# Hz S RI R 50 75\n1 {ROW}\n").z0, [[50, 75]])


@pytest.mark.parametrize(
    ("kind", "normalised", "plain"),
    [
        ("Z", [2, 3, 0.5, 4], [100, 150, 25, 200]),
        ("Y", [2, 3, 0.5, 4], [0.04, 0.06, 0.01, 0.08]),
        ("H", [2, 3, 0.5, 4], [100, 3, 0.5, 0.08]),
        ("G", [2, 3, 0.5, 4], [0.04, 3, 0.5, 200]),
    ],
)
def test_only_version_1_is_normalised(read, kind, normalised, plain):
    for head, values in (("", normalised), ("[Version] 2.1\n[Two-Port Data Order] 21_12\n", plain)):
        network = read(f"{head}# Hz {kind} RI R 50\n1 {' 0 '.join(map(str, values))} 0\n")
        assert_allclose(network.parameters(kind)[0].T.ravel(), plain, 1e-12)


def test_mixed_mode_impedances_are_judged_against_those_of_the_modes(read):
    with pytest.warns(match="mixed-mode"):
        network = read(
            "[Version] 2.0\n# Hz Z RI\n[Two-Port Data Order] 12_21\n[Mixed-Mode Order] D1,2\nc1,2\n"
            "1 100 0 0 0 0 0 25 0\n"
        )
    assert network.mixed_mode_order == ("D1,2", "C1,2")
    assert_allclose(network.s, 0, atol=1e-15)
    assert network.common_z0 == 50


@pytest.mark.parametrize(
    ("noise", "f"),
    [
        ("1 0.5 1 0 0.2\n3 0.6 0.3 0 0.4", [1, 3]),
        ("5 0.5 1 0 0.2\n6 0.6 0.3 0 0.4", [5, 6]),
        ("2 0.5 1 0 0.2", [2]),
        ("! Noise parameters\n5 0.5 1 0 0.2", [5]),
    ],
)
def test_version_1_noise_on_its_own_grid(read, noise, f):
    network = read(f"# Hz S RI R 75\n1 {ROW}\n2 {ROW}\n{noise}\n")
    assert_array_equal(network.f, [1, 2])
    assert_array_equal(network.noise.f, f)
    assert (network.noise.rn_ohm[0], network.noise.gamma_opt[0], network.noise.z0) == (15, 1, 75)


def test_version_2_noise_is_in_ohms_and_refers_to_the_option_line(read):
    network = read(
        f"{V2}[Two-Port Data Order] 21_12\n[Reference] 75 75\n1 {ROW}\n[Noise Data]\n1 1 0.5 0 12\n"
    )
    assert (network.noise.rn_ohm[0], network.noise.z0, network.common_z0) == (12, 50, 75)


def test_port_impedance_comments_follow_their_points(read):
    network = read(
        f"# Hz S RI\n2 {ROW}\n! Gamma ! 1 2\n! 3 4\n! Port Impedance40 1\n! 41 2\n"
        f"1 {ROW}\n! Port Impedance 30 3 31 4\n! Gamma 1 2\n! 3 4\n"
    )
    assert_array_equal(network.z0, [[30 + 3j, 31 + 4j], [40 + 1j, 41 + 2j]])


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
def test_ports_are_inferred_without_an_extension(read, ports):
    matrix = "\n".join(["0.5 0 " * ports] * ports)
    assert read(f"# Hz S RI\n1 {matrix}\n2 {matrix}\n", "a.txt").s.shape == (2, ports, ports)


def test_frequencies_scale_exactly(read):
    rows = "".join(f"{n / 1000} 0 0\n" for n in range(9000))
    assert_array_equal(read(f"# GHz S RI\n{rows}", "a.s1p").f, np.arange(9000) * 1e6)


def test_repeated_and_falling_frequencies_keep_every_point(read):
    joined = read("# Hz S RI\n1 0.1 0\n2 0.2 0\n2 0.3 0\n3 0.4 0\n", "a.s1p")
    assert_array_equal(joined.s.ravel(), [0.1, 0.2, 0.3, 0.4])
    falling = read(f"# Hz S RI\n3 {ROW}\n2 {'0.5 ' * 8}\n")
    assert (list(falling.f), falling.s[1, 1, 0], falling.noise) == ([2, 3], 0.21, None)


@pytest.mark.parametrize("word", ["-inf", "-Infinity", "-1.#INF", "-9.9e37"])
def test_minus_infinite_decibels_are_zero(read, word):
    assert read(f"# Hz S DB\n1 {word} 0\n", "a.s1p").s[0, 0, 0] == 0


@pytest.mark.parametrize(
    ("text", "warning", "s11"),
    [
        ("1 0.5 180\n", "no option line", -0.5),
        ("# Hz S RI\n# Hz S DB\n1 0.5 0\n", "line 2: this option line is ignored", 0.5),
        ("# Hz S RI\n2 0.2 0\n3 0.3 0\n1 0.1 0\n", "line 4: the frequency steps back", 0.1),
        ("# Hz S RI\n#DIV/0! 0.1 0\n2 0.5 0\n", "line 2: this line is skipped", 0.5),
        ("# Hz S MA\n1 -20 0\n", "line 2: a magnitude is negative", -20),
        ("! Data is not renormalized\n# Hz S RI\n1 0.5 0\n", "impedances are not given", 0.5),
        ("# Hz S RI\n1 1 1.000e-12\n2 1 1.000e-12\n3 1 1.000e-12\n4 1 1.00", "cut off", 1),
        ('! zweitor flag: "hot" at points 2 of 3\n# Hz S RI\n1 1 0\n', "all are flagged", 1),
        ("! zweitor correction: nice\n# Hz S RI\n1 1 0\n", "note is damaged", 1),
    ],
)
def test_doubts_are_issued_and_kept(read, text, warning, s11):
    with pytest.warns(match=warning):
        network = read(text, "a.s1p")
    assert network.s[0, 0, 0] == pytest.approx(s11)
    assert warning in network.warnings[0]


def test_a_missing_data_order_is_a_doubt_if_it_matters(read):
    assert read(f"{V2}1 {'0.5 ' * 8}\n").warnings == ()
    with pytest.warns(match="21_12 is assumed"):
        assert read(f"{V2}1 {ROW}\n").s[0, 1, 0] == 0.21


def test_a_pair_that_moved_to_another_line_is_a_doubt(read):
    good, moved = "0 0 0 0 0 0\n" * 3, "0 0 0 0\n0 0 0 0 0 0 0 0\n0 0 0 0 0 0\n"
    with pytest.warns(match="line 5: this point is wrapped unlike"):
        read(f"# Hz S RI\n1 {good}2 {moved}", "a.s3p")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no network data"),
        ("# Hz S RI\n! nothing\n", "holds no network data"),
        (f"# Hz S XY\n1 {ROW}\n", "line 1: 'xy' has no meaning"),
        (f"# Hz GHz S RI\n1 {ROW}\n", "line 1: 'ghz' contradicts"),
        (f"# Hz S RI R 0\n1 {ROW}\n", "line 1: a reference resistance must be"),
        (f"# Hz S RI R 1 2 3\n1 {ROW}\n", "line 1: 3 reference resistances"),
        (f"1 {ROW}\n# Hz S RI\n2 {ROW}\n", "line 2: the option line must stand above"),
        (f"# Hz S RI\n1 {ROW}\n2 {ROW[:-1]}nan\n", "line 3: 'nan' is not a number"),
        (f"# Hz S RI\nl.5 {ROW}\n2 {ROW}\n", "line 2: 'l.5' is not a number"),
        (f"# Hz S RI\n1_0 {ROW}\n", "line 2: '1_0' is not a number"),
        (f"# Hz S RI\n1 {ROW[:-1]}-inf\n", "line 2: a value of this point is infinite"),
        (f"# Hz S RI\n1 {ROW[:-1]}9.91E37\n", "line 2: 9.9e37 is an instrument's mark"),
        (f"# Hz S RI\n-1 {ROW}\n", "line 2: the frequency is negative"),
        (f"# Hz S RI\n1,000 {ROW}\n", "line 2: the comma is ambiguous"),
        (f"# Hz S RI\n1 {ROW[:-2]}\n2 {ROW} 0\n", "line 2: this line has 8 numbers"),
        (f"# Hz S RI\n1 {ROW}\n2 {ROW[:-6]}\n3 {ROW}\n", "line 3: this line has 7 numbers"),
        (f"# Hz S RI\n1 {ROW} 0 0\n2 {ROW}\n", "line 2: this line has 11 numbers"),
        (f"# Hz S RI\n1 {ROW}\n2 0.1 0 0.21 0", "line 3: 5 numbers may be a cut-off point"),
        ("# Hz S RI\n1 0 0\n2 0 0\n3 0 0\n", "line 2: this line has 3 numbers"),
        (f"# Hz S RI\n1 {ROW}\nEND\n2 {ROW}\n", "line 4: more data follows the end"),
        (f"# Hz S RI\n1 {ROW}\n! Port Impedance 1 0 1 0\n2 {ROW}\n", "line 4: this point has 0"),
        (f"# Hz S RI\n1 {ROW}\n! Port Impedance 1 0 1\n", "line 3: 'Port Impedance' has 3"),
        (f"[Version] 3.0\n1 {ROW}\n", "line 1: the version '3.0'"),
        (f"{V2}[Number of Ports] 3\n1 {ROW}\n", "line 3: declares 3 ports"),
        (f"{V2}[Number of Frequencies] 2\n1 {ROW}\n", "line 4: the data ends after 1"),
        (f"{V2}[Reference] 50\n[Network Data]\n1 {ROW}\n", "line 3: 1 reference resistances"),
        (f"{V2}[Mixed-Mode Order] D1,2 S1\n1 {ROW}\n", "line 3: the mixed-mode order"),
        (f"{V2}[Sparse Matrix Mapping]\n1 {ROW}\n", "line 3: the keyword"),
        (f"{V2}[Begin Information]\n1 {ROW}\n", "line 3: [Begin Information] has no"),
    ],
)
def test_faults_name_file_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=f"dut.s2p.*{re.escape(message)}"):
        read(text)


@pytest.mark.parametrize("ports", [1, 2, 3, 4])
def test_no_lost_or_extra_word_goes_unnoticed(read, ports):
    matrix = ("\n" if ports > 2 else " ").join([" ".join(["0.5 0.25"] * ports)] * ports)
    data = "".join(f"{f} {matrix}\n" for f in (1, 2, 3))
    for word in re.finditer(r"\S+", data):
        for replacement in ("", f"{word[0]} 0.5"):
            with pytest.raises(InputError, match="line"):
                read(f"#\n{data[: word.start()]}{replacement}{data[word.end() :]}", f"a.s{ports}p")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("#\n1 0 0\n", "a.s129p"),
        (f"{V2}[Number of Ports] 1000000000\n1 0 0\n", "a.ts"),
        (f"{V2}[Number of Frequencies] {MAX_POINTS + 1}\n1 0 0\n", "a.ts"),
        ("#\n" + "1 0 0\n" * (MAX_POINTS + 1), "a.s1p"),
        ("#\n" + "0 " * 2**21, "a.s1p"),
    ],
    ids=["extension", "declared ports", "declared points", "points", "line"],
)
def test_limits_are_held_before_any_number_is_parsed(read, monkeypatch, text, name):
    monkeypatch.delattr(_body, "parse_numbers")
    with pytest.raises(InputError, match="limit"):
        read(text, name)


@pytest.mark.parametrize(("point", "name"), [("0 0", "a.s1p"), ("0 0 0 0\n0 0 0 0", "a.s2p")])
def test_the_limit_of_points_is_exact(read, monkeypatch, point, name):
    monkeypatch.setattr(_body, "MAX_POINTS", 5)
    assert read("#\n" + f"1 {point}\n" * 5, name).f.size == 5
    with pytest.raises(InputError, match="limit of 5"):
        read("#\n" + f"1 {point}\n" * 6, name)


def test_an_oversized_file_is_refused(tmp_path):
    with (tmp_path / "a.s2p").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit"):
        read_touchstone(tmp_path / "a.s2p")
