// Lays out a report::Page (page.h), and draws it again whenever the reader chooses something.

const page = JSON.parse(document.getElementById("data").textContent);
const paths = page.paths.map((path, member) => ({ ...path, member })).filter((path) => path.estimate.length);
const choices = { chosen: null, frame: paths[0]?.frame, truth: true, refined: true, links: true, landmarks: true };
const painters = [];

function choose(changes) {
  Object.assign(choices, changes);
  for (const paint of painters) paint(choices);
}

function panels(views) {
  painters.push(...views.map((view) => view.draw));
  return html("div", { class: views.length % 3 ? "panels" : "panels three" }, views.map((view) => view.node));
}

function card(title, controls, ...content) {
  return html("section", {}, html("header", {}, html("h2", {}, title), controls), ...content);
}

const paragraph = (text) => text && html("p", {}, text);

function menu(label, names, onChange) {
  const select = html("select", { "aria-label": label }, names.map((name) => html("option", {}, name)));
  select.onchange = () => onChange(select.selectedIndex);
  return select;
}

function toggle(key, label) {
  const box = html("input", { type: "checkbox", checked: "" });
  box.onchange = () => choose({ [key]: box.checked });
  return html("label", {}, box, label);
}

/** At its right end it chooses no time, and all is shown. */
function timeSlider() {
  const [min, max] = extent(paths.flatMap((path) => [path.estimateMs[0], path.estimateMs.at(-1)]));
  const slider = html("input", { type: "range", min: min / 1000, max: max / 1000, step: "any", value: max / 1000 });
  const shown = html("output");
  painters.push(({ ms }) => (shown.textContent = `${((ms ?? max) / 1000).toFixed(1)} s`));
  slider.oninput = () => {
    const ms = Math.round(1000 * slider.valueAsNumber);
    choose({ ms: ms < max ? ms : undefined });
  };
  return html("label", { class: "time" }, "Time", slider, shown);
}

function legend() {
  const buttons = (page.members.length > 1 ? page.members : []).map((name, member) => {
    const button = html("button", { type: "button" }, swatch(member), name);
    button.onclick = () => choose({ chosen: choices.chosen === member ? null : member });
    painters.push(({ chosen }) => button.setAttribute("aria-pressed", chosen === member));
    return button;
  });
  return html("nav", {}, buttons, buttons.length > 1 && paragraph("Click one to single it out."), paths.length && timeSlider());
}

function trajectories() {
  const frames = [...new Set(paths.map((path) => path.frame))];
  const controls = [
    paths.some((path) => path.refined.length) && toggle("refined", "refined (thin)"),
    paths.some((path) => path.truth.length) && toggle("truth", "ground truth (dashed)"),
    paths.some((path) => path.links.length) && toggle("links", "links"),
    paths.some((path) => path.landmarks.length) && toggle("landmarks", "landmarks"),
    frames.length > 1 && menu("World", frames, (i) => choose({ frame: frames[i] })),
  ];
  return card("Trajectories", controls, panels([sceneView(paths, false), sceneView(paths, true)]),
    paragraph(`${page.pathsNote} Drag to move or turn; Ctrl and the wheel zoom; a double click resets.`));
}

function cameraFrames() {
  return card("Camera frames", dotLegend(page.pictures),
    html("div", { class: "panels three" }, page.pictures.map((each) => picture(each, page.members))));
}

function table({ title, note, rows: [header, ...rows] }) {
  const row = ([name, ...cells]) => html("tr", {},
    html("td", {}, page.members.includes(name) && swatch(page.members.indexOf(name)), name),
    cells.map((cell) => html("td", {}, cell)));
  const head = html("tr", {}, header.map((cell) => html("th", {}, cell)));
  return card(title, [], paragraph(note), html("div", { class: "scroll" }, html("table", {}, head, rows.map(row))));
}

function plots({ title, note, charts, bars, oneMember }) {
  const picker = oneMember && page.members.length > 1 && menu("Robot", page.members, (chosen) => choose({ chosen }));
  if (picker) painters.push(({ chosen }) => (picker.selectedIndex = chosen ?? charts[0].lines[0].member));
  return card(title, [picker], paragraph(note), panels([
    ...charts.map((chart) => lineChart(chart, page.members, oneMember)),
    ...bars.map((each) => barChart(each, page.members)),
  ]));
}

document.title = `${page.title} · Covey`;
fill(document.querySelector("main"), {}, [
  html("p", { class: "brand" }, "Covey"),
  page.verdict.text && html("p", { class: `verdict ${["good", "mixed", "bad"][page.verdict.level]}` }, page.verdict.text),
  html("h1", {}, page.title),
  page.troubles.length && html("section", { class: "troubles", role: "alert" }, html("h2", {}, "Trouble"),
    html("ul", {}, page.troubles.map((trouble) => html("li", {}, trouble)))),
  page.introduction.map(paragraph),
  html("div", { class: "headlines" }, page.headlines.map(({ label, value }) =>
    html("div", { class: "headline" }, html("strong", {}, value), html("span", {}, label)))),
  page.warnings.length && html("section", { class: "warnings" }, html("h2", {}, "Warnings"),
    html("ul", {}, page.warnings.map((warning) => html("li", {}, warning)))),
  legend(),
  paths.length && trajectories(),
  // A run is summed up by its table, and a study by its plots.
  ...(paths.length ? [page.tables.map(table), page.sections.map(plots)] : [page.sections.map(plots), page.tables.map(table)]),
  page.pictures.length && cameraFrames(),
]);
choose({});
window.addEventListener("resize", () => choose({}));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => choose({}));
