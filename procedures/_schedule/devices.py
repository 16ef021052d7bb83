"""The steps for each device."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

from measure.documents import KeyedError
from procedures.plan import Device, Plan
from procedures.steps import Attachment, Step


class DeviceSteps(NamedTuple):
    """`port` is where a one-port sits.

    `pairs` has, for each pair of the device's ports, its step and perhaps one turned round.
    """

    entry: Device
    port: int | None
    pairs: Mapping[tuple[int, int], tuple[Step, ...]]

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def steps(self) -> list[Step]:
        return [step for steps in self.pairs.values() for step in steps]


def reflection(port: int) -> tuple[str, ...]:
    return (f"S{port}{port}",)


def two_port_parameters(plan: Plan) -> tuple[str, ...]:
    return ("S11", "S21") if plan.method == "one-path" else ("S11", "S21", "S12", "S22")


def device_steps(plan: Plan, both_fed: bool) -> list[DeviceSteps]:
    """With `both_fed`, a one-port calibration of each port is enough for a two-port."""
    scheduled = []
    for index, device in enumerate(plan.written.devices):
        with plan.document.blame("devices", index):
            scheduled.append(_device_steps(plan, device, both_fed))
    return scheduled


def _device_steps(plan: Plan, device: Device, both_fed: bool) -> DeviceSteps:
    covered = plan.calibration.reflection_ports if plan.calibration else (1, 2)
    one_ports_only = plan.method == "sol" and not (both_fed and len(covered) == 2)
    if device.turn_round is not None and plan.method != "one-path":
        raise KeyedError("only the one-path method turns a device round", "turn_round")
    if device.ports == 1 or device.port or (one_ports_only and not (device.ports or both_fed)):
        return _one_port(plan, device, covered)
    if one_ports_only:
        raise KeyedError("this calibration serves one-ports only", "ports")
    ports = device.ports or 2
    if ports > 2 and (plan.method in ("sol", "response") or device.turn_round is False):
        raise KeyedError("more than two ports need each pair fully corrected", "ports")
    turned = plan.method == "one-path" and device.turn_round is not False
    pairs = {
        pair: tuple(_two_port(plan, device, way, ports) for way in (pair, pair[::-1])[: 1 + turned])
        for pair in combinations(range(1, ports + 1), 2)
    }
    return DeviceSteps(device, None, pairs)


def _one_port(plan: Plan, device: Device, covered: tuple[int, ...]) -> DeviceSteps:
    name, port = device.name, device.port or 1
    if (
        port not in covered
        or plan.method == "sixteen-term"
        or (plan.method == "one-path" and port == 2)
    ):
        raise KeyedError(f"the calibration does not cover a one-port at port {port}", "port")
    instruction = f"Connect {name} to port {port}."
    step = Step(f"device: {name}", instruction, (Attachment(name, (port,)),), reflection(port))
    return DeviceSteps(device, port, {(1, 1): (step,)})


def _two_port(plan: Plan, device: Device, way: tuple[int, int], ports: int) -> Step:
    name, (near, far) = device.name, way
    joints = f"its port {near} to port 1, its port {far} to port 2"
    if ports > 2:
        title, instruction = (
            f"ports {near} and {far}: {name}",
            f"Connect {name}: {joints}, loads on the rest.",
        )
    elif near == 1:
        title, instruction = f"device: {name}", f"Connect {name}: {joints}."
    else:
        title, instruction = f"turned round: {name}", f"Turn {name} round: {joints}."
    places = tuple({near: 1, far: 2}.get(port, 0) for port in range(1, ports + 1))
    return Step(title, instruction, (Attachment(name, places),), two_port_parameters(plan))
