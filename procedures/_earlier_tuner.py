"""A tuner's states as an earlier run characterised them."""

from pathlib import Path

from measure.arrays import RealArray
from measure.documents import Document
from measure.errors import InputError
from measure.grid import describe_points, regrid
from measure.network import Network
from procedures.bench import Bench, bench_of
from procedures.storage import load_run


def earlier_tuner(path: Path, bench: Bench, f: RealArray) -> dict[str, Network]:
    run = load_run(path)
    states = {name: x for name, x in run.parts.items() if x.ports == 2}
    if not states:
        raise InputError("this run has not characterised a tuner")
    if run.setup.simulated and not bench.simulation:
        raise InputError("is a simulated run, but the bench is real")
    then = bench_of(Document.parse(run.setup.documents["bench"], path)).noise
    for name, setting in bench.noise.states.items() if bench.noise else ():
        if then is None or then.states.get(name) != setting:
            raise InputError(f"that run has no state {name!r} that was set in this way")
    # A tuner's phase turns too quickly for interpolation to be trusted.
    if (between := regrid(next(iter(states.values())).f, f, "that run").between).any():
        raise InputError(f"that run did not measure {describe_points(f, between)}")
    return {name: network.interpolated(f) for name, network in states.items()}
