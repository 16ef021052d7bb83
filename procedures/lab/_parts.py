"""What lies on a live bench, and where each thing can be connected."""

from dataclasses import dataclass
from typing import Literal

from calibration.offset_model import OffsetModel
from calibration.standard import Definition
from procedures.calibrated import CalibratedProcedure

NOISE_PATH = (3, 4)
ONE_PORT_ROLES = ("short", "open", "load")
_BOTH_DRIVEN = (None, "dual-reflectometer")


@dataclass(frozen=True)
class Part:
    """A standard of the kit, a device, or a piece of the noise bench.

    Attributes:
        places: The ways to connect it, the usual one first. Each has a bench port for each of the
            part's ports: (2, 1) is turned round, and (3, 4) lies between tuner and noise receiver.
    """

    name: str
    kind: Literal["standard", "device", "bench"]
    places: tuple[tuple[int, ...], ...]


def parts_of(
    procedure: CalibratedProcedure,
) -> tuple[dict[str, Part], dict[str, Definition | None]]:
    """By name, the parts, and what the kit says each standard is."""
    plan = procedure.plan
    test_set, noise = plan.bench.test_set, (NOISE_PATH,) * bool(plan.written.noise)
    singly = ((1,), (2,)) if (test_set and test_set.kind) in _BOTH_DRIVEN else ((1,),)
    parts: dict[str, Part] = {}
    definitions: dict[str, Definition | None] = {}
    for step in procedure.planned:
        for each in step.attachments if step.role != "noise" else ():
            places: tuple[tuple[int, ...], ...] = singly if len(each.ports) == 1 else ((1, 2),)
            if step.role == "part":
                part = Part(each.name, "bench", places)
            elif step.role == "device":
                part = Part(each.name, "device", places + ((2, 1), *noise) * (len(each.ports) > 1))
            else:
                part = Part(each.name, "standard", places + noise * (step.role == "thru"))
            parts[each.name], definitions[each.name] = part, each.standard
    # A one-port calibration is always possible, even where the plan's method has no use for it.
    for standard in plan.kit.standards if plan.kit else ():
        if standard.role in ONE_PORT_ROLES and standard.name not in parts:
            definition = standard.definition or OffsetModel()
            if isinstance(definition, OffsetModel):
                definition = definition.completed(standard.role, plan.z0)
            parts[standard.name] = Part(standard.name, "standard", singly)
            definitions[standard.name] = definition
    return dict(sorted(parts.items(), key=lambda x: x[1].kind != "standard")), definitions
