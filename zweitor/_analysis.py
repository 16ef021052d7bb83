"""A two-port's stability, gain and noise, gathered for people and for scripts."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from measure import theory
from measure.arrays import Array, BoolArray
from measure.curves import Curves
from measure.errors import InputError, ZweitorWarning, warn
from measure.fitting import Value
from measure.formats import read
from measure.grid import regrid
from measure.network import Network
from measure.noise_algebra import covered, from_referred, referred_on
from measure.uncertainty.functions import estimate
from measure.units import format_quantity, parse_quantity
from procedures.record import Run
from zweitor._load import pick_device

_CLOSE_ENOUGH = 0.003
_Figure = Callable[[Any], Value]


def _in_db(gain: _Figure) -> _Figure:
    return lambda device: theory.decibels(gain(device))


def _match(end: int, part: _Figure) -> _Figure:
    return lambda device: part(theory.conjugate_match(device)[end])


def _degrees(value: Value) -> Value:
    return np.angle(value, deg=True)


_FIGURES: dict[str, _Figure] = {
    "k": theory.rollett_k,
    "mu": theory.mu,
    "mu_source": lambda device: theory.mu(device, "source"),
    "det_s": lambda device: abs(theory.determinant(device)),
    "gain_db": _in_db(theory.transducer_gain),
    "max_gain_db": _in_db(theory.max_gain),
    "max_stable_gain_db": _in_db(theory.max_stable_gain),
    "max_unilateral_gain_db": _in_db(theory.max_unilateral_gain),
    "unilateral_merit": theory.unilateral_merit,
    "source_match_mag": _match(0, abs),
    "source_match_deg": _match(0, _degrees),
    "load_match_mag": _match(1, abs),
    "load_match_deg": _match(1, _degrees),
}


@dataclass(frozen=True, eq=False)
class Analysis:
    """The figures of a two-port.

    Attributes:
        curves: Each figure over frequency; with its 95 % interval where it has an uncertainty.
        deviations: Those figures' standard uncertainties.
        notes: Why a figure is missing (NaN) or infinite.
    """

    network: Network
    curves: Curves
    stable: BoolArray
    deviations: Mapping[str, Array]
    notes: tuple[str, ...]

    def as_dict(self, *, single: bool = False) -> dict[str, Any]:
        """Fit for JSON: lists, or with `single` the first point. What is not finite is None."""

        def plain(values: Array) -> Any:
            listed = [x if np.isfinite(x) else None for x in values.tolist()]
            return listed[0] if single else listed

        curves = self.curves
        return {
            "frequency_hz": plain(curves.f),
            "z0_ohm": self.network.z0[0].real.tolist(),
            "unconditionally_stable": plain(self.stable),
            **{name: plain(curves[name]) for name in curves.names},
            "uncertainty": {name: plain(x) for name, x in self.deviations.items()},
            "flags": {reason: plain(points) for reason, points in curves.flags.items()},
            "comments": list(curves.comments),
            "notes": list(self.notes),
            "warnings": list(curves.warnings),
        }


def analyze(
    source: Network | Run | str | Path, at: float | str | None = None, *, device: str | None = None
) -> Analysis:
    """Stability, gain and noise of a network, a file or a run; `at` one frequency, or all."""
    notes: list[str] = []
    network = _at(_network_of(source, device), at, notes)
    if network.ports == 2 and (network.z0 != network.z0[0].real).any():
        network = network.renormalised(float(abs(network.z0[0, 0])))
        notes.append(
            f"a complex or varying reference is renormalised to {network.common_z0:.6g} ohm"
        )
    stable = theory.is_unconditionally_stable(network)
    doubts, columns, deviations = list(network.warnings), {}, {}
    for name, figure in _FIGURES.items():
        columns[name] = value = _noting(figure, network, notes)
        if network.uncertainty and network.uncertainty.budget and np.isfinite(value).any():
            with warnings.catch_warnings(action="ignore", category=ZweitorWarning):
                found = estimate(network, figure)
            deviations[name] = np.where(np.isfinite(value), found.deviation, np.nan)
            columns |= {f"{name}_min": found.low, f"{name}_max": found.high}
    if np.isinf(columns["k"]).any():
        notes.append("K is infinite where nothing is fed back; mu still tells the stability")
    if (np.abs(columns["mu"] - 1) < 1e-6).any():
        notes.append("where mu is 1, as without loss, the data's last digits decide the stability")
    if deviations and network.uncertainty:
        doubts += filter(None, [network.uncertainty.caveat])
        if ((columns["mu_min"] < 1) & (columns["mu_max"] > 1)).any():
            doubts.append("where mu is within its uncertainty of 1, the stability is undecided")
    columns |= _noise_figures(network, notes, doubts)
    doubts += [
        text
        for reason, text in zip(network.flags, network.flags.describe(network.f), strict=True)
        if not any(reason in doubt for doubt in network.warnings)
    ]
    warn(*doubts)
    curves = Curves(
        network.f, columns, comments=network.comments, warnings=doubts, flags=network.flags
    )
    return Analysis(network, curves, stable, deviations, tuple(dict.fromkeys(notes)))


def _network_of(source: Network | Run | str | Path, device: str | None) -> Network:
    if not isinstance(source, Run):
        return source if isinstance(source, Network) else read(source, device)
    if (name := pick_device(source, device)) not in source.results:
        raise InputError("this run has no phases, so it cannot be analysed")
    return source.results[name]


def _at(network: Network, at: float | str | None, notes: list[str]) -> Network:
    if at is None:
        return network
    f = np.array([parse_quantity(at, "Hz")])
    move = regrid(network.f, f, network.name or "the data")
    if move.between.any():
        around = (format_quantity(network.f[x[0]], "Hz") for x in (move.below, move.above))
        notes.append(f"interpolated between {' and '.join(around)}")
        if (error := move.error(network.s)) > _CLOSE_ENOUGH * np.abs(network.s[move.below]).max():
            doubt = f"the data is coarse here: interpolating S may err by about {error:.1g}"
            network = network.replace(warnings=[*network.warnings, doubt])
    return network.interpolated(f)


def _noting(figure: _Figure, network: Network, notes: list[str]) -> Array:
    """That a figure does not exist is an answer here, and no reason for doubt."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ZweitorWarning)
        try:
            value = figure(network)
        except InputError as error:
            value = np.full(network.f.size, np.nan)
            notes.append(str(error))
    notes += [str(x.message).replace(", so NaN", "") for x in caught]
    return np.asarray(value)


def _noise_figures(network: Network, notes: list[str], doubts: list[str]) -> dict[str, Array]:
    if network.noise is None:
        return {}
    nf_db = _noting(theory.noise_figure_db, network, notes)
    f, z0 = network.f[covered(network.noise, network.f)], float(network.z0[0, 0].real)
    noise = f.size and from_referred(f, referred_on(network.noise, f, z0, doubts), z0, doubts)
    if not noise:
        return {"nf_db": nf_db}

    def spread(values: Array) -> Array:
        whole = np.full(network.f.size, np.nan, values.dtype)
        whole[np.isin(network.f, noise.f)] = values
        return whole

    covered_part = network.replace(uncertainty=None).interpolated(noise.f)
    at_best = _in_db(lambda x: theory.available_gain(x, noise.gamma_opt))
    associated = _noting(at_best, covered_part, notes)
    best = spread(noise.gamma_opt)
    return {
        "nf_db": nf_db,
        "nfmin_db": spread(noise.nfmin_db),
        "rn_ohm": spread(noise.rn_ohm),
        "gamma_opt_mag": np.abs(best),
        "gamma_opt_deg": _degrees(best),
        "associated_gain_db": spread(associated),
    }
