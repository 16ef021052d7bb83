// Traces as plots, and their values at the marker. A complex number is [re, im], or null.
import { byId, html, nearest, quantity, row, svg } from "./elements.js";

const size = ([re, im]) => Math.hypot(re, im);
const decibels = (z) => 20 * Math.log10(Math.max(size(z), 1e-10));
const degrees = ([re, im]) => (Math.atan2(im, re) * 180) / Math.PI;
const isReflection = (name) => name[1] === name[2];
const rectangular = ([re, im], digits) =>
  `${re.toFixed(digits)} ${im < 0 ? "−" : "+"} j${Math.abs(im).toFixed(digits)}`;
const polar = (z) =>
  z ? [`${decibels(z).toFixed(2)} dB`, size(z).toFixed(4), `${degrees(z).toFixed(2)}°`] : ["–", "–", "–"];
const label = (text, x, y, anchor = "middle") => svg("text", { x, y, "text-anchor": anchor }, text);

function impedance([re, im]) {
  const scale = 50 / ((1 - re) ** 2 + im ** 2);
  return [scale * (1 - re * re - im * im), scale * 2 * im];
}

function curve(name, values, marker, place) {
  const points = values.map((z, n) => z && place(z, n));
  const nodes = [svg("polyline", { class: `curve ${name}`, points: points.filter(Boolean).join(" ") })];
  const dot = points[marker];
  if (dot) nodes.push(svg("circle", { class: `dot ${name}`, cx: dot[0], cy: dot[1], r: 3.5 }));
  return nodes;
}

function drawMagnitude(f, curves, marker) {
  const levels = curves.flatMap(([, values]) => values.filter(Boolean).map(decibels));
  if (!levels.length) return [label("No trace yet. Connect a part and measure it.", 170, 120)];
  const [least, most] = [Math.min(...levels), Math.max(...levels)];
  const step = [0.5, 1, 2, 5, 10, 20].find((x) => most - least <= 6 * x) ?? 50;
  const [low, high] = [Math.floor(least / step - 0.1) * step, Math.ceil(most / step + 0.1) * step];
  const x = (hz) => (f.length > 1 ? 36 + (294 * (hz - f[0])) / (f.at(-1) - f[0]) : 183);
  const y = (db) => 220 - (202 * (db - low)) / (high - low);
  const nodes = [label("dB", 30, 9, "end")];
  for (let db = low; db <= high; db += step) {
    nodes.push(svg("path", { class: "grid", d: `M36 ${y(db)}H330` }), label(db, 30, y(db) + 3, "end"));
  }
  nodes.push(svg("path", { class: "cursor", d: `M${x(f[marker])} 18V220` }));
  nodes.push(label(quantity(f[0], "Hz"), x(f[0]), 234));
  if (f.length > 1) nodes.push(label(quantity(f.at(-1), "Hz"), 336, 234, "end"));
  const place = (z, n) => [x(f[n]), y(decibels(z))];
  return nodes.concat(curves.flatMap(([name, values]) => curve(name, values, marker, place)));
}

function drawSmith(curves, marker) {
  const reflections = curves.filter(([name]) => isReflection(name));
  // A raw reflection can lie outside the chart, which then shrinks to keep it in sight.
  const reach = Math.max(1, ...reflections.flatMap(([, values]) => values.filter(Boolean).map(size)));
  const R = Math.min(100, 115 / reach);
  const nodes = [svg("path", { class: "grid", d: `M${-R} 0H${R}` })];
  for (const r of [0, 0.2, 0.5, 1, 2, 5]) {
    nodes.push(svg("circle", { class: "grid", cx: (R * r) / (1 + r), r: R / (1 + r) }));
    if (r && r < 5) nodes.push(label(50 * r, (R * (r - 1)) / (r + 1), -3));
  }
  for (const x of [0.2, 0.5, 1, 2, -0.2, -0.5, -1, -2]) {
    const [re, im] = [(x * x - 1) / (x * x + 1), (2 * x) / (x * x + 1)];
    const radius = R / Math.abs(x);
    nodes.push(svg("path", { class: "grid", d: `M${R} 0A${radius} ${radius} 0 0 ${+(x > 0)} ${R * re} ${-R * im}` }));
    nodes.push(label(`${x < 0 ? "−" : ""}j${50 * Math.abs(x)}`, (R + 11) * re, 3 - (R + 9) * im));
  }
  const place = ([re, im]) => [R * re, -R * im];
  return nodes.concat(reflections.flatMap(([name, values]) => curve(name, values, marker, place)));
}

export function showTrace(trace, wantsCorrection, frequency) {
  const state = wantsCorrection && trace?.corrected ? "corrected" : "raw";
  const curves = Object.entries(trace?.[state] ?? {});
  const marker = trace ? nearest(trace.f, frequency) : 0;
  byId("magnitude").replaceChildren(...drawMagnitude(trace?.f, curves, marker));
  byId("smith").replaceChildren(...drawSmith(curves, marker));
  if (!trace) return byId("marker").replaceChildren();
  const heading = [`${state}, ${quantity(trace.f[marker], "Hz")}`, "level", "magnitude", "phase", "impedance"];
  byId("marker").replaceChildren(row(heading, "th"), ...curves.map(([name, values]) => {
    const z = values[marker];
    const ohms = z && isReflection(name) ? `${rectangular(impedance(z), 1)} Ω` : "";
    return row([name, ...polar(z), ohms], "td", { class: name });
  }));
}

export function showTerms(calibration, frequency) {
  byId("terms").hidden = !calibration;
  if (!calibration) return;
  const { port, f, terms, propagation } = calibration;
  const n = nearest(f, frequency);
  const rows = Object.entries(terms).map(([name, values]) => row([name, ...polar(values[n])]));
  if (propagation?.[n]) rows.push(row(["the line's γ", `${rectangular(propagation[n], 3)} per m`]));
  const caption = html("caption", {}, `Port ${port}, at ${quantity(f[n], "Hz")}`);
  byId("terms").querySelector("table").replaceChildren(caption, ...rows);
}
