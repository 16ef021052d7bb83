"""Lumped and line elements as networks.

Each takes the frequencies in Hz and the real reference impedance first. Every other value is in SI
units, as one number or one for each frequency.
"""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array
from measure.errors import InputError
from measure.fitting import Value
from measure.grid import checked_grid
from measure.network import Network
from measure.two_port import TwoPort

__all__ = [
    "attenuator",
    "impedance_step",
    "line",
    "line_constants",
    "load",
    "lossy_line",
    "pi",
    "quarter_wave",
    "series",
    "shunt",
    "stub",
    "tee",
    "transformer",
]

_Joined: TypeAlias = Literal["series", "parallel"]
_Optional: TypeAlias = ArrayLike | None
_Ratio: TypeAlias = tuple[Value, Value]
"""An impedance as voltage and current, so that an open is no division by zero."""


def series(
    f: ArrayLike,
    z0: float,
    *,
    r: _Optional = None,
    l: _Optional = None,  # noqa: E741
    c: _Optional = None,
    joined: _Joined = "series",
) -> Network:
    """R, L and C in the signal's path. `r` may be any complex impedance."""
    return _network(f, z0, _in_series(_lumped(f, r, l, c, joined), z0))


def shunt(
    f: ArrayLike,
    z0: float,
    *,
    r: _Optional = None,
    l: _Optional = None,  # noqa: E741
    c: _Optional = None,
    joined: _Joined = "parallel",
) -> Network:
    """R, L and C from the signal's path to ground. `r` may be any complex impedance."""
    return _network(f, z0, _in_shunt(_lumped(f, r, l, c, joined), z0))


def load(f: ArrayLike, z0: float, impedance: ArrayLike) -> Network:
    """A one-port. An infinite impedance is an open."""
    voltage, current = _impedance(f, impedance)
    return Network(f, (voltage - z0 * current) / (voltage + z0 * current), z0)


def tee(f: ArrayLike, z0: float, first: ArrayLike, middle: ArrayLike, last: ArrayLike) -> Network:
    """Three impedances: in series, to ground, in series."""
    one, two, three = (_impedance(f, z) for z in (first, middle, last))
    return _network(f, z0, _in_series(one, z0).then(_in_shunt(two, z0)).then(_in_series(three, z0)))


def pi(f: ArrayLike, z0: float, first: ArrayLike, middle: ArrayLike, last: ArrayLike) -> Network:
    """Three impedances: to ground, in series, to ground."""
    one, two, three = (_impedance(f, z) for z in (first, middle, last))
    return _network(f, z0, _in_shunt(one, z0).then(_in_series(two, z0)).then(_in_shunt(three, z0)))


def transformer(f: ArrayLike, z0: float, ratio: ArrayLike) -> Network:
    """An ideal one, with `ratio` times the turns at port 1 as at port 2."""
    n = _over(f, ratio, "ratio")
    reflected, passed = (n * n - 1) / (n * n + 1), 2 * n / (n * n + 1)
    return _network(f, z0, TwoPort(reflected, passed, passed, -reflected))


def attenuator(f: ArrayLike, z0: float, loss_db: ArrayLike) -> Network:
    """A matched one; with no loss, a thru."""
    passed = 10 ** (-_size(f, loss_db, "loss") / 20)
    return _network(f, z0, TwoPort(0, passed, passed, 0))


def impedance_step(f: ArrayLike, first: float, second: float) -> Network:
    """The joint of two lines, with each port referred to its own line's impedance."""
    return attenuator(f, first, 0).renormalised([first, second])


def line(
    f: ArrayLike, z0: float, impedance: ArrayLike, delay: float, loss_db: ArrayLike = 0.0
) -> Network:
    """A line of a given impedance, with its delay and its loss one way."""
    return _network(f, z0, _line(_wave_impedance(f, impedance), _passed(f, delay, loss_db), z0))


def quarter_wave(f: ArrayLike, z0: float, source: float, load: float, at: float) -> Network:
    """The line that matches two resistances to each other at the frequency `at`."""
    if not (source > 0 and load > 0 and at > 0):
        raise InputError("a quarter-wave line needs two resistances and a frequency above zero")
    return line(f, z0, np.sqrt(source * load), 0.25 / at)


def stub(
    f: ArrayLike,
    z0: float,
    impedance: ArrayLike,
    delay: float,
    end: Literal["open", "short"],
    *,
    loss_db: ArrayLike = 0.0,
    in_series: bool = False,
) -> Network:
    """A line that ends in an open or a short, across the signal's path or in it."""
    if end not in ("open", "short"):
        raise InputError(f"a stub ends in an open or a short, not {end!r}")
    echo = _passed(f, delay, loss_db) ** 2 * (1 if end == "open" else -1)
    seen = _wave_impedance(f, impedance) * (1 + echo), 1 - echo
    return _network(f, z0, (_in_series if in_series else _in_shunt)(seen, z0))


def line_constants(
    f: ArrayLike,
    r: ArrayLike,
    l: ArrayLike,  # noqa: E741
    g: ArrayLike,
    c: ArrayLike,
) -> tuple[Array, Array]:
    """The propagation constant in 1/m and the wave impedance, from R', L', G' and C' per metre."""
    along, across = _per_metre(f, r, l, g, c)
    if not (along.all() and across.all()):
        raise InputError("a line has no wave impedance where R' + jwL' or G' + jwC' is zero")
    # Both lie in the first quadrant, so the product of their roots is the passive one.
    return np.sqrt(along) * np.sqrt(across), np.sqrt(along) / np.sqrt(across)


def lossy_line(
    f: ArrayLike,
    z0: float,
    length: float,
    r: ArrayLike,
    l: ArrayLike,  # noqa: E741
    g: ArrayLike,
    c: ArrayLike,
) -> Network:
    """A line from R', L', G' and C' per metre. It holds at 0 Hz too."""
    along, across = (x * _size(f, length, "length") for x in _per_metre(f, r, l, g, c))
    exponent = np.sqrt(along) * np.sqrt(across)
    passed = np.exp(-exponent)
    # sinh(x) / x and cosh(x), both times 2 exp(-x), so that neither overflows.
    sinhc = np.divide(-np.expm1(-2 * exponent), exponent, out=2 * passed, where=exponent != 0)
    in_path, to_ground = sinhc * along / z0, sinhc * across * z0
    scale = 1 / (2 * (1 + passed * passed) + in_path + to_ground)
    reflected, passed = (in_path - to_ground) * scale, 4 * passed * scale
    return _network(f, z0, TwoPort(reflected, passed, passed, reflected))


def _network(f: ArrayLike, z0: float, s: TwoPort) -> Network:
    if np.ndim(z0) or np.iscomplexobj(z0):
        raise InputError("an element takes one real reference; renormalise it afterwards")
    return Network(f, s.matrix(), float(z0))


def _over(f: ArrayLike, value: ArrayLike, name: str) -> Array:
    grid, values = checked_grid(f), np.asarray(value)
    if values.dtype.kind not in "iufc" or values.shape not in ((), grid.shape):
        raise InputError(f"the {name} must be one number, or one for each frequency")
    if np.isnan(values).any():
        raise InputError(f"the {name} is not a number")
    return np.broadcast_to(values, grid.shape)


def _size(f: ArrayLike, value: ArrayLike, name: str) -> Array:
    values = _over(f, value, name)
    if np.iscomplexobj(values) or not ((values >= 0) & (values < np.inf)).all():
        raise InputError(f"the {name} must be real, finite and not negative")
    return values


def _impedance(f: ArrayLike, impedance: ArrayLike) -> _Ratio:
    z = _over(f, impedance, "impedance")
    return np.where(np.isinf(z), 1, z), np.where(np.isinf(z), 0, 1)


def _lumped(f: ArrayLike, r: _Optional, henry: _Optional, c: _Optional, joined: _Joined) -> _Ratio:
    jw = 2j * np.pi * checked_grid(f)
    parts = [] if r is None else [_impedance(f, r)]
    parts += [] if henry is None else [(jw * _size(f, henry, "inductance"), jw * 0 + 1)]
    parts += [] if c is None else [(jw * 0 + 1, jw * _size(f, c, "capacitance"))]
    if not parts or joined not in ("series", "parallel"):
        raise InputError("give r, l or c, joined in 'series' or in 'parallel'")
    order = 1 if joined == "series" else -1
    top, bottom = parts[0][::order]
    for next_top, next_bottom in (part[::order] for part in parts[1:]):
        top, bottom = top * next_bottom + next_top * bottom, bottom * next_bottom
        top = np.where(bottom == 0, 1, top)
    return (top, bottom) if joined == "series" else (bottom, top)


def _in_series(z: _Ratio, z0: float) -> TwoPort:
    reflected = z[0] / (z[0] + 2 * z0 * z[1])
    passed = 2 * z0 * z[1] / (z[0] + 2 * z0 * z[1])
    return TwoPort(reflected, passed, passed, reflected)


def _in_shunt(z: _Ratio, z0: float) -> TwoPort:
    passed = 2 * z[0] / (2 * z[0] + z0 * z[1])
    return TwoPort(passed - 1, passed, passed, passed - 1)


def _passed(f: ArrayLike, delay: float, loss_db: ArrayLike) -> Array:
    phase = 2 * np.pi * checked_grid(f) * _size(f, delay, "delay")
    return np.asarray(10 ** (-_size(f, loss_db, "loss") / 20) * np.exp(-1j * phase))


def _wave_impedance(f: ArrayLike, given: ArrayLike) -> Array:
    impedance = _over(f, given, "impedance")
    if not (impedance.real > 0).all():
        raise InputError("a line's impedance must be positive")
    return impedance


def _line(impedance: Array, passed: Array, z0: float) -> TwoPort:
    step = (impedance - z0) / (impedance + z0)
    scale = 1 / (1 - (step * passed) ** 2)
    reflected, through = step * (1 - passed**2) * scale, passed * (1 - step**2) * scale
    return TwoPort(reflected, through, through, reflected)


def _per_metre(f: ArrayLike, *constants: ArrayLike) -> tuple[Array, Array]:
    jw = 2j * np.pi * checked_grid(f)
    ohm, henry, siemens, farad = (
        _size(f, x, f"{name}'") for x, name in zip(constants, "RLGC", strict=True)
    )
    return ohm + jw * henry, siemens + jw * farad
