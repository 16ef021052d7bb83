// Sends the student's actions to the bench, one at a time, and shows what comes back.
import { button, byId, html, row } from "./elements.js";
import { showControls, showMeters } from "./panel.js";
import { showTerms, showTrace } from "./plots.js";

const METER_INTERVAL_MS = 700;
const NO_ANSWER = "The bench does not answer. Is 'zweitor lab start --web' still running?";
const waiting = [];
let setup = null;
let frequency = 0;
let working = false;

function say(text, kind = "") {
  byId("message").textContent = text;
  byId("message").className = kind;
}

function act(action, body = {}) {
  // A dial that is dragged sends only where it has got to.
  const last = waiting.at(-1);
  if (action === "turn" && last?.body.control === body.control) waiting.pop();
  waiting.push({ action, body });
  if (action !== "read") document.body.classList.add("busy");
  if (!working) work();
}

async function work() {
  working = true;
  try {
    while (waiting.length) await send(waiting.shift());
  } finally {
    working = false;
    document.body.classList.remove("busy");
  }
}

async function send({ action, body }) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const reply = await fetch(`/do/${action}`, request).then((x) => x.json()).catch(() => ({ error: NO_ANSWER }));
  if (reply.error) return say(reply.error, "wrong");
  if (reply.warnings.length) say(reply.warnings.join(" "), "wrong");
  else if (action !== "read") say(reply.note ?? "");
  if (reply.setup) showSetup(reply.setup);
  if (reply.meters) showMeters(reply.meters);
  if (reply.controls) {
    // An older reply must not pull back a dial that is still being turned.
    const settled = reply.controls.filter(({ name }) => !waiting.some((x) => x.body.control === name));
    showControls(settled, setup.frequencies, (control, value) => act("turn", { control, value }));
    const now = reply.controls.find(({ name }) => name === "frequency").value;
    if (now !== frequency || reply.setup) showScreen(now);
  }
  if (reply.result) showResult(reply.result);
  if (reply.run) showRun(reply.run);
}

function placeName(ports) {
  if (ports[0] === 3) return "in noise path";
  if (ports.length === 1) return `at port ${ports[0]}`;
  return ports[0] === 1 ? "from port 1 to 2" : "turned round";
}

const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

function partButtons({ name, places }) {
  return html("span", {}, ...places.map((ports, n) => {
    const isThis = (place) => same(place, [name, ports]);
    const recorded = setup.required.some(isThis) && !setup.missing.some(isThis);
    const text = (n ? placeName(ports) : name) + (recorded ? " ✓" : "");
    const title = `${name} ${placeName(ports)}`;
    const attributes = { title, "aria-label": title, "aria-pressed": isThis(setup.connected) };
    return button(text, () => act("connect", { part: name, ports }), attributes);
  }));
}

function showSetup(latest) {
  setup = latest;
  const { parts, connected, traces, shown } = setup;
  const nothing = button("nothing", () => act("connect", { part: null }), { "aria-pressed": !connected });
  byId("parts").replaceChildren(...parts.map(partButtons), nothing);
  byId("connected").textContent = `now: ${connected ? `${connected[0]} ${placeName(connected[1])}` : "nothing"}`;
  byId("traces").replaceChildren(...traces.map((title, n) => html("option", {}, `${n + 1}: ${title}`)));
  byId("traces").selectedIndex = shown ?? -1;
  byId("traces").hidden = !traces.length;
}

function calibrationStatus() {
  const { trace, missing, calibration, problem } = setup;
  if (problem) return problem;
  if (trace?.byHand) {
    if (trace.corrected) return "The nulls of short, open and load correct this null.";
    const lacking = setup.parts.filter(({ name, kind, places }) =>
      kind === "standard" && places[0].length === 1 && !setup.nulled.includes(name));
    return `Still to null at this frequency: ${lacking.map(({ name }) => name).join(", ")}.`;
  }
  if (!trace && !byId("record_null").hidden) return "Turn the dials for the least power, then record the null.";
  const ready = calibration ? `Calibrated by ${calibration.method.toUpperCase()}. ` : "Not calibrated. ";
  const list = missing.map(([name, ports]) => (ports.length > 1 ? name : `${name} ${placeName(ports)}`));
  return ready + (list.length ? `Still to record: ${list.join(", ")}.` : "");
}

function showScreen(now) {
  frequency = now;
  const wanted = byId("correction").checked;
  const lacking = wanted && setup.trace && !setup.trace.corrected;
  const stale = setup.trace && !same(setup.trace.of, setup.connected);
  byId("calibration").textContent = (stale ? "The trace is not of what is connected now. " : "")
    + (lacking ? "This trace is still raw. " : "") + calibrationStatus();
  byId("calibration").className = lacking || setup.problem ? "wrong" : "quiet";
  showTrace(setup.trace, wanted, frequency);
  showTerms(setup.calibration, frequency);
}

function showResult({ verdicts, marks, out_of: outOf }) {
  for (const { question, status, hint } of verdicts) {
    const output = byId(`verdict-${question}`);
    output.textContent = hint || (status === "right" ? "Right." : "Not answered yet.");
    output.className = status;
  }
  byId("marks").textContent = `${marks} of ${outOf} right`;
}

function showRun(noiseTables) {
  byId("report").hidden = false;
  byId("noise").replaceChildren(...Object.entries(noiseTables).map(([name, [heading, ...rows]]) =>
    html("table", {}, html("caption", {}, `Noise parameters of ${name}, by the plan`),
      row(heading, "th"), ...rows.map((cells) => row(cells)))));
  say("The plan has run. Its report is linked beside the button.");
}

for (const action of ["sweep", "record", "record_null", "keep", "check", "run"]) {
  byId(action).addEventListener("click", () => {
    if (action === "run") say("The plan is running…");
    act(action);
  });
}
for (const field of document.querySelectorAll(".question [name]")) {
  field.addEventListener("change", () => {
    byId(`verdict-${field.name}`).textContent = byId("marks").textContent = "";
    act("save", { answers: { [field.name]: field.value } });
  });
}
byId("traces").addEventListener("change", ({ target }) => act("show", { trace: target.selectedIndex }));
byId("correction").addEventListener("change", () => showScreen(frequency));
act("state");
setInterval(() => {
  if (setup && !working && !document.hidden) act("read");
}, METER_INTERVAL_MS);
