"""The record of a run: what was planned, what was read, and what was computed from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from calibration.correction import Calibration
from calibration.kit import Kit
from calibration.verification import Verification
from drivers.instrument import Settings
from measure.curves import Curves
from measure.masks import Judgement
from measure.network import Network
from measure.noise_fit import NoiseFit
from procedures.steps import Reading, latest

__all__ = ["InstrumentRecord", "Run", "Setup"]


@dataclass(frozen=True)
class InstrumentRecord:
    """An instrument as it answered, with its settings as read back."""

    driver: str
    address: str
    identity: str
    settings: Settings


@dataclass(frozen=True)
class Setup:
    """All that is known before the first step.

    Attributes:
        documents: The text of the `plan`, the `bench` and, if there is one, the `simulation`.
        fingerprint: Of the plan's values, so that a changed plan is not resumed.
        parent, changes: For a run that was recomputed: from which, and with what changed.
    """

    run_id: str
    title: str
    procedure: str
    simulated: bool
    started: str
    software: str
    steps_total: int
    fingerprint: str
    documents: Mapping[str, str]
    instruments: Mapping[str, InstrumentRecord]
    warnings: tuple[str, ...] = ()
    parent: str = ""
    changes: str = ""

    @property
    def units(self) -> str:
        """Maker, model and serial number of each instrument: what a calibration is tied to."""
        identities = (record.identity.split(",")[:3] for record in self.instruments.values())
        return "; ".join(sorted(",".join(map(str.strip, fields)) for fields in identities))


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A finished or an interrupted run.

    Attributes:
        readings: In the order taken, with those that a repeat superseded.
        raw, results: By device, the uncorrected and the corrected network.
        curves: By device, results that have no phase, and figures such as a null's depth.
        verifications: By check standard.
        kit, inputs: The plan's kit, and its fixtures and reference data, for recomputing.
        noise, receiver: The fits of noise parameters, by device and of the noise receiver.
        parts: The S-parameters of the noise source, the receiver and the tuner's states.
        judgements: By device, how it stands to each of its limits.
    """

    setup: Setup
    readings: tuple[Reading, ...]
    complete: bool = False
    calibration: Calibration | None = None
    raw: Mapping[str, Network] = field(default_factory=dict)
    results: Mapping[str, Network] = field(default_factory=dict)
    curves: Mapping[str, Curves] = field(default_factory=dict)
    verifications: Mapping[str, Verification] = field(default_factory=dict)
    kit: Kit | None = None
    inputs: Mapping[str, Network] = field(default_factory=dict)
    noise: Mapping[str, NoiseFit] = field(default_factory=dict)
    receiver: NoiseFit | None = None
    parts: Mapping[str, Network] = field(default_factory=dict)
    judgements: Mapping[str, tuple[Judgement, ...]] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        """False if a verification failed, or a device did not clearly pass its limits."""
        within = all(Judgement.overall(x) == "pass" for x in self.judgements.values())
        return within and all(verification.passed for verification in self.verifications.values())

    @property
    def devices(self) -> list[str]:
        """The names of the devices that have a result."""
        return list({**self.results, **self.curves})

    @property
    def steps_done(self) -> int:
        """How many of the planned steps have a reading."""
        return len(latest(self.readings))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Every reason to doubt a result; those about one device start with its name."""
        shared = [*self.setup.warnings, *(self.calibration.warnings if self.calibration else ())]
        own = [
            f"{name}: {warning}"
            for results in (self.results, self.curves)
            for name, result in results.items()
            for warning in result.warnings
            if warning not in shared
        ]
        return tuple(dict.fromkeys(shared + own))

    def __repr__(self) -> str:
        kind = "simulated run" if self.setup.simulated else "run"
        steps = f"{self.steps_done} of {self.setup.steps_total} steps"
        return f"<Run: {kind}, {steps}, devices {self.devices}>"
