"""What a plan has done to a corrected result: its fixtures removed, and its verification."""

from dataclasses import replace

from calibration.verification import verify
from measure.documents import KeyedError
from measure.errors import warn
from measure.fixtures import deembed, extend_ports
from measure.network import Network
from procedures.plan import Device, Plan
from procedures.record import Run


def check_finishing(device: Device, ports: int, plan: Plan) -> None:
    if len(device.fixtures) > ports or (device.fixtures and ports > 2):
        raise KeyedError("give one for each port of a one-port or a two-port", "fixtures")
    if len(device.port_extension) not in (0, ports):
        raise KeyedError(f"give one delay for each of the {ports} ports", "port_extension")
    if device.reference and plan.networks[device.reference_key].ports != ports:
        raise KeyedError(f"is no {ports}-port, as the device is", "reference")


def without_fixtures(result: Network, device: Device, plan: Plan) -> Network:
    if device.fixtures:
        result = deembed(
            result, *(plan.networks[file] if file else None for file in device.fixtures)
        )
    return extend_ports(result, device.port_extension) if device.port_extension else result


def verified(run: Run, plan: Plan) -> Run:
    """With each check standard judged. A failure casts doubt on every result, so each says so."""
    verifications = {
        device.name: verify(run.results[device.name], plan.networks[device.reference_key])
        for device in plan.written.devices
        if device.reference and device.name in run.results
    }
    doubts = [
        f"verification with {name} {x.summary}" for name, x in verifications.items() if not x.passed
    ]
    warn(*doubts)
    results = {
        name: x.replace(warnings=[*x.warnings, *doubts]) if doubts else x
        for name, x in run.results.items()
    }
    return replace(run, verifications=verifications, results=results)
