// Line charts and bars. Each returns its node, and a function that draws it for the reader's present choices.

const abscissa = (line, i) => (line.x.length ? line.x[i] : line.start + i * line.step);

/** The runs of indices at which `values` has no gap. */
function unbrokenRuns(values) {
  const runs = [];
  values.forEach((value, i) => {
    if (value === null) return;
    if (i === 0 || values[i - 1] === null) runs.push([]);
    runs.at(-1).push(i);
  });
  return runs;
}

/** The height fits `lines` alone, so that one robot can be read beside another that has diverged. */
function chartScales(chart, lines, width, height) {
  const [left, right] = extent(chart.lines.flatMap((line) => [abscissa(line, 0), abscissa(line, line.y.length - 1)]));
  const bands = lines.flatMap((line) => line.band);
  const values = lines.flatMap((line) => [...line.y, ...line.low, ...line.high]);
  const [least, most] = extent([0, chart.ideal, ...values, ...bands, ...bands.map((value) => -value)]);
  const step = roundStep((most - least || 1) / 7);
  const [low, high] = [least * 1.04, most * 1.04 || step];
  const box = { left: 46, right: width - 22, top: 6, bottom: height - 20 };
  return {
    box,
    x: (value) => box.left + ((value - left) / (right - left || 1)) * (box.right - box.left),
    y: (value) => box.bottom - ((value - low) / (high - low)) * (box.bottom - box.top),
    xTicks: multiples(left, right, roundStep((right - left || 1) / Math.max(2, width / 70))),
    yTicks: multiples(low, high, step),
  };
}

function chartAxes(chart, { box, x, y, xTicks, yTicks }) {
  const rule = (value, kind) => svg("line", { class: kind, x1: box.left, x2: box.right, y1: y(value), y2: y(value) });
  const label = (left, top, anchor, text) => svg("text", { x: left, y: top, "text-anchor": anchor }, text);
  const unit = (tick) => (tick === xTicks.at(-1) ? ` ${chart.xUnit}` : "");
  return [
    ...yTicks.flatMap((tick) => [rule(tick, "grid"), label(box.left - 6, y(tick) + 4, "end", formatNumber(tick))]),
    ...xTicks.map((tick) => label(x(tick), box.bottom + 15, "middle", formatNumber(tick, 6) + unit(tick))),
    chart.ideal !== null && rule(chart.ideal, "ideal"),
  ];
}

function chartLine(line, { x, y }, faded) {
  const trace = (run, values) => run.map((i) => `${x(abscissa(line, i)).toFixed(1)} ${y(values[i]).toFixed(1)}`);
  const area = (low, high) =>
    unbrokenRuns(high).map((run) => `M${[...trace(run, high), ...trace(run, low).reverse()].join("L")}Z`).join("");
  const curve = unbrokenRuns(line.y).map((run) => `M${trace(run, line.y).join("L")}h0`).join("");
  const colour = colourOf(line.member);
  const dots = line.x.flatMap((at, i) =>
    line.y[i] === null ? [] : svg("circle", { cx: x(at), cy: y(line.y[i]), r: 3, fill: colour }));
  return svg("g", { class: faded ? "faded" : "" },
    line.band.length && svg("path", { class: "band", d: area(line.band.map((value) => -value), line.band) }),
    line.high.length && svg("path", { class: "extremes", fill: colour, d: area(line.low, line.high) }),
    svg("path", { class: "line", stroke: colour, d: curve }), dots);
}

/** The values nearest to the pixel column `left`, largest first. */
function valuesAt(lines, scales, left) {
  const found = lines.map((line) => {
    const gaps = line.y.map((_, i) => Math.abs(scales.x(abscissa(line, i)) - left));
    const i = gaps.indexOf(Math.min(...gaps));
    return { member: line.member, at: abscissa(line, i), value: line.x.length || gaps[i] < 12 ? line.y[i] : null };
  });
  return found.filter(({ value }) => value !== null).sort((a, b) => b.value - a.value);
}

function lineChart(chart, members, oneMember) {
  const plot = svg("svg", { role: "img", "aria-label": chart.title });
  const readout = html("div", { class: "readout", hidden: "" });
  const cursor = svg("line", { class: "cursor" });
  plot.onpointerleave = () => {
    readout.hidden = true;
    cursor.remove();
  };
  function draw({ chosen, ms }) {
    const { width, height } = plot.getBoundingClientRect();
    const alone = oneMember ? chosen ?? chart.lines[0]?.member : chosen;
    const stressed = chart.lines.filter((line) => alone === null || line.member === alone);
    const others = oneMember ? [] : chart.lines.filter((line) => !stressed.includes(line));
    const scales = chartScales(chart, stressed, width, height);
    const now = scales.x(ms / 1000);
    const { left, right, top, bottom } = scales.box;
    plot.replaceChildren();
    fill(plot, {}, [chartAxes(chart, scales), others.map((line) => chartLine(line, scales, true)),
      stressed.map((line) => chartLine(line, scales, false)),
      now >= left && now <= right && svg("line", { class: "now", x1: now, x2: now, y1: top, y2: bottom })]);
    plot.onpointermove = (event) => {
      const values = valuesAt(stressed, scales, event.clientX - plot.getBoundingClientRect().left).slice(0, 8);
      if (!values.length) return plot.onpointerleave();
      const at = scales.x(values[0].at);
      plot.append(fill(cursor, { x1: at, x2: at, y1: top, y2: bottom }, []));
      readout.replaceChildren(`${formatNumber(values[0].at, 4)} ${chart.xUnit}`, ...values.map(({ member, value }) =>
        html("div", {}, swatch(member), `${members[member]}: ${formatNumber(value)}`)));
      readout.style.cssText = at < width / 2 ? `left: ${at + 10}px` : `right: ${width - at + 10}px`;
      readout.hidden = false;
    };
  }
  return { node: html("figure", {}, html("h3", {}, chart.title), plot, readout), draw };
}

function barChart(bars, members) {
  const grid = html("div", { class: "bars" });
  const longest = extent(bars.values.map((value, i) => value + (bars.errors[i] ?? 0)))[1] || 1;
  const percent = (value) => `${(100 * value) / longest}%`;
  function draw({ chosen }) {
    grid.replaceChildren(...bars.values.flatMap((value, member) => {
      const error = bars.errors[member];
      const faded = chosen !== null && chosen !== member ? " faded" : "";
      const track = html("div", { class: `track${faded}` },
        html("div", { class: "bar", style: `width: ${percent(value ?? 0)}; background: ${colourOf(member)}` }),
        error && html("div", { class: "whisker", style: `left: ${percent(value - error)}; width: ${percent(2 * error)}` }));
      return [html("span", {}, members[member]), track, html("span", {}, value === null ? "-" : formatNumber(value))];
    }));
  }
  return { node: html("figure", {}, html("h3", {}, bars.title), grid), draw };
}
