"""From a Touchstone file to a network."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from measure import parameters
from measure._columns import PLACEHOLDER, Form, in_hertz, is_placeholder, rising_order, to_complex
from measure._modes import mode_references
from measure._pseudo_waves import travelling_from_pseudo
from measure.arrays import Array, BoolArray, ComplexArray, RealArray
from measure.errors import InputError, warn
from measure.network import Network
from measure.noise import NoiseParameters
from measure.parameters import Waves
from measure.touchstone._body import Body, Rows, read_body
from measure.touchstone._header import Header, read_header
from measure.touchstone._layout import USUAL_ORDER, entry_order
from measure.touchstone._notes import Notes, read_notes
from measure.touchstone._points import (
    NOISE_WIDTH,
    Points,
    count_ports,
    group_points,
    split_off_noise,
)
from measure.touchstone._solver import read_impedances
from measure.touchstone._source import Source

__all__ = ["read_touchstone"]

_DEFAULT_RESISTANCE = 50.0


def read_touchstone(path: Path) -> Network:
    """The network in a Touchstone file of any version, as S-parameters."""
    source = Source(path)
    header = read_header(source)
    network = _network(source, header, read_body(source, header))
    warn(*source.doubts)
    if network.mixed_mode_order:
        warn(
            f"{path.name} holds mixed-mode data: rows and columns are the modes "
            f"{' '.join(network.mixed_mode_order)}, and z0 belongs to the single-ended ports"
        )
    return network


def _network(source: Source, header: Header, body: Body) -> Network:
    ports = header.ports or count_ports(source, body.rows)
    rows, noise_rows = split_off_noise(source, header, body, ports)
    width = 1 + 2 * entry_order(ports, header.matrix_format)[0].size
    what = f"a point of a {ports}-port"
    points = group_points(source, rows, width, what, header.points, header.is_version_2)
    notes = read_notes(source, header.comments, len(points.table))
    f, order = _frequencies(source, points, header.options.scale)
    z0 = _references(source, header, notes, body, points, ports)
    s = _scattering(source, header, notes, _matrices(source, header, points, ports), z0)
    noise = _noise(source, header, noise_rows)
    with _blaming(source, None):
        return Network(
            f[order],
            s[order],
            z0[0] if (z0 == z0[0]).all() else z0[order],
            noise=noise,
            name=source.path.stem,
            correction=notes.correction,
            waves=_waves(notes),
            comments=notes.comments,
            warnings=notes.warnings + source.doubts,
            flags={reason: mask[order] for reason, mask in notes.flags.items()},
            unmeasured=notes.unmeasured,
            mixed_mode_order=header.modes,
        )


@contextmanager
def _blaming(source: Source, line: int | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise source.error(line, str(error)) from None


def _refuse(source: Source, points: Points, bad: BoolArray, cause: str) -> None:
    if bad.any():
        raise source.error(int(points.lines[np.nonzero(bad)[0][0]]), cause)


def _waves(notes: Notes) -> Waves:
    return "power" if notes.definition == "power" else "travelling"


def _frequencies(source: Source, points: Points, scale: float) -> tuple[RealArray, Array | slice]:
    f = in_hertz(points.table[:, 0], scale)
    _refuse(source, points, (f < 0) | np.isinf(f), "the frequency is negative or infinite")
    order, stray = rising_order(f)
    if stray is not None:
        cause = "the frequency steps back, so the points were sorted; are two sweeps mixed?"
        source.doubt(int(points.lines[stray]), cause)
    return f, order


def _complex(source: Source, points: Points, pairs: RealArray, form: Form) -> ComplexArray:
    first, second = pairs[:, 0::2], pairs[:, 1::2]
    values = to_complex(first, second, form)
    _refuse(source, points, ~np.isfinite(values), "a value of this point is infinite")
    _refuse(source, points, is_placeholder(pairs if form == "DB" else np.abs(pairs)), PLACEHOLDER)
    if form == "MA" and (first < 0).any():
        line = int(points.lines[np.nonzero(first < 0)[0][0]])
        source.doubt(line, "a magnitude is negative; is the data in dB or RI, and not MA?")
    return values


def _matrices(source: Source, header: Header, points: Points, ports: int) -> ComplexArray:
    values = _complex(source, points, points.table[:, 1:], header.options.form)
    rows, columns = entry_order(ports, header.matrix_format, header.two_port_order or USUAL_ORDER)
    matrices = np.empty((len(values), ports, ports), complex)
    if header.matrix_format != "full":
        matrices[:, columns, rows] = values
    matrices[:, rows, columns] = values
    order_is_open = ports == 2 and header.is_version_2 and not header.two_port_order
    if order_is_open and (matrices[:, 0, 1] != matrices[:, 1, 0]).any():
        source.doubt(None, f"[Two-Port Data Order] is missing, so {USUAL_ORDER} is assumed")
    return matrices


def _stated_references(source: Source, header: Header, ports: int) -> RealArray:
    """One resistance for each port, from [Reference] or else the option line."""
    if "reference" in header.lines:
        given, line, counts = header.references, header.lines["reference"], {ports}
    else:
        given = list(header.options.resistances or [_DEFAULT_RESISTANCE])
        line, counts = header.lines.get("#", 1), {1, ports}
    if len(given) not in counts:
        raise source.error(line, f"{len(given)} reference resistances do not fit {ports} ports")
    return np.broadcast_to(given, ports)


def _references(
    source: Source, header: Header, notes: Notes, body: Body, points: Points, ports: int
) -> Array:
    stated = _stated_references(source, header, ports)
    is_stated = bool(header.references or header.options.resistances)
    z0 = read_impedances(source, body.comments, points, ports)
    if z0 is None:
        if notes.not_renormalised or (header.options.resistance_left_blank and not is_stated):
            source.doubt(None, f"the true port impedances are not given; {stated[0]:g} ohm is used")
        return np.broadcast_to(stated, (len(points.table), ports))
    if is_stated and not notes.not_renormalised and not np.allclose(z0, stated):
        source.doubt(None, "the 'Port Impedance' comments overrule the stated reference resistance")
    return z0


def _scattering(
    source: Source, header: Header, notes: Notes, matrices: ComplexArray, z0: Array
) -> ComplexArray:
    kind, waves = header.options.parameter, _waves(notes)
    stated = np.broadcast_to(_stated_references(source, header, z0.shape[1]), z0.shape)
    if header.modes:
        with _blaming(source, header.lines["mixedmodeorder"]):
            z0 = mode_references(header.modes, z0)
    with _blaming(source, None):
        if kind == "S":
            is_pseudo = notes.definition == "pseudo"
            return travelling_from_pseudo(matrices, z0) if is_pseudo else matrices
        if header.is_version_2:
            return parameters.to_s(matrices, kind, z0, waves)
        s = parameters.to_s(matrices, kind, np.ones(z0.shape))
        return s if (z0 == stated).all() else parameters.renormalise(s, stated, waves, z0, waves)


def _noise(source: Source, header: Header, rows: Rows) -> NoiseParameters | None:
    if not rows.counts.size:
        if header.noise_points:
            line = header.lines["numberofnoisefrequencies"]
            source.doubt(line, "noise data is declared, but there is none; is the file cut off?")
        return None
    what = "a point of noise data"
    points = group_points(source, rows, NOISE_WIDTH, what, header.noise_points, False)
    _refuse(source, points, np.isinf(points.table), "a value of this point is infinite")
    f, order = _frequencies(source, points, header.options.scale)
    gamma_opt = _complex(source, points, points.table[:, 2:4], "MA")[:, 0]
    # Noise data refers to the option line's resistance, whatever [Reference] says.
    z0 = (header.options.resistances or [_DEFAULT_RESISTANCE])[0]
    rn_ohm = points.table[:, 4] * (1 if header.is_version_2 else z0)
    return NoiseParameters(f[order], points.table[order, 1], gamma_opt[order], rn_ohm[order], z0)
