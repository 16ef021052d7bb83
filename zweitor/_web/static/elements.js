// Building the page. Text is only ever added as text, never as markup.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const row = (cells, tag = "td", attributes = {}) =>
  html("tr", attributes, ...cells.map((cell) => html(tag, {}, cell)));

export function button(label, onClick, attributes = {}) {
  const node = html("button", attributes, label);
  node.addEventListener("click", onClick);
  return node;
}

export function quantity(value, unit) {
  if (unit !== "Hz") return `${+value.toFixed(3)} ${unit}`;
  return value >= 1e9 ? `${+(value / 1e9).toFixed(6)} GHz` : `${+(value / 1e6).toFixed(3)} MHz`;
}

export const nearest = (values, wanted) =>
  values.reduce((best, x, n) => (Math.abs(x - wanted) < Math.abs(values[best] - wanted) ? n : best), 0);
