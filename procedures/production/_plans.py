"""The ordinary plans that a production plan stands for."""

import copy
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from measure.documents import Document, plain_key
from measure.errors import InputError
from measure.output import file_stems
from procedures.catalogue import procedure_for
from procedures.plan import Plan, plan_of
from procedures.procedure import Procedure

_OF_CALIBRATING = ("kit", "method", "standards", "isolation", "z0")


class Plans:
    """Each is written out in its run, which can therefore be resumed and recomputed on its own.

    Attributes:
        slots: The names of the matrix's slots; one empty name without a matrix.
    """

    def __init__(self, plan: Plan, folder: Path) -> None:
        if plan.written.production is None:
            raise plan.document.error("this key is missing; 'zweitor run' needs none", "production")
        self._plan, self._folder, self.settings = plan, folder, plan.written.production
        self._data = _plain_keys(plan.document.data)
        self.slots = list(self.settings.slots) or [""]
        entries = list(zip(plan.written.devices, self._data.get("devices") or (), strict=True))
        self._checks = [entry for device, entry in entries if device.reference]
        templates = [(device, entry) for device, entry in entries if not device.reference]
        if len(templates) != 1:
            cause = "give one device, which stands for every serial number, and any check standards"
            raise plan.document.error(cause, "devices")
        self.name, entry = templates[0][0].name, templates[0][1]
        self._template = {} if isinstance(entry, str) else _plain_keys(entry)
        self._check()

    @property
    def has_checks(self) -> bool:
        return bool(self._checks)

    def calibration_file(self, slot: str) -> Path:
        stem = file_stems(self.slots)[self.slots.index(slot)]
        return self._folder / f"calibration{f'-{stem}' * bool(slot)}.h5"

    def calibration(self, slot: str) -> Procedure:
        data = {key: x for key, x in self._data.items() if key != "limits"}
        return self._procedure(data | {"devices": []}, slot)

    def check(self, slot: str) -> Procedure:
        data = {key: x for key, x in self._calibrated(slot).items() if key != "limits"}
        return self._procedure(data | {"devices": self._checks}, slot)

    def device(self, serial: str, slot: str, power: float | None) -> Procedure:
        return self._procedure(self._with_device(self._calibrated(slot), serial, power), slot)

    def _check(self) -> None:
        """All that could be refused is refused before the first connection."""
        written, document = self._plan.written, self._plan.document
        if self.settings.verify_every and not self._checks:
            cause = "needs a check standard: a device with a reference"
            raise document.error(cause, "production", "verify_every")
        if self.settings.slots and (written.calibration or written.route):
            cause = "each has its own route and calibration, so the plan can name neither"
            raise document.error(cause, "production", "slots")
        routes = [str(sorted(route.items())) for route in self.settings.slots.values()]
        if len(set(routes)) < len(routes):
            raise document.error("two of them have the same route", "production", "slots")
        if not (written.kit or written.calibration) or written.noise:
            raise document.error("serves the procedures that give S-parameters", "production")
        for slot in self.slots:
            for power in self.settings.powers or [None]:
                try:
                    procedure = self._procedure(
                        self._with_device(self._data, self.name, power), slot
                    )
                except InputError as error:
                    raise document.error(str(error).partition(": ")[2], "production") from None
        steps = [step for step in procedure.planned if step.role == "device"]
        if self.settings.slots and len(steps) > 1:
            raise document.error("a device in a slot cannot be turned round", "production", "slots")

    def _calibrated(self, slot: str) -> dict[str, Any]:
        if self._plan.calibration:
            return self._data
        data = {key: x for key, x in self._data.items() if key not in _OF_CALIBRATING}
        path = self.calibration_file(slot).resolve()
        # Relative, so that plan and folder can move together; Windows has none across drives.
        with suppress(ValueError):
            path = Path(os.path.relpath(path, self._plan.document.path.parent.resolve()))
        return data | {"calibration": path.as_posix()}

    def _with_device(
        self, data: dict[str, Any], serial: str, power: float | None
    ) -> dict[str, Any]:
        sweep = _plain_keys(data["sweep"]) | ({} if power is None else {"power": power})
        return data | {"sweep": sweep, "devices": [self._template | {"name": serial}]}

    def _procedure(self, data: dict[str, Any], slot: str) -> Procedure:
        data = copy.deepcopy({key: x for key, x in data.items() if key != "production"})
        data |= {"route": self.settings.slots[slot]} if slot else {}
        text = yaml.safe_dump(data, sort_keys=False, allow_unicode=True)
        return procedure_for(plan_of(Document.parse(text, self._plan.document.path)))


def _plain_keys(section: dict[str, Any]) -> dict[str, Any]:
    return {plain_key(key): x for key, x in section.items()}
