"""A stored run, computed again from its raw readings."""

import uuid
from dataclasses import replace
from pathlib import Path

from calibration.correction import Calibration
from calibration.kit import Kit, load_kit
from calibration.recipe import method_name
from calibration.stated import InputUncertainty
from measure.documents import Document
from measure.errors import InputError
from procedures.bench import bench_of
from procedures.catalogue import procedure_for
from procedures.plan import Plan, PlanFile
from procedures.record import Run
from procedures.runner import refuse_overwriting
from procedures.steps import latest
from procedures.storage import load_run, save_run

__all__ = ["recompute"]


def recompute(
    run: str | Path,
    out: str | Path,
    *,
    kit: Kit | str | Path | None = None,
    method: str | None = None,
    uncertainty: InputUncertainty | None = None,
    force: bool = False,
) -> Run:
    """Rebuild a run with another kit, method or uncertainty, into a file that names its parent.

    It needs no other file, and no instrument. The standards keep their names, so the new kit must
    have the same; and the new method can use only what was measured.
    """
    source, out = Path(run), Path(out)
    if out.resolve() == source.resolve():
        raise InputError.at(out, None, "is the parent, which is never overwritten")
    if not force:
        refuse_overwriting(out)
    parent = load_run(source)
    if not parent.complete:
        raise InputError.at(source, None, "is unfinished; 'zweitor run' with --resume finishes it")
    new_kit = kit if kit is None or isinstance(kit, Kit) else load_kit(kit)
    procedure = procedure_for(
        _plan(parent, source, new_kit, method and method_name(method), uncertainty)
    )
    taken = latest(parent.readings)
    if lacking := [step.name for step in procedure.planned if not procedure.can_use(step, taken)]:
        raise InputError.at(source, None, f"lacks what is now needed of: {', '.join(lacking)}")
    changes = {
        "kit": new_kit and new_kit.name,
        "method": method,
        "uncertainty": uncertainty and "as stated anew",
    }
    setup = replace(
        parent.setup,
        run_id=str(uuid.uuid4()),
        parent=f"{parent.setup.run_id} in {source.name}",
        changes="; ".join(f"{key} {value}" for key, value in changes.items() if value),
    )
    rebuilt = procedure.result(setup, parent.readings, complete=True)
    for name, result in rebuilt.results.items():
        if name in parent.results and result.ports != parent.results[name].ports:
            raise InputError(f"{method} cannot correct {name}, a {parent.results[name].ports}-port")
    save_run(rebuilt, out)
    return rebuilt


def _plan(
    run: Run,
    source: Path,
    kit: Kit | None,
    method: str | None,
    uncertainty: InputUncertainty | None,
) -> Plan:
    plan, bench = (
        Document.parse(run.setup.documents[x], Path(f"{source}, its {x}"))
        for x in ("plan", "bench")
    )
    written, earlier = plan.validate(PlanFile), run.calibration
    # A run that was recomputed before holds its latest choices in its calibration.
    stated = earlier.recipe.uncertainty if earlier else written.uncertainty
    changes = {
        "method": method or (earlier.method if earlier else written.method),
        "uncertainty": InputUncertainty.given(uncertainty).added_to(stated)
        if uncertainty
        else stated,
        "z0": earlier and not written.calibration and earlier.z0,
    }
    if changes["method"] in ("sol", "sixteen-term"):
        changes["isolation"] = None
    written = written.model_copy(
        update={key: x for key, x in changes.items() if x or key == "isolation"}
    )
    if earlier and written.calibration:
        return Plan(
            plan, written, bench_of(bench), None, _solved_again(earlier, kit, written), run.inputs
        )
    return Plan(plan, written, bench_of(bench), kit or run.kit, None, run.inputs)


def _solved_again(calibration: Calibration, kit: Kit | None, written: PlanFile) -> Calibration:
    recipe = calibration.recipe
    recipe = replace(
        recipe, method=str(written.method), kit=kit or recipe.kit, uncertainty=written.uncertainty
    )
    return replace(recipe.solve(strict=written.strict), origin=calibration.origin)
