"""Time and memory for each device of a production, from 100 to 1,000 simulated devices."""

import gc
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from _timing import Table
from uncertainty_coverage import change

import zweitor

DEVICES = 1000

if __name__ == "__main__":
    times, blocks = [], {}

    def done(path, run):
        # Processor time, since other load on the machine may change over minutes.
        times.append(time.process_time())
        if len(times) in (101, DEVICES + 1):
            gc.collect()
            blocks[len(times) - 1] = sys.getallocatedblocks()

    with tempfile.TemporaryDirectory() as scratch:
        plan = zweitor.copy_example("production", scratch, sweep="0.5GHz:2GHz:31")
        change(plan, "production", serials=[f"F{number}" for number in range(DEVICES)])
        summary = zweitor.produce(plan, Path(scratch) / "runs", done=done)
    assert len(summary.rows) == DEVICES
    first, last = (np.median(np.diff(part)) for part in (times[:101], times[-100:]))
    print(f"{summary} Each took {1000 * last:.0f} ms.")
    results = Table()
    results.limit("time a device, last 100 over first 100", last / first, "x", 1.2)
    results.limit(
        "objects in memory, at 1,000 over at 100", blocks[DEVICES] / blocks[100], "x", 1.05
    )
    results.finish()
