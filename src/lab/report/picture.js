// A camera frame with its tracks.

const DOT_KINDS = [["track", "#8fd3ff"], ["landmark of its own", "#ffd23f"], ["in common with a peer or a map", "#3ddc84"]];

function picture({ member, caption, aspect, png, dots }, members) {
  const [width, height] = [400, 400 / aspect];
  const backdrop = png
    ? svg("image", { href: `data:image/png;base64,${png}`, width, height, preserveAspectRatio: "none" })
    : svg("rect", { width, height, fill: "#222" });
  const rings = dots.map(([x, y, kind]) =>
    svg("circle", { cx: x * width, cy: y * height, r: 2.5 + kind / 2, fill: "none", stroke: DOT_KINDS[kind][1], "stroke-width": 1.3 }));
  return html("figure", { class: "picture" }, html("h3", {}, swatch(member), `${members[member]} ${caption}`),
    svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": caption }, backdrop, rings));
}

const dotLegend = (pictures) => DOT_KINDS.map(([name, colour], kind) =>
  pictures.some(({ dots }) => dots.some((dot) => dot[2] === kind)) &&
  html("span", {}, html("span", { class: "swatch", style: `background: ${colour}` }), name));
