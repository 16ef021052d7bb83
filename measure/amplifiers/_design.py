"""From a device and a goal to an amplifier: stabilise, match, then check the cascade."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from typing import Literal

import numpy as np

from measure import elements, theory
from measure.amplifiers._amplifier import Amplifier, has_noise, within
from measure.amplifiers._doubts import (
    ROUNDING_DB,
    doubts_of_stability,
    has_odd_lines,
    misses,
    risks,
)
from measure.amplifiers._flat import Flattening
from measure.amplifiers._goal import Goal
from measure.amplifiers._matching import Matching, match, require_kind
from measure.amplifiers._parts import Row
from measure.amplifiers._stabilising import stabilise as choose_resistors
from measure.amplifiers._stage import Stage
from measure.arrays import RealArray
from measure.cascade import cascade
from measure.circuit import Circuit
from measure.comments import SIMULATED
from measure.errors import InputError, warn
from measure.grid import describe_band, describe_points, regrid
from measure.network import Network
from measure.units import parse_quantity

_FEWEST_IN_BAND, _SEARCHED_IN_BAND = 5, 21
_NEARLY_TOTAL = 0.999


def design(
    device: Network,
    *,
    at: float | None = None,
    band: tuple[float, float] | None = None,
    goal: Literal["gain", "noise"] | None = None,
    gain_db: float | None = None,
    nf_db: float | None = None,
    ripple_db: float = 0.5,
    matching: Matching = "l-section",
    stabilise: bool = True,
    least_k: float = 1.05,
    noise: Network | None = None,
) -> Amplifier:
    """An amplifier for the frequency `at` or with a flat gain over `band`, both in Hz.

    It works between a source and a load of the device's reference impedance. A limit that cannot
    be kept is an `InputError` at one frequency, and a warning on the nearest design over a band.

    Args:
        goal: Most `gain` or least `noise`. By default the latter, given `gain_db` and noise data.
        gain_db: At one frequency the least gain allowed; over a band the level to hold.
        nf_db: The largest noise figure allowed.
        ripple_db: Over a band, the most by which the highest gain may exceed the lowest.
        stabilise: Add resistors if the device is potentially unstable anywhere in its data.
        least_k: The K that they must then give at every frequency.
        noise: Its noise data takes the place of the device's, as from a data sheet.
    """
    require_kind(matching)
    device = _with_noise(device, noise)
    is_stable = theory.is_unconditionally_stable(device).all()
    if (z0 := device.common_z0) is None:
        raise InputError("a design needs one real reference impedance: renormalise the device")
    if not (0 < ripple_db < np.inf and 1 < least_k < 1e3):
        raise InputError("the ripple must be above 0 dB, and the least K between 1 and 1000")
    edges, f = _frequencies(device, at, band)
    inside = f[within(f, edges)]
    noisy = has_noise(device, inside)
    aim = _goal(device, noisy, goal, gain_db, nf_db)
    bare = device.replace(uncertainty=None, warnings=(), flags={}).interpolated(f)
    if not bare.s[within(f, edges), 1, 0].all():
        raise InputError(f"the device passes nothing at {describe_band(inside)}")

    before, behind = Row(), Row()
    if stabilise and not (is_stable and theory.is_unconditionally_stable(bare).all()):
        spots = np.unique(np.linspace(*edges, 3))
        stage = Stage.of(bare.interpolated(spots), noisy)
        before, behind = choose_resistors(bare, stage, spots, aim, least_k)
    core = Circuit([*before, bare.replace(noise=None), *behind]).network(f, z0)
    risky = ~theory.is_unconditionally_stable(core)
    if (risky & within(f, edges)).any():
        raise InputError(
            f"the device is potentially unstable at {describe_band(f[risky & within(f, edges)])}, "
            "where it has no best match; let it be stabilised"
        )

    searched = _searched(inside)
    stage = _stage(before, bare.interpolated(searched), behind, noisy)
    if band is None:
        first, last = _matched(stage, edges[0], z0, aim, matching)
    else:
        first, last = Flattening(stage, searched, z0, aim, matching, ripple_db).solve()
    response = cascade(_network(first + before, f, z0), device, _network(behind + last, f, z0))
    words = _in_words(aim, inside, ripple_db)
    result = Amplifier(
        input_match=first,
        input_stabiliser=before,
        device=device,
        output_stabiliser=behind,
        output_match=last,
        band=edges,
        goal=words,
        response=response,
        stable=not risky.any(),
        least_k=_least_k(core),
    )
    doubts = [*misses(result, aim, ripple_db), *risks(result)]
    if np.abs(core.s[within(f, edges)].diagonal(axis1=1, axis2=2)).max() > _NEARLY_TOTAL:
        doubts.append("a port reflects nearly all, so no real components could make this match")
    if risky.any():
        doubts.append(f"the amplifier is potentially unstable at {describe_points(f, risky)}")
    else:
        doubts += doubts_of_stability(before, device, behind, z0)
    warn(*doubts)
    finished = response.replace(
        name=f"amplifier with {device.name}" if device.name else "amplifier",
        comments=[*response.comments, f"Computed for ideal components: {words}"],
        warnings=[
            *response.warnings,
            *doubts,
            *(f"the design rests on doubtful data: {x}" for x in device.flags.describe(device.f)),
        ],
    )
    return replace(result, response=finished)


def _network(row: Row, f: RealArray, z0: float) -> Network:
    """Under the name by which an uncertainty budget lists it as missing."""
    whole = Circuit(row).network(f, z0) if row else elements.attenuator(f, z0, 0)
    return whole.replace(name="the components")


def _with_noise(device: Network, sheet: Network | None) -> Network:
    if sheet is None:
        return device
    if sheet.noise is None:
        raise InputError(f"{sheet.name or 'the network given for the noise'} has no noise data")
    comments = [f"Noise data from {sheet.name or 'another network'}"]
    comments += [SIMULATED] * (SIMULATED in sheet.comments and SIMULATED not in device.comments)
    return device.replace(
        noise=sheet.noise,
        comments=[*device.comments, *comments],
        warnings=[*device.warnings, *sheet.warnings],
    )


def _frequencies(
    device: Network, at: float | None, band: tuple[float, float] | None
) -> tuple[tuple[float, float], RealArray]:
    """The band's edges, and the device's frequencies with those that the design needs besides."""
    if (at is None) == (band is None):
        raise InputError("give either one frequency or a band")
    asked = np.array([parse_quantity(x, "Hz") for x in ([at] if band is None else band)])
    if band is not None and not (asked.shape == (2,) and asked[0] < asked[1]):
        raise InputError("a band is two frequencies, the lower one first")
    if not (asked[0] > 0 and asked[-1] < np.inf):
        raise InputError("a design needs finite frequencies above zero")
    if within(device.f, (asked[0], asked[-1])).sum() < _FEWEST_IN_BAND:
        asked = np.unique(np.linspace(asked[0], asked[-1], 2 * _FEWEST_IN_BAND - 1))
    move = regrid(device.f, asked, device.name or "the device")
    asked = np.where(move.between, asked, device.f[move.below])
    return (float(asked[0]), float(asked[-1])), np.sort(np.append(device.f, asked[move.between]))


def _searched(inside: RealArray) -> RealArray:
    """The data's own points if they are few, and enough others that no resonance hides between."""
    even = np.linspace(inside[0], inside[-1], _SEARCHED_IN_BAND)
    if inside.size > _SEARCHED_IN_BAND:
        return np.unique(np.append(even, inside[:: inside.size // _SEARCHED_IN_BAND + 1]))
    return np.union1d(even, inside)


def _goal(
    device: Network,
    noisy: bool,
    best: Literal["gain", "noise"] | None,
    gain_db: float | None,
    nf_db: float | None,
) -> Goal:
    if best not in (None, "gain", "noise"):
        raise InputError(f"the goal is 'gain' or 'noise', not {best!r}")
    if not all(abs(x or 0) < 200 for x in (gain_db, nf_db)):
        raise InputError("a gain or a noise figure is in dB, from -200 to 200")
    if not noisy and (best == "noise" or nf_db is not None):
        raise InputError(
            f"the noise data covers only {describe_band(device.noise.f)}"
            if device.noise
            else "a goal for noise needs noise data, and the device has none; "
            "give a data sheet's as well (--noise, or noise= in Python)"
        )
    return Goal(best or ("noise" if noisy and gain_db is not None else "gain"), gain_db, nf_db)


def _stage(before: Row, device: Network, behind: Row, noisy: bool) -> Stage:
    def of(row: Row) -> Iterator[Stage]:
        for part in row:
            _, z, y, _ = Stage.of(part.network(device.f, device.z0[0, 0].real), False).chain
            yield Stage.lumped(z, y)

    stage = reduce(Stage.then, [*of(before), Stage.of(device, noisy), *of(behind)])
    return stage if noisy else Stage(stage.chain)


def _matched(stage: Stage, at: float, z0: float, goal: Goal, kind: Matching) -> tuple[Row, Row]:
    source = goal.source(stage)
    gain, nf = stage.available_gain_db(source).item(), stage.nf_db(source).item()
    if goal.miss(gain, nf) > ROUNDING_DB:
        raise InputError(
            f"the goal cannot be met: {_in_words(goal, np.array([at]), 0)}. The nearest stable "
            f"design has {gain:.2f} dB of gain" + f" and a noise figure of {nf:.2f} dB" * (nf > 0)
        )
    # A lossless network that matches an impedance shows it its conjugate.
    inward = match(z0, z0 * source.item().conjugate(), at, kind, z0=z0)
    outward = match(z0 * stage.output_impedance(source).item(), z0, at, kind, z0=z0)
    return min(inward, key=has_odd_lines), min(outward, key=has_odd_lines)


def _least_k(core: Network) -> float:
    """Where nothing is fed back, K is infinite or has no value."""
    fed_back = core.s[:, 0, 1] * core.s[:, 1, 0] != 0
    if not fed_back.any():
        return np.inf if theory.is_unconditionally_stable(core).all() else -np.inf
    return float(theory.rollett_k(Network(core.f[fed_back], core.s[fed_back], 1.0)).min())


def _in_words(goal: Goal, f: RealArray, ripple_db: float) -> str:
    is_band = f[0] < f[-1]
    best = {"gain": "most gain", "noise": "least noise"}[goal.best]
    if is_band and goal.best == "gain" and goal.gain_db is not None:
        best = "least reflection"
    words = [f"{best} {'from' if is_band else 'at'} {describe_band(f)}"]
    if goal.gain_db is not None:
        words.append(f"gain {'' if is_band else 'at least '}{goal.gain_db:g} dB")
    words += [f"flat within {ripple_db:g} dB"] * int(is_band)
    if goal.nf_db is not None:
        words.append(f"noise figure at most {goal.nf_db:g} dB")
    return ", ".join(words)
