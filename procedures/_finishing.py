"""What a plan has done to a corrected result: fixtures removed, verified, held to limits."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calibration.verification import Verification, verify
from measure.documents import KeyedError
from measure.errors import InputError, ZweitorWarning, warn
from measure.fixtures import deembed, extend_ports
from measure.masks import judge
from measure.network import Network
from procedures.plan import Device, Plan
from procedures.record import Run


def check_finishing(device: Device, ports: int, plan: Plan, both_fed: bool) -> None:
    if len(device.fixtures) > ports or (device.fixtures and ports > 2):
        raise KeyedError("give one for each port of a one-port or a two-port", "fixtures")
    if len(device.port_extension) not in (0, ports):
        raise KeyedError(f"give one delay for each of the {ports} ports", "port_extension")
    if device.reference and plan.networks[device.reference_key].ports != ports:
        raise KeyedError(f"is no {ports}-port, as the device is", "reference")
    for limit in plan.limits_of(device):
        limit.points(plan.written.sweep.frequencies(), ports)
    if not (device.fixtures or device.port_extension):
        return
    # A rehearsal, so that nothing is refused only after all has been measured.
    lacking = ["S12", "S22"] * (device.turn_round is False)
    lacking += ["S12", "S21"] * (both_fed and ports == 2 and not device.reciprocal)
    f = plan.written.sweep.frequencies()
    with warnings.catch_warnings(action="ignore", category=ZweitorWarning):
        blank = Network(f, np.zeros((f.size, ports, ports)), plan.z0, unmeasured=lacking)
        without_fixtures(blank, device, plan)


def without_fixtures(result: Network, device: Device, plan: Plan) -> Network:
    if any(device.fixtures):
        result = deembed(
            result, *(plan.networks[file] if file else None for file in device.fixtures)
        )
    return extend_ports(result, device.port_extension) if device.port_extension else result


def verified(run: Run, plan: Plan) -> Run:
    """With each check standard judged."""
    verifications = {
        device.name: _verification(run.results[device.name], plan.networks[device.reference_key])
        for device in plan.written.devices
        if device.reference and device.name in run.results
    }
    return with_verifications(run, verifications)


def judged(run: Run, plan: Plan) -> Run:
    """With each device held to its limits. After a failed verification nothing is decided."""
    trusted = all(x.passed for x in run.verifications.values())
    judgements = {
        device.name: tuple(
            x if trusted else replace(x, verdict="undecided")
            for x in judge(run.results[device.name], plan.limits_of(device))
        )
        for device in plan.written.devices
        if plan.limits_of(device) and device.name in run.results
    }
    return replace(run, judgements=judgements)


def with_verifications(run: Run, verifications: Mapping[str, Verification]) -> Run:
    """A failure casts doubt on every result, so each says so."""
    doubts = [
        f"verification with {name} {x.summary}" for name, x in verifications.items() if not x.passed
    ]
    warn(*doubts)
    results = {
        name: x.replace(warnings=[*x.warnings, *doubts]) if doubts else x
        for name, x in run.results.items()
    }
    return replace(run, verifications={**run.verifications, **verifications}, results=results)


def _verification(result: Network, reference: Network) -> Verification:
    """A check that cannot be made has failed; the run is not lost over it."""
    try:
        return verify(result, reference)
    except InputError as error:
        return Verification.impossible(result.f, str(error))
