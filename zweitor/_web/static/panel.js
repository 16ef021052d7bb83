// The meters, dials and switches.
import { button, byId, html, nearest, quantity } from "./elements.js";

const NUDGES = { deg: [10, 1, 0.2], dB: [1, 0.1], dBm: [1], Hz: [1] };
const updaters = new Map();

export function showMeters(meters) {
  byId("meters").replaceChildren(...meters.map(({ name, value, unit, flags }) => {
    const reading = unit === "deg" ? `${value.toFixed(2)}°` : `${value.toFixed(2)} ${unit}`;
    const node = html("div", {}, name.replace(/.* phase$/, "phase"), html("b", {}, reading));
    if (name === "power") node.append(html("meter", { min: -80, max: 10, value }));
    if (flags.length) node.append(html("small", {}, flags.join(", ")));
    return node;
  }));
}

export function showControls(controls, frequencies, turn) {
  for (const control of controls) {
    if (!updaters.has(control.name)) {
      const label = control.name.replaceAll("_", " ");
      const build = control.choices.length ? buildSwitch : buildDial;
      const { nodes, update } = build(control, label, (x) => turn(control.name, x), frequencies);
      byId("controls").append(html("div", { class: "control", id: control.name }, label, ...nodes));
      updaters.set(control.name, update);
    }
    updaters.get(control.name)(control.value);
  }
}

function buildSwitch({ choices }, label, send) {
  const select = html("select", { "aria-label": label }, ...choices.map((x) => html("option", {}, x)));
  select.addEventListener("change", () => send(select.value));
  let shown = null;
  function update(value) {
    // Setting it anew would disturb a list that is open.
    if (value !== shown) select.value = shown = value;
  }
  return { nodes: [select], update };
}

function buildDial({ unit, minimum, maximum, step }, label, send, frequencies) {
  // The frequency dial counts the sweep's points, so that the marker sits on a measured one.
  const byPoint = unit === "Hz";
  const [min, max] = byPoint ? [0, frequencies.length - 1] : [minimum, maximum];
  const wraps = unit === "deg" && max - min >= 359;
  const field = html("input", { type: "text", "aria-label": label, autocomplete: "off" });
  const slider = html("input", { type: "range", min, max, step: byPoint ? 1 : step || 0.1, "aria-label": `${label} dial` });
  let position = min;
  let typing = false;

  function moveTo(wanted) {
    if (wraps) wanted = min + ((wanted - min + 360) % 360);
    position = Math.min(max, Math.max(min, wanted));
    send(byPoint ? frequencies[position] : position);
  }
  function nudge(size) {
    const sign = size > 0 ? "+" : "−";
    const text = byPoint ? sign : `${sign}${Math.abs(size)}`.replace(/^(.)0\./, "$1.");
    return button(text, () => moveTo(position + size), { "data-by": size, "aria-label": `${label} ${text}` });
  }
  slider.addEventListener("input", () => moveTo(slider.valueAsNumber));
  field.addEventListener("input", () => { typing = true; });
  field.addEventListener("blur", () => { typing = false; });
  field.addEventListener("change", () => { typing = false; send(field.value); });

  const sizes = [...new Set(NUDGES[unit].map((size) => Math.max(size, step)))];
  const down = sizes.map((size) => nudge(-size));
  const up = sizes.map(nudge).reverse();
  function update(value) {
    slider.value = position = byPoint ? nearest(frequencies, value) : value;
    if (!typing && field.value !== quantity(value, unit)) field.value = quantity(value, unit);
  }
  return { nodes: [field, html("div", { class: "dial" }, ...down, slider, ...up)], update };
}
