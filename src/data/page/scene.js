// Trajectories on a canvas, in parallel projection: from above, or from any side.

/** The box round the paths and most of the landmarks, and a floor grid of round numbers that holds it. */
function sceneBounds(paths, landmarks) {
  const points = paths.flatMap((path) => [...path.estimate, ...path.truth, ...(path.anchors ?? []).map((anchor) => anchor.position)]);
  const [x, y, z] = [0, 1, 2].map((axis) => {
    const sorted = landmarks.map((point) => point[axis]).sort((a, b) => a - b);
    const inner = sorted.length ? [0.05, 0.95].map((share) => sorted[Math.floor(share * sorted.length)]) : [];
    return extent([...points.map((point) => point[axis]), ...inner]);
  });
  const step = roundStep(Math.max(x[1] - x[0], y[1] - y[0], z[1] - z[0], 0.1) / 10);
  const widen = ([low, high]) => [Math.floor(low / step - 0.01) * step, Math.ceil(high / step + 0.01) * step];
  return { x: widen(x), y: widen(y), z: [widen(z)[0], z[1]], step };
}

/** From the world to pixels. The scale does not follow the yaw, so that the scene keeps its size as it turns. */
function sceneProjection(camera, { x, y, z }, width, height) {
  const centre = [x, y, z].map(([low, high]) => (low + high) / 2);
  const [sizeX, sizeY, sizeZ] = [x, y, z].map(([low, high]) => high - low);
  const [cosYaw, sinYaw] = [Math.cos(camera.yaw), Math.sin(camera.yaw)];
  const [cosTilt, sinTilt] = [Math.cos(camera.tilt), Math.sin(camera.tilt)];
  const across = Math.hypot(sizeX, sizeY);
  const [wide, tall] = camera.turns ? [across, across * sinTilt + sizeZ * cosTilt] : [sizeX, sizeY];
  const margin = camera.turns ? 16 : 56;
  const scale = camera.zoom * Math.min((width - margin) / wide, (height - margin) / tall);
  return (point) => {
    const [dx, dy, dz] = point.map((value, axis) => value - centre[axis]);
    const [right, away] = [cosYaw * dx - sinYaw * dy, sinYaw * dx + cosYaw * dy];
    return [width / 2 + camera.panX + scale * right, height / 2 + camera.panY - scale * (away * sinTilt + dz * cosTilt)];
  };
}

class Pen {
  constructor(context, project) {
    Object.assign(this, { context, project });
  }

  stroke(points, colour, width, alpha = 1, dash = []) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha, lineJoin: "round" });
    this.context.setLineDash(dash);
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...this.project(point));
    this.context.stroke();
  }

  dot(point, radius, inside, outside, alpha) {
    Object.assign(this.context, { fillStyle: inside, strokeStyle: outside, lineWidth: radius / 2.5, globalAlpha: alpha });
    this.context.setLineDash([]);
    this.context.beginPath();
    this.context.arc(...this.project(point), radius, 0, 2 * Math.PI);
    this.context.fill();
    this.context.stroke();
  }

  specks(points, colour, alpha) {
    Object.assign(this.context, { fillStyle: colour, globalAlpha: alpha });
    for (const point of points) this.context.fillRect(...this.project(point), 1.3, 1.3);
  }

  /** A cross, or else a diamond. */
  mark(point, isCross, inside, outside, alpha) {
    const [x, y] = this.project(point);
    Object.assign(this.context, { fillStyle: inside, strokeStyle: outside, lineWidth: isCross ? 2.5 : 1.2, globalAlpha: alpha });
    this.context.setLineDash([]);
    const shape = new Path2D(isCross ? `M${x - 6} ${y - 6}l12 12m0 -12l-12 12` : `M${x} ${y - 7}l7 7l-7 7l-7 -7z`);
    this.context.fill(shape);
    this.context.stroke(shape);
  }

  /** A `halo` keeps the text readable over lines. */
  label(point, text, colour, right, down, halo) {
    const [left, top] = this.project(point);
    Object.assign(this.context, { fillStyle: colour, globalAlpha: 1, font: "11px sans-serif", textBaseline: "middle" });
    this.context.textAlign = right < 0 ? "right" : right > 0 ? "left" : "center";
    if (halo) Object.assign(this.context, { strokeStyle: halo, lineWidth: 4 }).strokeText(text, left + right, top + down);
    this.context.fillText(text, left + right, top + down);
  }
}

function drawFloor(pen, { x, y, z, step }, theme, turns) {
  for (const at of multiples(...x, step)) {
    pen.stroke([[at, y[0], z[0]], [at, y[1], z[0]]], theme("--rule"), 1);
    if (!turns) pen.label([at, y[0], z[0]], formatNumber(at, 8), theme("--quiet"), 0, 11);
  }
  for (const at of multiples(...y, step)) {
    pen.stroke([[x[0], at, z[0]], [x[1], at, z[0]]], theme("--rule"), 1);
    if (!turns) pen.label([x[0], at, z[0]], formatNumber(at, 8), theme("--quiet"), -6, 0);
  }
  if (!turns) return;
  const corner = [x[0], y[0], z[0]];
  ["x", "y", "z"].forEach((name, axis) => {
    const along = (squares) => corner.map((value, i) => (i === axis ? value + squares * step : value));
    pen.stroke([corner, along(1)], theme("--quiet"), 1.2);
    pen.label(along(1.25), name, theme("--quiet"), 0, 0);
  });
}

/** The points of a motion until the time `ms`, of which the last is where it was then. All of them for no time. */
function until(points, times, ms) {
  const next = ms === undefined ? -1 : times.findIndex((time) => time > ms);
  if (next <= 0) return next < 0 ? points : [];
  const share = (ms - times[next - 1]) / (times[next] - times[next - 1]);
  return [...points.slice(0, next), points[next - 1].map((value, axis) => value + share * (points[next][axis] - value))];
}

function drawPaths(pen, paths, choices, theme, floor) {
  const strength = (...members) => (choices.chosen === null || members.includes(choices.chosen) ? 1 : 0.12);
  const width = paths.length > 8 ? 1 : 1.8;
  const hasHappened = ({ ms }) => !(ms > choices.ms);
  for (const { landmarks } of choices.landmarks ? paths : []) pen.specks(landmarks, theme("--quiet"), 0.35);
  for (const { member, estimate, links } of paths) {
    const shadow = floor === null ? [] : estimate.map(([x, y]) => [x, y, floor]);
    pen.stroke(shadow, theme("--quiet"), 1, 0.16 * strength(member));
    for (const { helper, from, to } of choices.links ? links.filter(hasHappened) : []) {
      pen.stroke([from, to], colourOf(helper), 0.8, 0.5 * strength(member, helper));
    }
  }
  for (const { member, estimate, estimateMs, truth, truthMs, refined } of paths) {
    if (choices.ms !== undefined) pen.stroke(estimate, colourOf(member), width, 0.15 * strength(member));
    pen.stroke(until(estimate, estimateMs, choices.ms), colourOf(member), width, strength(member));
    if (choices.refined) pen.stroke(refined, theme("--ink"), width / 2, (choices.ms === undefined ? 1 : 0.15) * strength(member));
    if (choices.truth) pen.stroke(until(truth, truthMs, choices.ms), theme("--ink"), width / 2, 0.7 * strength(member), [3, 4]);
  }
  for (const { member, estimate, estimateMs, marks } of paths) {
    const now = until(estimate, estimateMs, choices.ms).at(-1);
    pen.dot(estimate[0], 5, theme("--card"), colourOf(member), strength(member));
    if (now) pen.dot(now, 5.5, colourOf(member), theme("--card"), strength(member));
    for (const { position, isParting } of marks.filter(hasHappened)) {
      pen.mark(position, isParting, colourOf(member), theme(isParting ? "--trouble" : "--ink"), strength(member));
    }
  }
}

/** Dragging or the arrow keys turn or move the camera. The wheel alone still scrolls the page. */
function steer(canvas, camera, redraw) {
  const home = { ...camera };
  const change = (values) => redraw(Object.assign(camera, values));
  const move = (right, down, pans) => change(camera.turns && !pans
    ? { yaw: camera.yaw + right / 120, tilt: Math.min(Math.PI / 2, Math.max(0, camera.tilt + down / 120)) }
    : { panX: camera.panX + right, panY: camera.panY + down });
  const zoom = (by) => change({ zoom: camera.zoom * by, panX: camera.panX * by, panY: camera.panY * by });
  let last = null;
  canvas.onpointerdown = (event) => (last = event);
  window.addEventListener("pointermove", (event) => {
    if (last && event.buttons) move(event.clientX - last.clientX, event.clientY - last.clientY, event.shiftKey);
    last = last && event.buttons ? event : null;
  });
  canvas.ondblclick = () => change(home);
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / 300));
  }, { passive: false });
  canvas.onkeydown = (event) => {
    const arrow = { ArrowLeft: [-15, 0], ArrowRight: [15, 0], ArrowUp: [0, -15], ArrowDown: [0, 15] }[event.key];
    const by = { "+": 1.25, "-": 0.8 }[event.key];
    if (arrow) move(...arrow, event.shiftKey);
    if (by) zoom(by);
    if (arrow || by) event.preventDefault();
  };
}

/** `drawMore`, if given, is called last, with the pen, the paths that are shown, and the theme. */
function sceneView(allPaths, turns, drawMore) {
  const heading = html("h3");
  const canvas = html("canvas", { tabindex: 0, role: "img", "aria-label": "The robots' trajectories" });
  const camera = { turns, yaw: turns ? 0.55 : 0, tilt: turns ? 0.5 : Math.PI / 2, zoom: 1, panX: 0, panY: 0 };
  let repaint = null;
  function draw(choices) {
    const paths = allPaths.filter((path) => path.frame === choices.frame);
    const singled = paths.filter((path) => path.member === choices.chosen);
    const bounds = singled.length ? sceneBounds(singled, [])
      : sceneBounds(paths, choices.landmarks ? paths.flatMap((path) => path.landmarks) : []);
    heading.textContent = turns ? `In 3D, on squares of ${formatNumber(bounds.step)} m` : "From above, x and y in m";
    if (choices.namesFrame) heading.textContent = `World ${choices.frame}, from above in m`;
    repaint = () => {
      const [width, height] = [canvas.clientWidth, canvas.clientHeight];
      Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
      const context = canvas.getContext("2d");
      context.scale(devicePixelRatio, devicePixelRatio);
      const style = getComputedStyle(canvas);
      const theme = (name) => style.getPropertyValue(name);
      const pen = new Pen(context, sceneProjection(camera, bounds, width, height));
      drawFloor(pen, bounds, theme, turns);
      drawPaths(pen, paths, choices, theme, turns ? bounds.z[0] : null);
      drawMore?.(pen, paths, theme);
    };
    repaint();
  }
  steer(canvas, camera, () => repaint());
  return { node: html("figure", {}, heading, canvas), draw };
}
