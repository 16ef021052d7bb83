"""The connections that a plan's method and devices call for, in the order they are made."""

from typing import NamedTuple

import numpy as np

from calibration.kit import KitStandard
from calibration.offset_model import OffsetModel
from calibration.recipe import Recipe
from calibration.standard import REFLECTION_ROLES, Role, Standard, label
from measure.documents import KeyedError, suggest
from measure.network import Network
from procedures.plan import Device, Plan
from procedures.steps import Attachment, Step

_FORWARD, _BOTH_WAYS = ("S11", "S21"), ("S11", "S21", "S12", "S22")


class StandardStep(NamedTuple):
    step: Step
    role: Role
    name: str
    port: int | None

    def standard(self, measured: Network) -> Standard:
        return Standard(self.role, measured, self.port, name=self.name)


class DeviceSteps(NamedTuple):
    """`port` is where a one-port sits; `flipped` is the device turned round, for one-path."""

    name: str
    port: int | None
    forward: Step
    flipped: Step | None = None

    @property
    def steps(self) -> list[Step]:
        return [self.forward, self.flipped] if self.flipped else [self.forward]


def device_steps(plan: Plan, both_fed: bool) -> list[DeviceSteps]:
    """With `both_fed`, a one-port calibration of each port is enough for a two-port."""
    scheduled = []
    for index, device in enumerate(plan.written.devices):
        with plan.document.blame("devices", index):
            scheduled.append(_device_steps(plan, device, both_fed))
    return scheduled


def _device_steps(plan: Plan, device: Device, both_fed: bool) -> DeviceSteps:
    name, method = device.name, plan.method
    one_ports_only = method == "sol" and not both_fed
    if device.turn_round is not None and method != "one-path":
        raise KeyedError("only the one-path method turns a device round", "turn_round")
    if device.ports == 1 or device.port or (one_ports_only and device.ports is None):
        port = device.port or 1
        covered = plan.calibration.reflection_ports if plan.calibration else (1, 2)
        if port not in covered or (method == "one-path" and port == 2):
            raise KeyedError(f"the calibration does not cover port {port}", "port")
        instruction = f"Connect {name} to port {port}."
        step = Step(f"device: {name}", instruction, (Attachment(name, (port,)),), _reflection(port))
        return DeviceSteps(name, port, step)
    if plan.calibration and method == "sol" and len(plan.calibration.reflection_ports) < 2:
        one_ports_only = True
    if one_ports_only:
        raise KeyedError("this calibration serves one-ports only", "ports")
    parameters = _two_port_parameters(plan)
    instruction = f"Connect {name}: its port 1 to port 1, its port 2 to port 2."
    forward = Step(f"device: {name}", instruction, (Attachment(name, (1, 2)),), parameters)
    if method != "one-path" or device.turn_round is False:
        return DeviceSteps(name, None, forward)
    instruction = f"Turn {name} round: its port 2 to port 1, its port 1 to port 2."
    flipped = Step(f"turned round: {name}", instruction, (Attachment(name, (2, 1)),), parameters)
    return DeviceSteps(name, None, forward, flipped)


def standard_steps(plan: Plan, devices: list[DeviceSteps]) -> list[StandardStep]:
    """None where the plan reuses a calibration. What the kit lacks is refused here."""
    if plan.kit is None:
        return []
    with plan.document.blame():
        chosen = _chosen_standards(plan)
        scheduled = [
            _reflection_step(plan, standard, port)
            for port in _calibrated_ports(plan, devices)
            for standard in chosen
            if standard.role in REFLECTION_ROLES and standard.port in (None, port)
        ]
    needs_thru = plan.method != "response" or not devices or any(not d.port for d in devices)
    with plan.document.blame("kit"):
        if plan.method != "sol" and needs_thru:
            thru = next((x for x in chosen if x.role == "thru"), None) or plan.kit.find("thru")
            scheduled += [_isolation_step(plan, chosen)] if plan.written.isolation else []
            scheduled.append(_thru_step(plan, thru))
        _rehearse(plan, scheduled)
    for index, device in enumerate(devices):
        if device.port and not any(entry.port == device.port for entry in scheduled):
            raise plan.document.error(
                f"no standard calibrates port {device.port}", "devices", index
            )
    return scheduled


def _chosen_standards(plan: Plan) -> list[KitStandard]:
    assert plan.kit is not None
    names = dict.fromkeys(map(_short_name, plan.kit.standards))
    for index, name in enumerate(plan.written.standards):
        if name not in names:
            raise KeyedError(f"the kit has no {name!r}; {suggest(name, names)}", "standards", index)
    if plan.written.standards:
        wanted = dict.fromkeys(plan.written.standards)
        return [x for name in wanted for x in plan.kit.standards if _short_name(x) == name]
    roles = ("short",) if plan.method == "response" else REFLECTION_ROLES
    return [standard for standard in plan.kit.standards if standard.role in roles]


def _short_name(standard: KitStandard) -> str:
    """All positions of a sliding load go by its own name."""
    return standard.name.rsplit(" set to ")[0] if standard.role == "sliding-load" else standard.name


def _calibrated_ports(plan: Plan, devices: list[DeviceSteps]) -> list[int]:
    used = sorted(
        {port for device in devices for port in ([device.port] if device.port else [1, 2])}
    )
    by_method = {"sol": used or [1], "response": used or [1, 2], "one-path": [1]}
    return by_method.get(plan.method, [1, 2])


def _reflection(port: int) -> tuple[str, ...]:
    return (f"S{port}{port}",)


def _two_port_parameters(plan: Plan) -> tuple[str, ...]:
    return _FORWARD if plan.method == "one-path" else _BOTH_WAYS


def _attach(plan: Plan, standard: KitStandard, *ports: int) -> Attachment:
    assert plan.kit is not None
    definition = standard.definition or OffsetModel()
    if isinstance(definition, OffsetModel):
        definition = definition.completed(standard.role, plan.kit.z0 or plan.z0)
    elif len(ports) == 1 and definition.ports == 2:
        definition = definition.subnetwork(*ports)
    return Attachment(standard.name, ports, definition)


def _reflection_step(plan: Plan, standard: KitStandard, port: int) -> StandardStep:
    step = Step(
        label(standard.name, port),
        f"Connect the {standard.name} to port {port}.",
        (_attach(plan, standard, port),),
        _reflection(port),
        standard.role,
    )
    return StandardStep(step, standard.role, standard.name, port)


def _isolation_step(plan: Plan, chosen: list[KitStandard]) -> StandardStep:
    assert plan.kit is not None
    loads = []
    for port in (1, 2):
        fitting = [x for x in [*chosen, *plan.kit.standards] if x.port in (None, port)]
        load = next((x for x in fitting if x.role == "load"), None) or plan.kit.find("load", port)
        loads.append(_attach(plan, load, port))
    instruction = "Connect a load to each port."
    step = Step("isolation", instruction, tuple(loads), _two_port_parameters(plan), "isolation")
    return StandardStep(step, "isolation", "", None)


def _thru_step(plan: Plan, thru: KitStandard) -> StandardStep:
    step = Step(
        thru.name,
        f"Connect port 1 to port 2 with the {thru.name}.",
        (_attach(plan, thru, 1, 2),),
        _two_port_parameters(plan),
        "thru",
    )
    return StandardStep(step, "thru", thru.name, None)


def _rehearse(plan: Plan, scheduled: list[StandardStep]) -> None:
    """Whatever would stop the solver for want of a standard or a definition stops the plan now."""
    f = plan.written.sweep.frequencies()
    blank = Network(f, np.zeros((f.size, 2, 2)), plan.z0)
    Recipe(plan.method, [entry.standard(blank) for entry in scheduled], plan.kit, plan.z0).check()
