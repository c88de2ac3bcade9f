// Hands the report's numbers to Plotly, which draws, turns and reads them.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetViews"]] };
const font = { family: "system-ui, sans-serif", size: 13 };
const LINE_COLOURS = ["#1f5fbf", "#c0242b", "#0b8a5a", "#c26a00", "#8a3fb5", "#0e8fa3", "#5a5a5a"];
const DASHES = ["solid", "dash", "dot", "dashdot"];
const MOTION = "displacement", MODE = "buckling mode";

// Plotly reads tags and entities in its labels.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

function add(parent, tag, className, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

function decoded(text, Kind) {
  return new Kind(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

function unpacked({ low, high, levels }) {
  return Float32Array.from(decoded(levels, Uint16Array), (level) => low + (level * (high - low)) / 65535);
}

const every = (values, step, first) => values.filter((_, index) => index % step === first);

// Pairs of values as one line with gaps.
const broken = (count, value) => Array.from({ length: 3 * count }, (_, n) => (n % 3 === 2 ? null : value(Math.floor(n / 3), n % 3)));
const along = (make) => ({ x: make(0), y: make(1), z: make(2) });

function scene(eye, up, ranges, isFlat) {
  const sides = ranges.map(([low, high]) => high - low), longest = Math.max(...sides);
  const axis = (k) => ({ visible: false, range: ranges[k] });
  return {
    xaxis: axis(0), yaxis: axis(1), zaxis: axis(2),
    aspectmode: "manual",
    aspectratio: along((k) => (ranges.zoom * sides[k]) / longest),
    camera: { eye: along((k) => 3 * eye[k]), up: along((k) => +(k === up)), projection: { type: "orthographic" } },
    dragmode: isFlat ? "pan" : "orbit",
  };
}

// The box round the points, and a zoom at which it fills the element as seen from the eye.
function framing(points, pad, element, eye, up) {
  const ranges = [0, 1, 2].map((k) => every(points, 3, k).reduce(([low, high], x) => [Math.min(low, x - pad), Math.max(high, x + pad)], [Infinity, -Infinity]));
  const sides = ranges.map(([low, high]) => high - low), longest = Math.max(...sides);
  const upward = eye.map((x, k) => ((k === up) - x * eye[up]) / Math.sqrt(1 - eye[up] ** 2));
  const right = eye.map((x, k) => Math.sqrt(Math.max(1 - x ** 2 - upward[k] ** 2, 0)));
  const seen = (way) => way.reduce((sum, x, k) => sum + (Math.abs(x) * sides[k]) / longest, 0);
  const [width, height] = [element.clientWidth, element.clientHeight - 60];
  return Object.assign(ranges, { zoom: 1.9 * Math.min(width / height / seen(right), 1 / seen(upward)) });
}

function drawChart(chart) {
  const labels = [...new Set(chart.lines.map((line) => line.label))];
  const traces = chart.lines.map((line) => ({
    x: line.x, y: line.y, customdata: line.steps, name: plain(line.name),
    mode: line.x.length > 200 ? "lines" : "lines+markers",
    line: { color: LINE_COLOURS[(labels.length > 1 ? labels.indexOf(line.label) : line.run) % LINE_COLOURS.length], dash: DASHES[line.run % DASHES.length] },
    hovertemplate: "step %{customdata}<br>%{x:.6g}, %{y:.6g}",
  }));
  const axis = (title) => ({ title: { text: plain(title) }, automargin: true, exponentformat: "e" });
  const layout = {
    font, xaxis: axis(chart.x), yaxis: axis(chart.y), showlegend: true, hovermode: "closest", hoverlabel: { namelength: -1 },
    legend: { orientation: "h", y: 1.02, yanchor: "bottom" }, margin: { l: 10, r: 10, t: 30, b: 10 },
  };
  return () => Plotly.newPlot(chart.element, traces, layout, config);
}

function markTraces(part, frame, moved) {
  return part.marks.filter((mark) => mark.at.length).flatMap((mark) => {
    const place = (n, k) => mark.places[n][k] + moved[3 * mark.at[n] + k];
    const way = mark.hasPath || frame.factor >= 0 ? 1 : -1;
    const common = { type: "scatter3d", text: plain(mark.label), hoverinfo: "text" };
    const marker = { color: mark.colour, size: mark.kind === "held" ? 5 : 4, symbol: mark.kind === "held" ? "diamond" : "circle" };
    const shaft = (k) => broken(mark.at.length, (n, end) => place(n, k) - end * way * 0.05 * part.size * mark.arrows[n][k]);
    return [
      { ...common, mode: "markers", marker, ...along((k) => mark.at.map((_, n) => place(n, k))) },
      { ...common, mode: "lines", line: { color: mark.colour, width: 4 }, ...along(shaft) },
    ];
  });
}

function drawPart(part, step, field, scale) {
  const frame = part.frames.reduce((best, own) => (Math.abs(own.step - step) < Math.abs(best.step - step) ? own : best));
  const isMode = field === MODE && part.mode, motion = unpacked(isMode ? part.mode : frame.motion);
  const moved = motion.map((u) => u * (isMode ? 0.06 * part.size : scale));
  const [points, count] = [part.points.map((x, n) => x + moved[n]), part.triangles.length / 3];
  const packed = (own) => own.fields[field] ?? part.constant[field];
  const onPoints = !packed(frame);
  const sizes = (u) => every(u, 3, 0).map((x, n) => Math.hypot(x, u[3 * n + 1], u[3 * n + 2]));
  const values = onPoints ? sizes(motion) : unpacked(packed(frame));
  part.peaks[MOTION] ??= Math.max(...part.frames.map((own) => sizes(unpacked(own.motion)).reduce((a, b) => Math.max(a, b))));
  const peak = isMode ? 1 : onPoints ? part.peaks[MOTION] : Math.max(...parts.flatMap((own) => own.isLike(part) ? own.frames.map((f) => (f.fields[field] ?? own.constant[field])?.high ?? 0) : []));
  const name = isMode ? MODE : onPoints ? MOTION : part.names[field];

  const traces = markTraces(part, frame, moved);
  if (count) {
    const [i, j, k] = [0, 1, 2].map((corner) => every(part.triangles, 3, corner));
    traces.push({
      type: "mesh3d", ...along((axis) => every(points, 3, axis)), i, j, k, coloraxis: "coloraxis", flatshading: true,
      intensity: onPoints ? values : values.slice(0, count), intensitymode: onPoints ? "vertex" : "cell",
      lighting: { ambient: part.isFlat ? 1 : 0.75, diffuse: part.isFlat ? 0 : 0.35, specular: 0, fresnel: 0, facenormalsepsilon: 0 },
      hovertemplate: "%{intensity:.3g}<extra></extra>",
    });
  }
  if (part.lines.length) {
    const [struts, end] = [part.lines.length / 2, (n, side) => part.lines[2 * n + side]];
    const color = broken(struts, (n, side) => values[onPoints ? end(n, side) : count + n]).map((value) => value ?? 0);
    traces.push({
      type: "scatter3d", mode: "lines", ...along((k) => broken(struts, (n, side) => points[3 * end(n, side) + k])),
      line: { color, colorscale: colourScale("#9aa5b0"), cmin: 0, cmax: peak || 1, width: struts > 5000 ? 2 : 4 },
      customdata: color, hovertemplate: "%{customdata:.3g}<extra></extra>",
    });
    traces.push({ type: "scatter3d", x: [null], y: [null], z: [null], marker: { color: [0], coloraxis: "coloraxis" }, hoverinfo: "skip" });
  }
  const pad = 0.06 * part.size + scale * Math.max(...part.frames.map(({ motion: own }) => Math.max(-own.low, own.high))) * 1.01;
  const ranges = framing(part.points, pad, part.element, part.eye, part.up);
  const colorbar = { orientation: "h", y: 0, yanchor: "top", thickness: 12, len: 0.8, title: { text: name, side: "bottom" }, exponentformat: "e" };
  const layout = {
    font, showlegend: false, uirevision: scale, margin: { l: 0, r: 0, t: 0, b: 60 },
    coloraxis: { colorscale: colourScale(count ? data.colours[0] : "#9aa5b0"), cmin: 0, cmax: peak || 1, colorbar },
    scene: scene(part.eye, part.up, ranges, part.isFlat),
  };
  const thinned = part.isThinned ? " The part is thinned out, and each piece shows the largest value near it." : "";
  part.title.textContent = `${isMode ? "The elastic part's buckling mode" : frame.title}. Drag to ${part.isFlat ? "move" : "turn"} it.${thinned}`;
  return Plotly.react(part.element, traces, layout, config);
}

function colourScale(nothing) {
  const colours = data.colours.slice(1);
  return [[0, nothing], ...colours.map((colour, n) => [Math.max(n / (colours.length - 1), 0.004), colour])];
}

function drawCell(cell, parent) {
  const state = cell.place ? `at ${cell.place}: ${cell.yieldedCount} of its ${cell.struts} struts have yielded, and are red` : `${cell.struts} struts. The folder does not hold their state`;
  add(parent, "p", "remark", `The cell of ${cell.label}${cell.place ? " " : ": "}${state}.`);
  const element = add(parent, "div", "cell"), isFlat = cell.pieces[0][0].length === 2;
  const trace = (pieces, color, width, texts) => ({
    type: isFlat ? "scatter" : "scatter3d", mode: "lines", line: { color, width }, hoverinfo: texts ? "text" : "skip",
    text: texts && broken(pieces.length, (n) => texts[n]), ...along((k) => broken(pieces.length, (n, end) => pieces[n][end][k] ?? 0)),
  });
  const traces = [trace(cell.outline, "#c5ccd3", 1)];
  for (const [hasYielded, colour] of [[0, "#6f7f8f"], [1, "#c0242b"]]) {
    const own = (values) => values.filter((_, n) => (cell.yielded?.[n] ?? 0) === hasYielded);
    traces.push(trace(own(cell.pieces), colour, isFlat ? 5 : 8, cell.stress && own(cell.stress).map((value) => `stress ${value.toPrecision(4)}`)));
  }
  const layout = { font, showlegend: false, margin: { l: 5, r: 5, t: 5, b: 5 } }, eye = [0.441, -0.803, 0.401];
  if (isFlat) Object.assign(layout, { xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x" } });
  else layout.scene = scene(eye, 2, framing(cell.outline.flat(2), 0.01 * Math.hypot(...cell.outline[0][1]), element, eye, 2), false);
  Plotly.newPlot(element, traces, layout, config);
}

const parts = data.parts.flatMap((part, number) => {
  if (!part) return [];
  const parent = document.getElementById(`part-${number}`);
  Object.assign(part, {
    points: decoded(part.points, Float32Array), triangles: decoded(part.triangles, Uint32Array), lines: decoded(part.lines, Uint32Array),
    title: add(parent, "p", "remark"), element: add(parent, "div", "part"), peaks: {},
    // A strut's stress is not the continuum's, so only like models share a colour scale.
    isLike: (other) => !other.lines.length === !part.lines.length,
  });
  const key = add(parent, "p", "remark key");
  for (const mark of part.marks) add(key, "span", "", `${mark.kind === "held" ? "◆" : "●"} ${mark.label}`).style.color = mark.colour;
  return [part];
});

// All charts must have their places before any is drawn at its width.
const charts = document.getElementById("charts");
data.charts.map((chart) => drawChart({ ...chart, element: add(add(charts, "div", ""), "div", "chart") })).forEach((draw) => draw());
data.cells.forEach((cells, number) => cells.forEach((cell) => drawCell(cell, document.getElementById(`cells-${number}`))));

if (parts.length) {
  const [slider, field, scale] = ["step", "field", "scale"].map((id) => document.getElementById(id));
  const steps = [...new Set(parts.flatMap((part) => part.frames.map((frame) => frame.step)))].sort((a, b) => a - b);
  const names = Object.assign({}, ...parts.map((part) => part.names), { [MOTION]: MOTION }, parts.some((part) => part.mode) && { [MODE]: MODE });
  for (const [value, name] of Object.entries(names)) field.add(new Option(name, value));
  field.value = parts[0].field;
  scale.value = Math.min(...parts.map((part) => part.scale));
  Object.assign(slider, { max: steps.length - 1, value: steps.indexOf(parts[0].frames[parts[0].shown].step) });
  const draw = () => parts.forEach((part) => drawPart(part, steps[slider.value], field.value, Math.max(+scale.value, 0)));
  for (const control of [slider, field, scale]) control.addEventListener("input", draw);
  draw();
}
