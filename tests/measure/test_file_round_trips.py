"""Any network comes back from Touchstone and from CSV as it was."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from measure.network import Network
from measure.network_csv import read_network_csv, write_network_csv
from measure.noise import NoiseParameters
from measure.touchstone import read_touchstone, write_touchstone

FORMATS = {
    "a.s{}p": (write_touchstone, read_touchstone),
    "a.ts": (write_touchstone, read_touchstone),
    "a.csv": (write_network_csv, read_network_csv),
}
NOTES = ("correction", "waves", "comments", "warnings", "unmeasured", "mixed_mode_order")

texts = st.text(max_size=12) | st.text(" \t\n\r,;\"'=-#![]\\a1", max_size=8)
grids = st.lists(st.floats(0, 1e13), min_size=1, max_size=4).map(sorted)
resistances = st.floats(1e-3, 1e6)
values = st.complex_numbers(max_magnitude=1e30)


@st.composite
def noises(draw):
    f = draw(grids)
    nfmin_db, rn_ohm = draw(arrays(float, (2, len(f)), elements=st.floats(0, 100)))
    gamma_opt = draw(arrays(complex, len(f), elements=st.complex_numbers(max_magnitude=1)))
    return NoiseParameters(f, nfmin_db, gamma_opt, rn_ohm, draw(st.just(50) | resistances))


@st.composite
def networks(draw):
    f, ports = draw(grids), draw(st.sampled_from([1, 2, 2, 3, 5, 10]))
    impedances = resistances | st.builds(complex, resistances, st.floats(-100, 100))
    z0_shape = draw(st.sampled_from([(), (ports,), (len(f), ports)]))
    modes = ("D2,1", "C2,1", *(f"S{port}" for port in range(3, ports + 1)))
    return Network(
        f,
        draw(arrays(complex, (len(f), ports, ports), elements=values)),
        draw(st.just(50) | arrays(complex, z0_shape, elements=impedances)),
        noise=draw(st.none() | noises()) if ports == 2 else None,
        name="a",
        correction=draw(st.sampled_from(["unknown", "raw", "partial", "corrected"])),
        waves=draw(st.sampled_from(["travelling", "power"])),
        comments=draw(st.lists(texts, max_size=5)),
        warnings=draw(st.lists(texts, max_size=2)),
        flags=draw(st.dictionaries(texts, arrays(bool, len(f)), max_size=2)),
        unmeasured=draw(st.sampled_from([(), ("S11",)])),
        mixed_mode_order=draw(st.sampled_from([(), (), modes])) if ports > 1 else (),
    )


@pytest.mark.filterwarnings("ignore:.*(may ignore|holds mixed-mode)")
@pytest.mark.parametrize("name", FORMATS)
@given(network=networks())
def test_nothing_is_lost(tmp_path_factory, name, network):
    write, read = FORMATS[name]
    path = tmp_path_factory.getbasetemp() / name.format(network.ports)
    write(network, path)
    again = read(path)
    assert again.s.tobytes() == network.s.tobytes()
    assert_array_equal(again.f, network.f)
    assert_array_equal(again.z0, network.z0)
    for note in ("name", *NOTES):
        assert getattr(again, note) == getattr(network, note)
    assert again.flags.keys() == network.flags.keys()
    assert all(np.array_equal(again.flags[why], mask) for why, mask in network.flags.items())
    assert (again.noise is None) == (network.noise is None)
    for part in ("f", "nfmin_db", "gamma_opt", "rn_ohm", "z0") if network.noise else ():
        assert_allclose(getattr(again.noise, part), getattr(network.noise, part), 1e-14, 1e-300)
