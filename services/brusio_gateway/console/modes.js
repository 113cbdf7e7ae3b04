// A building swaying in one of its modes, seen from above and to one side.

import { faint, field, h, select, words } from "./dom.js";

const PARTS_OF_AN_EDGE = 6, PERIOD_MS = 1800, SWAY = 0.07;
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const dot = (a, b) => a.reduce((sum, value, n) => sum + value * b[n], 0);
const projected = (x, y, z) => [0.92 * x + 0.45 * y, 0.16 * x - 0.42 * y - z];

function floorsOf(building) {
  let level = 0;
  return building.storeys.flatMap((storey) =>
    Array.from({ length: storey.count ?? 1 }, () => ({
      below: level,
      level: (level += storey.height_m),
      outlines: (storey.polygons.length ? storey.polygons : [storey]).map((one) => one.outline_m.map(({ x = 0, y = 0 }) => [x, y])),
    })),
  );
}

// A floor's motion at any point: the rigid one that fits its sensors, and what is left, spread by distance.
function floorMotion(readings, size) {
  const [x0, y0] = ["x", "y"].map((axis) => mean(readings.map(({ at }) => at[axis])));
  const rows = readings.map(({ at, along }) => [along.x, along.y, (along.y * (at.x - x0) - along.x * (at.y - y0)) / size]);
  const rigid = [0, 0, 0], left = readings.map(({ value }) => value);
  for (let sweep = 0; sweep < 300; sweep++) {
    const k = sweep % 3, column = rows.map((row) => row[k]), step = dot(column, left) / (dot(column, column) + 1e-9);
    rigid[k] += step;
    column.forEach((value, n) => (left[n] -= step * value));
  }
  return (x, y) =>
    [["x", rigid[0] - (rigid[2] * (y - y0)) / size], ["y", rigid[1] + (rigid[2] * (x - x0)) / size]].map(([axis, whole]) => {
      const near = readings.map(({ at }) => 1 / ((at.x - x) ** 2 + (at.y - y) ** 2 + (0.2 * size) ** 2));
      const along = readings.map((reading) => reading.along[axis]);
      return whole + dot(near, along.map((share, n) => share * left[n])) / (dot(near, along.map((share) => share ** 2)) + 1e-12);
    });
}

// The motion at any point and level. It is linear between the floors that have sensors, and from the ground.
function motionOf(mode, sensors, size) {
  const readings = sensors
    .filter((one) => one.storey > 0 && Object.hasOwn(mode.shape, one.name))
    .map((one) => ({ level: one.level_m, at: { x: 0, y: 0, ...one.at_m }, along: { x: 0, y: 0, ...one.direction }, value: mode.shape[one.name] }));
  const levels = [...new Set([0, ...readings.map((one) => one.level)])].sort((a, b) => a - b);
  const floors = levels.map((level) => (level ? floorMotion(readings.filter((one) => one.level === level), size) : () => [0, 0]));
  return (x, y, z) => {
    if (levels.length < 2) return [0, 0];
    const found = levels.findIndex((level, n) => n && level >= z - 1e-6), upper = found < 0 ? levels.length - 1 : found;
    const share = (z - levels[upper - 1]) / (levels[upper] - levels[upper - 1]), [below, above] = [upper - 1, upper].map((n) => floors[n](x, y));
    return below.map((value, axis) => value + share * (above[axis] - value));
  };
}

function linesOf(floors) {
  const ring = (outline, z) =>
    [...outline.flatMap(([x, y], n) => {
      const [toX, toY] = outline[(n + 1) % outline.length];
      return Array.from({ length: PARTS_OF_AN_EDGE }, (_, k) => [x + ((toX - x) * k) / PARTS_OF_AN_EDGE, y + ((toY - y) * k) / PARTS_OF_AN_EDGE, z]);
    }), [...outline[0], z]];
  const storeys = floors.flatMap(({ below, level, outlines }) =>
    outlines.flatMap((outline) => [ring(outline, level), ...outline.map(([x, y]) => [[x, y, below], [x, y, level]])]),
  );
  return [...floors[0].outlines.map((outline) => ring(outline, 0)), ...storeys];
}

export function animatedModes(building, { modes, sensors }) {
  const lines = building.storeys.length ? linesOf(floorsOf(building)) : [], points = lines.flat();
  if (!lines.length) return faint("The building has no storeys to draw.");
  const flat = points.map((point) => projected(...point)), range = (axis) => [Math.min, Math.max].map((pick) => flat.reduce((a, b) => pick(a, b[axis]), flat[0][axis]));
  const [[left, right], [top, bottom]] = [range(0), range(1)], size = Math.max(right - left, bottom - top), margin = 0.14 * size;
  const outline = (moved) => lines.map((line, n) => `M${line.map((point, k) => projected(...moved(point, n, k)).join(",")).join("L")}`).join("");
  const swaying = h("path", { fill: "none", stroke: "#0b4f9e", "stroke-width": 2 });
  const axes = [["x", 0.08 * size, 0], ["y", 0, 0.11 * size]].map(([name, x, y]) => {
    const [across, down] = projected(x, y, 0), [fromX, fromY] = [left - 0.7 * margin, bottom + 0.5 * margin];
    return [h("path", { d: `M${fromX},${fromY}l${across},${down}`, stroke: "#5c5c5c" }), h("text", { x: fromX + 1.1 * across, y: fromY + 1.1 * down, "font-size": size / 26 }, name)];
  });
  const frame = { class: "drawing", role: "img", "aria-label": "The mode's shape", viewBox: [left - margin, top - margin, right - left + 2 * margin, bottom - top + 2 * margin].join(" ") };
  const drawing = h("svg", frame, h("path", { d: outline((point) => point), fill: "none", stroke: "#aaa", "stroke-dasharray": "4 3" }), axes, swaying);
  let moves, playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;

  function choose(number) {
    const motion = motionOf(modes[number], sensors, size), found = lines.map((line) => line.map((point) => motion(...point)));
    const scale = (SWAY * size) / found.flat().reduce((most, move) => Math.max(most, Math.hypot(...move)), 1e-12);
    moves = found.map((line) => line.map((move) => move.map((value) => value * scale)));
    draw(1);
  }
  const draw = (phase) => swaying.setAttribute("d", outline(([x, y, z], n, k) => [x + phase * moves[n][k][0], y + phase * moves[n][k][1], z]));
  function tick(time) {
    if (playing) draw(Math.sin((2 * Math.PI * time) / PERIOD_MS));
    if (drawing.isConnected) requestAnimationFrame(tick);
  }
  function toggle({ target }) {
    target.textContent = (playing = !playing) ? "Pause" : "Play";
    draw(1);
  }
  const title = (mode, n) => `${n + 1}: ${mode.frequency_hz.toFixed(2)} Hz${mode.kind === "MODE_KIND_UNSPECIFIED" ? "" : `, ${words(mode.kind, "MODE_KIND_")}`}`;
  const chooser = select(modes.map((mode, n) => [n, title(mode, n)]), 0, { onchange: (event) => choose(event.target.value) });
  choose(0);
  requestAnimationFrame(tick);
  return [
    h("div", { class: "row" }, field("Mode", chooser), h("button", { onclick: toggle }, playing ? "Pause" : "Play")),
    drawing,
    faint("Slowed and enlarged. Motion between the sensors is interpolated."),
  ];
}
