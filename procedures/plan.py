"""The plan: what to measure, on which bench, and how to calibrate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from calibration.correction import Calibration
from calibration.kit import Kit, load_kit
from calibration.recipe import method_name
from calibration.stated import InputUncertainty
from calibration.storage import load_calibration
from drivers.sweep import Sweep
from measure.documents import (
    AnyCase,
    Decibels,
    Degrees,
    Document,
    KeyedError,
    Level,
    Ohms,
    Seconds,
    Section,
)
from measure.errors import InputError
from measure.formats import read, read_with_covariance
from measure.grid import regrid
from measure.masks import Limit
from measure.network import Network
from procedures._earlier_tuner import earlier_tuner
from procedures.bench import Bench, load_bench
from procedures.noise_settings import NoiseSettings
from procedures.production_settings import ProductionSettings, Route
from procedures.storage import stored_plan

__all__ = ["Device", "Plan", "PlanFile", "plan_of", "read_plan"]

_MAX_NAME_LENGTH = 200


def _printable(name: str) -> str:
    if not name.strip() or len(name) > _MAX_NAME_LENGTH or not name.isprintable():
        raise InputError(f"a name must be one line of 1 to {_MAX_NAME_LENGTH} characters")
    return name


def _named(entry: Any) -> Any:
    return {"name": entry} if isinstance(entry, str) else entry


class Device(Section):
    """A device to measure. `ports` defaults to what the method calibrates."""

    name: Annotated[str, AfterValidator(_printable)]
    ports: Annotated[int, Field(ge=1, le=8)] | None = None
    port: Annotated[int, Field(ge=1, le=2)] | None = None
    turn_round: bool | None = None
    reciprocal: bool = False
    delay_estimate: Annotated[Seconds, Field(ge=0, le=1e-3)] | None = None
    fixtures: Annotated[tuple[str | None, ...], Field(max_length=2)] = ()
    port_extension: tuple[Annotated[Seconds, Field(ge=-1e-3, le=1e-3)], ...] = ()
    reference: str | None = None
    covariance: str | None = None
    limits: tuple[Limit, ...] | None = None
    passive: bool = False
    s_parameters: str | None = None
    loss_before: Annotated[Decibels, Field(ge=0, le=60)] = 0.0
    loss_after: Annotated[Decibels, Field(ge=0, le=60)] = 0.0

    @property
    def reference_key(self) -> str:
        """Under which name a plan and a run keep the reference data."""
        return f"reference of {self.name}"

    @model_validator(mode="after")
    def _port_is_for_one_ports(self) -> Self:
        if self.port and (self.ports or 1) > 1:
            raise KeyedError("only a one-port is put on one port", "port")
        if self.covariance and not self.reference:
            raise KeyedError("belongs to a reference", "covariance")
        return self


class PlanFile(Section):
    """The keys of a plan; docs/plans.md explains each."""

    bench: str
    sweep: Sweep
    procedure: Annotated[str, AnyCase] = "vna"
    title: str = ""
    max_power: Level | None = None
    method: Annotated[str, AnyCase, AfterValidator(method_name)] | None = None
    kit: str | None = None
    standards: tuple[str, ...] = ()
    isolation: bool = False
    strict: bool = True
    z0: Annotated[Ohms, Field(gt=0)] | None = None
    calibration: str | None = None
    calibration_age: Annotated[Seconds, Field(gt=0)] | None = None
    repeats: Annotated[int, Field(ge=1, le=100)] = 1
    uncertainty: InputUncertainty | None = None
    noise: NoiseSettings | None = None
    limits: tuple[Limit, ...] = ()
    route: Route | None = None
    production: ProductionSettings | None = None
    phases: Annotated[tuple[Degrees, ...], Field(min_length=3, max_length=36)] = (0, 90, 180, 270)
    feed_attenuation: Decibels = 0.0
    coupler_match: Annotated[Decibels, Field(gt=0)] = 20.0
    termination_match: Annotated[Decibels, Field(gt=0)] = 30.0
    devices: tuple[Annotated[Device, BeforeValidator(_named)], ...] = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len({phase % 360 for phase in self.phases}) < len(self.phases):
            raise KeyedError("must all differ", "phases")
        if self.calibration and not self.devices:
            raise KeyedError("with an earlier calibration and no device, nothing is left to do")
        if self.calibration and self.standards:
            raise KeyedError("an earlier calibration is used, so none are measured", "standards")
        if self.isolation and self.method in ("sol", "sixteen-term"):
            raise KeyedError(f"{self.method} has no isolation step", "isolation")
        seen = set()
        for index, device in enumerate(self.devices):
            if device.name in seen:
                raise KeyedError(f"there is already a device {device.name!r}", "devices", index)
            seen.add(device.name)
        return self


@dataclass(frozen=True)
class Plan:
    """A plan with the files that it names. An earlier calibration takes the kit's place.

    Attributes:
        networks: The fixtures and reference data, by the names that the devices know them under.
    """

    document: Document
    written: PlanFile
    bench: Bench
    kit: Kit | None
    calibration: Calibration | None
    networks: Mapping[str, Network]

    @property
    def method(self) -> str:
        """The calibration method."""
        return self.calibration.method if self.calibration else str(self.written.method)

    def limits_of(self, device: Device) -> tuple[Limit, ...]:
        """Its own, else the plan's; those do not hold for a check standard."""
        if device.limits is not None:
            return device.limits
        return () if device.reference else self.written.limits

    @property
    def max_source_power(self) -> float:
        """The highest level in dBm that keeps the device within the plan's cap."""
        cap, test_set = self.written.max_power, self.bench.test_set
        return math.inf if cap is None else cap + (test_set.min_loss if test_set else 0)

    @property
    def z0(self) -> float:
        """The reference impedance of the results."""
        if self.calibration:
            return self.calibration.z0
        return self.written.z0 or (self.kit and self.kit.z0) or 0.0


def read_plan(path: Path) -> Plan:
    """Read a plan, and check all of it that does not depend on its procedure."""
    return plan_of(Document.read(path))


def plan_of(document: Document) -> Plan:
    """The same for a plan that is parsed already."""
    written = document.validate(PlanFile)
    with document.blame("bench"):
        bench = load_bench(document.locate(written.bench))
    with document.blame("kit"):
        kit = load_kit(written.kit, document) if written.kit else None
    plan = Plan(document, written, bench, kit, None, _networks(document, written, bench))
    if written.sweep.power > plan.max_source_power:
        cause = f"{written.sweep.power:g} dBm exceeds max_power, {written.max_power:g} dBm"
        raise document.error(cause, "sweep", "power")
    if written.calibration is None:
        if kit and not plan.z0:
            raise document.error("this kit has no impedance of its own: add 'z0: 50 ohm'", "kit")
        return plan
    with document.blame("calibration"):
        calibration = load_calibration(document.locate(written.calibration))
        regrid(calibration.f, written.sweep.frequencies(), "the calibration")
        if calibration.origin.simulated and not bench.simulation:
            raise InputError("is a simulated calibration, but the bench is real")
        then = stored_plan(document.locate(written.calibration))
        if then and then.validate(PlanFile).route != written.route:
            raise InputError("was made on another route through the switches")
    earlier_kit = calibration.recipe.kit
    for key, given, earlier in (
        ("method", written.method, calibration.method),
        ("kit", kit and kit.name, earlier_kit and earlier_kit.name),
        ("z0", written.z0, calibration.z0),
        (
            "isolation",
            written.isolation,
            any(x.role == "isolation" for x in calibration.recipe.standards),
        ),
    ):
        if given and given != earlier:
            raise document.error(f"the earlier calibration has {earlier!r} instead", key)
    if written.uncertainty is not None:
        stated = written.uncertainty.added_to(calibration.recipe.uncertainty)
        calibration = replace(calibration, recipe=replace(calibration.recipe, uncertainty=stated))
    return replace(plan, kit=None, calibration=calibration)


def _networks(document: Document, written: PlanFile, bench: Bench) -> dict[str, Network]:
    networks, f = {}, written.sweep.frequencies()

    def add(file: str | None, ports: int, *keys: str | int) -> None:
        if file is None:
            return
        with document.blame(*keys):
            networks[file] = read(document.locate(file))
            regrid(networks[file].f, f, file)
            if networks[file].ports != ports:
                raise InputError(f"{file} is no {'two' if ports == 2 else 'one'}-port")

    if noise := written.noise:
        for key in ("source_match", "hot_source_match", "receiver_match"):
            add(getattr(noise, key), 1, "noise", key)
        if noise.tuner:
            with document.blame("noise", "tuner"):
                networks |= earlier_tuner(document.locate(noise.tuner), bench, f)
    for index, device in enumerate(written.devices):
        add(device.s_parameters, 2, "devices", index, "s_parameters")
        for file in device.fixtures:
            add(file, 2, "devices", index, "fixtures")
        if device.reference:
            with document.blame("devices", index, "reference"):
                covariance = document.locate(device.covariance) if device.covariance else None
                reference = read_with_covariance(document.locate(device.reference), covariance)
                if reference.f[0] > f[-1] or reference.f[-1] < f[0]:
                    raise InputError("has no frequencies in common with the sweep")
                if not (reference.uncertainty or written.uncertainty or written.repeats > 1):
                    raise InputError("needs a covariance, or the plan an uncertainty, to judge by")
                networks[device.reference_key] = reference
    return networks
