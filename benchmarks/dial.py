"""How long the bench's page takes to show what a dial did. Needs Chromium and the extra `test`."""

import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from _timing import Table

from zweitor import lab
from zweitor._web.server import serving

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser import CHROMIUM, NO_CHROMIUM, page_at

TURNS = 100
BOUND_MS = 100
DIALS = (
    ("null-bridge", "phase_shifter"),
    ("null-bridge", "attenuator"),
    ("trl", "frequency"),
    ("noise", "frequency"),
)

# The field beside a dial changes only with the bench's reply, which also brings the meters.
TIME_TURNS = """async ([name, turns]) => {
  const [field, slider] = document.querySelectorAll(`#${name} input`);
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const times = [];
  for (let n = 0; n < turns; n++) {
    const before = field.value;
    slider.value = +slider.min + (slider.max - slider.min) * (n % 2 ? 0.2 : 0.8);
    const start = performance.now();
    slider.dispatchEvent(new Event("input"));
    await new Promise((done, fail) => {
      const look = () => field.value !== before ? done()
        : performance.now() - start > 5000 ? fail(new Error("no reply")) : setTimeout(look);
      look();
    });
    await frame();
    times.push(performance.now() - start);
  }
  return times;
}"""


def main() -> None:
    if CHROMIUM is None:
        sys.exit(NO_CHROMIUM)
    table = Table()
    for exercise, dial in DIALS:
        with (
            TemporaryDirectory() as folder,
            serving(lab.start(exercise, 4711, folder)) as address,
            page_at(address) as page,
        ):
            page.get_by_role("button", name="dut").first.click()
            page.click("#sweep")
            page.wait_for_selector("#marker td")
            times = page.evaluate(TIME_TURNS, [dial, TURNS])
        table.limit(f"{exercise}, {dial}: median", statistics.median(times), "ms", BOUND_MS)
        table.limit(f"{exercise}, {dial}: slowest of {TURNS}", max(times), "ms", BOUND_MS)
    table.finish()


if __name__ == "__main__":
    main()
