// Building blocks. Strings only ever become text nodes, so no name is read as markup.

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children.flat().filter((child) => child));
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const PALETTE = ["#2f7ed8", "#e8702a", "#1fa67a", "#b857c9", "#d4a017", "#e0486b", "#22a7c4", "#7f8c3a"];
// Beyond the palette, steps of the golden angle keep neighbours apart.
const colourOf = (member) => PALETTE[member] ?? `hsl(${(member * 137.5) % 360} 58% 52%)`;
const swatch = (member) => html("span", { class: "swatch", style: `background: ${colourOf(member)}` });

const formatNumber = (value, digits = 3) => String(Number(value.toPrecision(digits)));

/** The least of 1, 2, 5, 10, ... times a power of ten that is at least `rough`. */
function roundStep(rough) {
  const decade = 10 ** Math.floor(Math.log10(rough));
  return decade * ([1, 2, 5].find((digit) => digit * decade >= rough) ?? 10);
}

/** The multiples of `step` from `low` to `high`; counted first, as far from zero adding a step may change nothing. */
function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.min(200, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length: count }, (_, i) => (first + i) * step);
}

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return low <= high ? [low, high] : [0, 0];
}
