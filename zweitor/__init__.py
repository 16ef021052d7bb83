"""Calibrated microwave bench measurement. All that scripts need is imported from here."""

from zweitor import _shadowing  # noqa: F401

# isort: split

import sys as _sys

from calibration.correction import Calibration
from calibration.kit import Kit, KitStandard, built_in_kits, load_kit
from calibration.offset_model import OffsetModel
from calibration.recipe import Recipe
from calibration.recipe_file import load_recipe
from calibration.standard import Standard
from calibration.stated import InputUncertainty, Lines, Tolerances
from calibration.storage import load_calibration, save_calibration
from calibration.switch_terms import switch_terms_from
from calibration.tiers import find_adapter, fixture_between, remove_adapter
from calibration.verification import Verification, verify
from drivers.exchange_log import ReplayMismatchError
from measure import amplifiers, elements, flow, theory
from measure import provenance as _provenance
from measure.assembly import assemble
from measure.cascade import cascade, inverse
from measure.circuit import Circuit, Component
from measure.curves import Curves
from measure.errors import InputError, InstrumentError, ZweitorError, ZweitorWarning
from measure.fixtures import deembed, extend_ports
from measure.formats import read, write
from measure.masks import Judgement, Limit, judge
from measure.network import Network
from measure.noise import NoiseParameters
from measure.noise_fit import NoiseFit, fit_noise, fit_noise_table
from measure.scikit_rf import from_skrf, to_skrf
from measure.uncertainty import Uncertainty
from measure.uncertainty.functions import Estimate, estimate
from measure.uncertainty.repeats import average
from measure.uncertainty.tables import with_covariance
from procedures.bench_check import InstrumentCheck, check_bench
from procedures.operators import Operator
from procedures.production import Summary, produce, reprocess, summarise
from procedures.recompute import recompute
from procedures.record import Run
from procedures.runner import blank_readings, check_plan, run_plan, run_readings
from procedures.steps import Step
from procedures.storage import load_run
from procedures.upload import upload_calibration
from zweitor import lab
from zweitor._analysis import Analysis, analyze
from zweitor._compare import Comparison, Difference, compare
from zweitor._console import ConsoleOperator
from zweitor._demo import copy_example, examples
from zweitor._describe import describe
from zweitor._design import save_design
from zweitor._export import export
from zweitor._noise_fit import load_noise_fit, save_noise_fit
from zweitor._plots import plot, save_plot
from zweitor._report import report
from zweitor._serving import ServedBench, serve_simulation
from zweitor._summary import save_summary

__all__ = [
    "Analysis",
    "Calibration",
    "Circuit",
    "Comparison",
    "Component",
    "ConsoleOperator",
    "Curves",
    "Difference",
    "Estimate",
    "InputError",
    "InputUncertainty",
    "InstrumentCheck",
    "InstrumentError",
    "Judgement",
    "Kit",
    "KitStandard",
    "Limit",
    "Lines",
    "Network",
    "NoiseFit",
    "NoiseParameters",
    "OffsetModel",
    "Operator",
    "Recipe",
    "ReplayMismatchError",
    "Run",
    "ServedBench",
    "Standard",
    "Step",
    "Summary",
    "Tolerances",
    "Uncertainty",
    "Verification",
    "ZweitorError",
    "ZweitorWarning",
    "amplifiers",
    "analyze",
    "assemble",
    "average",
    "blank_readings",
    "built_in_kits",
    "cascade",
    "check_bench",
    "check_plan",
    "compare",
    "copy_example",
    "deembed",
    "describe",
    "elements",
    "estimate",
    "examples",
    "export",
    "extend_ports",
    "find_adapter",
    "fit_noise",
    "fit_noise_table",
    "fixture_between",
    "flow",
    "from_skrf",
    "inverse",
    "judge",
    "lab",
    "load_calibration",
    "load_kit",
    "load_noise_fit",
    "load_recipe",
    "load_run",
    "plot",
    "produce",
    "read",
    "recompute",
    "remove_adapter",
    "report",
    "reprocess",
    "run_plan",
    "run_readings",
    "save_calibration",
    "save_design",
    "save_noise_fit",
    "save_plot",
    "save_summary",
    "serve_simulation",
    "summarise",
    "switch_terms_from",
    "theory",
    "to_skrf",
    "upload_calibration",
    "verify",
    "with_covariance",
    "write",
]

__version__ = _provenance.version()

# So that `from zweitor.theory import mu` works, though these live in `measure`.
for _name in ("amplifiers", "elements", "flow", "theory"):
    _sys.modules[f"{__name__}.{_name}"] = globals()[_name]
