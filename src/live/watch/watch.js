// Shows what a TeamBoard (team_board.h) knows, and asks for it again five times a second.

const POLL_MS = 200;
const PATIENCE_MS = 3000;

let [state, scenery] = JSON.parse(document.getElementById("data").textContent);
const choices = { chosen: null, landmarks: true, anchors: true };
const paths = [];

/** A robot's points are in its home, so that they follow each refinement of its tie, and each merge. */
function pathOf(robot) {
  const { world, position, home_yaw_rad: yaw, home_origin: [x0, y0, z0] } = robot.pose;
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  const place = ([x, y, z]) => [x0 + cos * x - sin * y, y0 + sin * x + cos * y, z0 + z];
  const { path, landmarks, anchors } = scenery.homes[robot.home] ?? { path: [], landmarks: [], anchors: [] };
  return {
    robot, member: robot.number, frame: world, truth: [], refined: [], links: [],
    estimate: [...[...path, ...robot.tail].map(place), position],
    landmarks: landmarks.map(place),
    anchors: anchors.map((anchor) => ({ name: anchor.name, position: place(anchor.position) })),
    marks: robot.state === "lost" ? [{ position, isParting: true }] : [],
  };
}

/** The outline of three sigma in the level plane. */
function ellipse([x, y, z], [xx, xy, , , yy]) {
  const a = Math.sqrt(Math.max(xx, 1e-12));
  const [b, c] = [xy / a, Math.sqrt(Math.max(0, yy - (xy / a) ** 2))];
  return Array.from({ length: 33 }, (_, i) => {
    const [u, v] = [3 * Math.cos((i * Math.PI) / 16), 3 * Math.sin((i * Math.PI) / 16)];
    return [x + a * u, y + b * u + c * v, z];
  });
}

function drawPresent(pen, shown, theme) {
  const anchors = new Map(choices.anchors ? shown.flatMap((path) => path.anchors.map((a) => [a.name, a.position])) : []);
  for (const [name, position] of anchors) {
    pen.mark(position, false, theme("--card"), theme("--ink"), 1);
    pen.label(position, name, theme("--ink"), 10, 0, theme("--card"));
  }
  for (const { member, robot } of shown) {
    const { position, covariance } = robot.pose;
    const height = (sigmas) => [position[0], position[1], position[2] + sigmas * Math.sqrt(Math.max(0, covariance[8]))];
    pen.stroke(ellipse(position, covariance), colourOf(member), 1.2);
    pen.stroke([height(-3), height(3)], colourOf(member), 1.2);
    const [label, colour] = robot.state === "lost" ? [`${robot.name} (lost)`, "--trouble"] : [robot.name, "--ink"];
    pen.label(position, label, theme(colour), 0, -16, theme("--card"));
  }
}

const main = document.querySelector("main");
const [title, summary, linkNote] = [html("h1"), html("p"), html("p")];
const [troubles, warnings] = [["troubles", "Trouble"], ["warnings", "Warnings"]].map(([kind, heading]) =>
  html("section", { class: kind }, html("h2", {}, heading), html("ul")));
const panels = html("div", { class: "panels" });
const table = html("table");
const turnedView = sceneView(paths, true, drawPresent);
const viewsFromAbove = [];

function toggle(key) {
  const box = html("input", { type: "checkbox", checked: "" });
  box.onchange = () => draw((choices[key] = box.checked));
  return html("label", {}, box, key);
}

/** Only what has changed is replaced, so that the reader can select text. */
function show(node, children) {
  while (node.children.length > children.length) node.lastChild.remove();
  children.forEach((child, i) => {
    if (!node.children[i]) node.append(child);
    else if (!node.children[i].isEqualNode(child)) node.children[i].replaceWith(child);
  });
}

function list(section, texts) {
  section.hidden = !texts.length;
  show(section.lastChild, texts.map((text) => html("li", {}, text)));
}

function drawScenes(worlds) {
  panels.parentNode.hidden = !worlds.length;
  if (!worlds.length) return;
  while (viewsFromAbove.length < worlds.length) viewsFromAbove.push(sceneView(paths, false, drawPresent));
  const views = worlds.length > 1 ? viewsFromAbove.slice(0, worlds.length) : [viewsFromAbove[0], turnedView];
  panels.className = views.length % 3 ? "panels" : "panels three";
  if (views.length !== panels.children.length || views.at(-1).node !== panels.lastChild) {
    panels.replaceChildren(...views.map((view) => view.node));
  }
  views.forEach((view, i) => view.draw({ ...choices, frame: worlds[i] ?? worlds[0], namesFrame: worlds.length > 1 }));
}

function robotRow(robot) {
  const { pose } = robot;
  const figure = (value, decimals, factor = 1) => (value == null ? "-" : (factor * value).toFixed(decimals));
  const sigma = pose && Math.sqrt(Math.max(0, pose.covariance[0] + pose.covariance[4] + pose.covariance[8]));
  const cells = [pose?.world ?? "-", pose?.position.map((value) => value.toFixed(2)).join(", ") ?? "-", figure(sigma, 3),
    figure(pose?.speed_m_s, 1), figure(pose?.age_s, 1), String(robot.peers), figure(robot.kb_per_s, 1),
    figure(robot.worst_loss, 0, 100), figure(robot.loss_here, 0, 100)];
  return html("tr", {}, html("td", {}, swatch(robot.number), robot.name), html("td", { class: robot.state }, robot.state),
    cells.map((cell) => html("td", {}, cell)));
}

const COLUMNS = ["robot", "state", "world", "x, y, z in m", "1σ in m", "m/s", "pose's age, s", "peers heard", "sent, kB/s",
  "% missed by a peer", "% missed here"];

function draw() {
  const { robots } = state;
  paths.splice(0, paths.length, ...robots.filter((robot) => robot.pose).map(pathOf));
  const worlds = [...new Set(paths.map((path) => path.frame))];
  const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
  const states = [...new Set(robots.map((robot) => robot.state))];
  title.textContent = robots.length ? counted(robots.length, "robot") + (worlds.length ? ` in ${counted(worlds.length, "world")}` : "")
    : "Waiting for robots";
  const told = (isError) => robots.flatMap((robot) =>
    robot.troubles.filter((trouble) => trouble.is_error === isError).map((trouble) => `${robot.name}: ${trouble.text}`));
  const [errors, doubts] = [told(true), [...state.troubles, ...told(false)]];
  const tally = states.map((name) => `${robots.filter((robot) => robot.state === name).length} ${name}`).join(", ");
  summary.textContent = [tally, errors[0] ?? doubts[0]].filter((part) => part).join(" · ");
  summary.className = `verdict ${errors.length ? "bad" : doubts.length ? "mixed" : ""}`;
  list(troubles, errors);
  list(warnings, doubts);
  const rows = [html("tr", {}, COLUMNS.map((name) => html("th", {}, name))), ...robots.map(robotRow)];
  while (table.children.length > rows.length) table.lastChild.remove();
  rows.forEach((row, i) => (table.children[i] ? show(table.children[i], [...row.children]) : table.append(row)));
  linkNote.textContent = `Listening in ${state.place}: ${counted(state.packets_received, "packet")} so far, ${state.packets_refused} refused.`;
  drawScenes(worlds);
}

async function ask(file) {
  const answer = await fetch(file, { signal: AbortSignal.timeout(PATIENCE_MS) });
  return answer.json();
}

async function follow() {
  try {
    const next = await ask("state.json");
    if (next.scenery !== scenery.scenery) scenery = await ask("scenery.json");
    state = next;
    main.className = "";
  } catch {
    main.className = "stale";
    summary.className = "verdict bad";
    title.textContent = "No answer from covey watch";
    summary.textContent = "What is shown is out of date. The page goes on once the program answers again.";
  }
  setTimeout(follow, POLL_MS);
  if (!main.className) draw();
}

// What comes and goes is last, so that it does not push the scene about.
fill(main, {}, [
  html("p", { class: "brand" }, "Covey · live"), title, summary,
  html("section", {}, html("header", {}, html("h2", {}, "Paths"), toggle("landmarks"), toggle("anchors")), panels,
    html("p", {}, "A dot marks each robot, an ellipse its 3σ, a cross where it was last known, and a diamond each anchor. " +
      "Drag to move or turn; Ctrl and the wheel zoom; a double click resets.")),
  html("section", {}, html("h2", {}, "Robots and link"), html("div", { class: "scroll" }, table), linkNote),
  troubles, warnings,
]);
draw();
setTimeout(follow, POLL_MS);
