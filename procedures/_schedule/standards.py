"""The steps of a calibration."""

from typing import NamedTuple

import numpy as np

from calibration.kit import Kit, KitStandard
from calibration.offset_model import OffsetModel
from calibration.recipe import Recipe
from calibration.standard import REFLECTION_ROLES, Definition, Role, Standard, label
from measure.documents import KeyedError, suggest
from measure.network import Network
from measure.units import SPEED_OF_LIGHT
from procedures._schedule.devices import DeviceSteps, reflection, two_port_parameters
from procedures.plan import Plan
from procedures.steps import Attachment, Step

# Each needs only one of a kind, as a kit has. With the thru, one more than the model needs.
_PAIRS: tuple[tuple[Role, Role], ...] = (
    ("short", "load"),
    ("open", "load"),
    ("open", "short"),
    ("load", "short"),
    ("load", "open"),
)


class StandardStep(NamedTuple):
    step: Step
    role: Role
    name: str = ""
    port: int | None = None
    pair: tuple[str, ...] = ()

    def standard(self, measured: Network) -> Standard:
        return Standard(self.role, measured, self.port, name=self.name, pair=self.pair)


def standard_steps(plan: Plan, devices: list[DeviceSteps]) -> list[StandardStep]:
    """None where the plan reuses a calibration. What the kit lacks is refused here."""
    if plan.kit is None:
        return []
    with plan.document.blame():
        chosen = _named_standards(plan, plan.kit) or _usual_standards(plan.method, plan.kit)
    with plan.document.blame("kit"):
        scheduled = _Scheduler(plan, plan.kit, chosen).schedule(devices)
        _rehearse(plan, scheduled)
    for index, device in enumerate(devices):
        if device.port and not any(entry.port == device.port for entry in scheduled):
            raise plan.document.error(
                f"no standard calibrates port {device.port}", "devices", index
            )
    return scheduled


def _named_standards(plan: Plan, kit: Kit) -> list[KitStandard]:
    names = dict.fromkeys(map(_short_name, kit.standards))
    for index, name in enumerate(plan.written.standards):
        if name not in names:
            raise KeyedError(f"the kit has no {name!r}; {suggest(name, names)}", "standards", index)
    wanted = dict.fromkeys(plan.written.standards)
    return [x for name in wanted for x in kit.standards if _short_name(x) == name]


def _short_name(standard: KitStandard) -> str:
    """All positions of a sliding load go by its own name."""
    return standard.name.rsplit(" set to ")[0] if standard.role == "sliding-load" else standard.name


def _usual_standards(method: str, kit: Kit) -> list[KitStandard]:
    def every(*roles: str) -> list[KitStandard]:
        return [standard for standard in kit.standards if standard.role in roles]

    def first(*roles: str) -> list[KitStandard]:
        """Of the first role that the kit has, the first standard, in each sex."""
        found = next(filter(None, map(every, roles)), [])
        return [standard for standard in found if standard.name == found[0].name]

    return {
        "response": first("short"),
        "trl": first("reflect", "short", "open") + first("line"),
        "multiline-trl": first("reflect", "short", "open") + every("line"),
        "lrm": first("reflect", "short", "open") + first("load"),
        "lrrm": first("short") + first("open") + first("load"),
    }.get(method, every("short", "open", "load", "known", "sliding-load"))


class _Scheduler:
    def __init__(self, plan: Plan, kit: Kit, chosen: list[KitStandard]) -> None:
        self._plan, self._kit, self._chosen = plan, kit, chosen

    def schedule(self, devices: list[DeviceSteps]) -> list[StandardStep]:
        method = self._plan.method
        if method == "sixteen-term":
            return [*map(self._pair, _PAIRS), self._two_port(self._thru())]
        used = sorted({port for x in devices for port in ([x.port] if x.port else [1, 2])})
        ports = {"sol": used or [1], "response": used or [1, 2], "one-path": [1]}.get(
            method, [1, 2]
        )
        steps = [
            self._reflection(standard, port)
            for port in ports
            for standard in self._chosen
            if standard.role in REFLECTION_ROLES and standard.port in (None, port)
            if (method, standard.role, port) != ("lrrm", "load", 2)
        ]
        if method == "sol" or (method == "response" and devices and all(x.port for x in devices)):
            return steps
        steps += [self._isolation()] if self._plan.written.isolation else []
        lines = [standard for standard in self._chosen if standard.role == "line"]
        return [*steps, *map(self._two_port, [self._thru(), *lines])]

    def _thru(self) -> KitStandard:
        return next((x for x in self._chosen if x.role == "thru"), None) or self._kit.find("thru")

    def _one_of(self, role: Role, port: int) -> KitStandard:
        fitting = [x for x in [*self._chosen, *self._kit.standards] if x.port in (None, port)]
        return next((x for x in fitting if x.role == role), None) or self._kit.find(role, port)

    def _reflection(self, standard: KitStandard, port: int) -> StandardStep:
        name, role = standard.name, standard.role
        instruction = f"Connect the {name} to port {port}."
        step = Step(
            label(name, port), instruction, (self._attach(standard, port),), reflection(port), role
        )
        return StandardStep(step, role, name, port)

    def _two_port(self, standard: KitStandard) -> StandardStep:
        instruction = f"Connect port 1 to port 2 with the {standard.name}."
        step = self._step(standard.name, instruction, standard.role, self._attach(standard, 1, 2))
        return StandardStep(step, standard.role, standard.name)

    def _isolation(self) -> StandardStep:
        loads = (self._attach(self._one_of("load", port), port) for port in (1, 2))
        return StandardStep(
            self._step("isolation", "Connect a load to each port.", "isolation", *loads),
            "isolation",
        )

    def _pair(self, roles: tuple[Role, Role]) -> StandardStep:
        one, other = (self._one_of(role, port) for port, role in enumerate(roles, start=1))
        instruction = f"Connect the {one.name} to port 1 and the {other.name} to port 2."
        step = self._step(
            f"{one.name} and {other.name}",
            instruction,
            "pair",
            self._attach(one, 1),
            self._attach(other, 2),
        )
        return StandardStep(step, "pair", pair=(one.name, other.name))

    def _step(self, name: str, instruction: str, role: str, *attachments: Attachment) -> Step:
        return Step(name, instruction, attachments, two_port_parameters(self._plan), role)

    def _attach(self, standard: KitStandard, *ports: int) -> Attachment:
        definition = standard.definition or self._rough_definition(standard)
        if isinstance(definition, OffsetModel):
            definition = definition.completed(standard.role, self._kit.z0 or self._plan.z0)
        elif len(ports) == 1 and definition.ports == 2:
            definition = definition.subnetwork(*ports)
        return Attachment(standard.name, ports, definition)

    def _rough_definition(self, standard: KitStandard) -> Definition:
        """What a simulated bench builds for a standard of which the kit gives only estimates."""
        permittivity = self._kit.lines.effective_permittivity if self._kit.lines else None
        slowness = (permittivity or 1) ** 0.5 / SPEED_OF_LIGHT
        if standard.role == "reflect":
            is_open = standard.estimate is not None and standard.estimate.real > 0
            return OffsetModel(
                termination="open" if is_open else "short", delay=slowness * (standard.offset or 0)
            )
        if standard.role != "line":
            return OffsetModel(delay=standard.delay_estimate or 0)
        thru = self._thru().definition
        own = thru.completed("thru", 1.0).delay if isinstance(thru, OffsetModel) else 0
        quarter_wave = 0.25 / self._plan.written.sweep.frequencies().mean()
        return OffsetModel(
            delay=own + (quarter_wave if standard.length is None else slowness * standard.length)
        )


def _rehearse(plan: Plan, scheduled: list[StandardStep]) -> None:
    """Whatever would stop the solver for want of a standard or a definition stops the plan now."""
    f = plan.written.sweep.frequencies()
    blank = Network(f, np.zeros((f.size, 2, 2)), plan.z0)
    Recipe(plan.method, [entry.standard(blank) for entry in scheduled], plan.kit, plan.z0).check()
