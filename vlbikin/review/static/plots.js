// The pictures: distance against time, one epoch's map, and the two readings of a question.
// Every number and colour comes from the server; this file only places them.

import { Chart, add, clockTicks, extent, rootTicks, roundTicks } from "./chart.js";

const GREY = "#8a929c";
const PALE = "#c5cbd3";
const CORE = "#4d4d4d";
const REACH = 14; // pixels within which a click finds a row
const CONTEXT = 6; // epochs shown on each side of a question
const NEIGHBOURS = 6; // rows that the map shows around a question, A and B included

export const distance = new Chart(document.getElementById("distance"));
export const map = new Chart(document.getElementById("map"), { sky: true });
const readings = Object.fromEntries(
  ["same", "different"].map((id) => [id, new Chart(document.querySelector(`#${id} svg`), { small: true })]),
);

export const colourOf = (page, row) =>
  row.kind === "core" ? CORE : row.kind === "knot" ? page.tracks.get(row.feature).colour : GREY;
export const nameOf = (row) =>
  ({ alone: "in no track", unplaced: "no core to count from", out: `${row.feature} left out`.trim() })[row.kind] ?? row.feature;

const height = (page, r) => (page.stretched ? Math.sqrt(r) : r);
const placed = (page) => page.view.rows.filter((row) => row.kind !== "unplaced");
const onDistance = (page, row) => [distance.x(row.t), distance.y(height(page, row.r))];
const onMap = (row) => [map.x(row.x), map.y(row.y)];
const line = (points) => points.map((point, index) => `${index ? "L" : "M"}${point}`).join("");
const timeTicks = (page) => (page.view.time.format === "ut" ? clockTicks : roundTicks);

function mark(layer, [x, y], row, colour, size) {
  const common = { "data-row": row.row };
  if (row.kind === "out") {
    const d = `M${x - 3.5},${y - 3.5}l7,7m0,-7l-7,7`;
    add(layer, "path", { ...common, class: "out", d, stroke: CORE, "stroke-width": 1.3 });
  } else {
    const paint = row.kind === "alone" ? { fill: "white", stroke: CORE } : { fill: colour };
    add(layer, "circle", { ...common, cx: x, cy: y, r: size, ...paint });
  }
}

const pairOf = (page) => [page.question.a, page.question.b].map((number) => page.rows.get(number));
const rowsOf = (page, track) => track.rows.map((number) => page.rows.get(number));

/** Name the two rows of a question, on opposite sides of the line between them. */
function tags(chart, layer, a, b) {
  const ofA = Math.atan2(b[1] - a[1], b[0] - a[0]) - Math.PI / 2;
  for (const [letter, [x, y], angle] of [["A", a, ofA], ["B", b, ofA + Math.PI]]) {
    if (!chart.shows([x, y])) continue;
    const away = (pixels) => [x + pixels * Math.cos(angle), y + pixels * Math.sin(angle)];
    const side = chart.shows(away(chart.sky ? 36 : 28)) ? 1 : -1;
    const [group, [cx, cy]] = [add(layer, "g", { class: "tag" }), away((chart.sky ? 28 : 20) * side)];
    add(group, "path", { d: line([away(4 * side), [cx, cy]]) });
    add(group, "circle", { cx, cy, r: 8 });
    add(group, "text", { x: cx, y: cy + 4 }, letter);
    chart.taken.push({ x: cx - 8, right: cx + 8, y: cy + 4 });
  }
}

/** Write each track's name at the last of its points that the chart shows. */
function nameTracks(page, chart, layer, tracks, at) {
  for (const track of tracks) {
    const end = rowsOf(page, track).map(at).findLast((point) => chart.shows(point));
    if (end) chart.label(layer, end, track.feature, track.colour);
  }
}

export function drawDistance(page) {
  const { view, row: selected, knot, question } = page;
  const times = view.epochs.map((epoch) => epoch.t);
  const home = { x: extent(times, 0.07), y: extent([0, ...placed(page).map((row) => height(page, row.r))], 0.04) };
  const layer = distance.start(home, {
    xTitle: view.time.label,
    yTitle: "Distance (mas)",
    xTicks: timeTicks(page),
    yTicks: page.stretched ? rootTicks : roundTicks,
  });
  const at = (row) => onDistance(page, row);
  const size = view.rows.length > 500 && !distance.zoom ? 2.2 : 3.2;
  const now = distance.x(times[page.epoch]);
  add(layer, "line", { class: "epoch-line", x1: now, x2: now, y1: 0, y2: distance.height });

  const chosen = selected?.kind === "knot" ? page.tracks.get(selected.feature) : null;
  if (chosen && knot?.feature === chosen.feature && knot.fit) {
    add(layer, "path", { class: "fit", d: line(knot.fit.map(at)), stroke: chosen.colour });
    const bar = (ends, kind) =>
      add(layer, "path", { class: kind, d: line(ends.map((t) => at({ t, r: 0 }))), stroke: chosen.colour });
    if (knot.ejection) bar(knot.ejection, knot.if_right ? "ejection pooled" : "ejection");
    if (knot.if_right) bar(knot.if_right, "ejection");
  }
  for (const row of placed(page)) if (row.kind !== "knot") mark(layer, at(row), row, GREY, size - 0.6);

  const tracks = view.tracks.filter((track) => track !== chosen).concat(chosen ?? []);
  for (const track of tracks) {
    const group = add(layer, "g", { class: track === chosen ? "chosen" : chosen ? "faint" : "" });
    const rows = rowsOf(page, track);
    const links = (doubtful) =>
      rows.map((row, index) => (index && row.doubtful === doubtful ? line([at(rows[index - 1]), at(row)]) : "")).join("");
    add(group, "path", { class: "links", d: links(false), stroke: track.colour });
    add(group, "path", { class: "links doubtful", d: links(true) });
    for (const row of rows) mark(group, at(row), row, track.colour, size + (track === chosen ? 0.8 : 0));
  }
  if (question) {
    const [a, b] = pairOf(page).map(at);
    add(layer, "path", { class: "links asked", d: line([a, b]) });
    tags(distance, layer, a, b);
  }
  nameTracks(page, distance, layer, tracks.reverse(), at);
  if (selected && selected.kind !== "unplaced") add(layer, "circle", { class: "ring", cx: at(selected)[0], cy: at(selected)[1], r: 7 });
}

function ellipse(layer, row, colour, look) {
  const [x, y] = onMap(row);
  const radius = (fwhm) => Math.max((fwhm ?? 0) * (map.x(0) - map.x(0.5)), 3);
  add(layer, "ellipse", {
    class: `component ${look}`,
    "data-row": row.row,
    rx: radius(row.minor),
    ry: radius(row.major),
    // The angle runs from north through east, which is anticlockwise on the screen.
    transform: `translate(${x} ${y}) rotate(${-row.angle})`,
    stroke: colour,
    fill: colour,
  });
  return radius(row.minor);
}

export function drawMap(page) {
  const { view, row: selected, question } = page;
  const span = (axis) => extent([0, ...view.rows.map((row) => row[axis])], 0.12);
  const titles = view.radial
    ? { xTitle: "The table has no angles", yTitle: "Distance (mas)" }
    : { xTitle: "Relative right ascension (mas)", yTitle: "Relative declination (mas)" };
  const layer = map.start({ x: span("x"), y: span("y") }, titles);

  if (selected?.kind === "knot") {
    const track = page.tracks.get(selected.feature);
    const d = line(rowsOf(page, track).map(onMap));
    add(layer, "path", { class: "links", d, stroke: track.colour, opacity: 0.35 });
  }
  for (const row of placed(page).filter((row) => row.epoch === page.epoch - 1)) {
    const [cx, cy] = onMap(row);
    add(layer, "circle", { class: "faint", cx, cy, r: 1.8, fill: colourOf(page, row) });
  }
  const rows = view.rows.filter((row) => row.epoch === page.epoch);
  const radii = rows.map((row) => ellipse(layer, row, colourOf(page, row), row === selected ? `${row.kind} chosen` : row.kind));
  const asked = question ? pairOf(page) : [];
  if (asked.some((row) => row.epoch === page.epoch)) {
    for (const row of asked) if (row.epoch !== page.epoch) ellipse(layer, row, colourOf(page, row), "ghost");
    tags(map, layer, ...asked.map(onMap));
  }
  if (!rows.length) add(layer, "text", { x: 10, y: 20 }, "No row of this epoch has a position.");
  if (rows.some((row) => row.kind === "unplaced")) add(layer, "text", { x: 10, y: 20 }, "No core: drawn from the map centre");
  rows.forEach((row, index) => {
    const text = ["alone", "unplaced"].includes(row.kind) ? "" : nameOf(row);
    if (text) map.label(layer, onMap(row), text, colourOf(page, row), Math.min(radii[index] + 2, 30));
  });
}

/** Return A, B, and the rows of some tracks in the epochs around them. */
function around(page, tracks) {
  const [a, b] = pairOf(page);
  const near = (row) => row.epoch >= a.epoch - CONTEXT && row.epoch <= b.epoch + CONTEXT;
  return [a, b, ...tracks.flatMap((track) => rowsOf(page, track)).filter(near)];
}

/** Draw the tracks as each answer would leave them. Those through A and B stand out. */
export function drawReadings(page) {
  if (!page.question) return;
  const outcomes = page.readings ?? {};
  const asked = (outcome) => outcome.tracks.filter((track) => track.asked);
  const shown = around(page, Object.values(outcomes).flatMap(asked));
  const home = { x: extent(shown.map((row) => row.t), 0.12), y: extent(shown.map((row) => row.r), 0.2) };

  for (const [answer, chart] of Object.entries(readings)) {
    const layer = chart.start(home, { xTicks: timeTicks(page) });
    const at = (row) => [chart.x(row.t), chart.y(row.r)];
    const outcome = outcomes[answer];
    if (!outcome) continue;
    for (const row of placed(page)) if (chart.shows(at(row))) mark(layer, at(row), row, PALE, 2);
    for (const track of outcome.tracks.toSorted((one, other) => one.asked - other.asked)) {
      const points = rowsOf(page, track).map(at);
      const group = add(layer, "g", { class: track.asked ? "chosen" : "" });
      add(group, "path", { class: "links", d: line(points), stroke: track.asked ? track.colour : PALE });
      if (track.asked) for (const [cx, cy] of points) add(group, "circle", { cx, cy, r: 3.2, fill: track.colour });
    }
    tags(chart, layer, ...pairOf(page).map(at));
    nameTracks(page, chart, layer, asked(outcome), at);
  }
}

/** Zoom the map to the question's rows and their neighbours. */
export function zoomMap(page) {
  const pair = pairOf(page);
  const gap = (row) => Math.min(...pair.map((own) => Math.hypot(row.x - own.x, row.y - own.y)));
  const rows = page.view.rows.filter((row) => pair.some((own) => own.epoch === row.epoch));
  const near = rows.sort((one, other) => gap(one) - gap(other)).slice(0, NEIGHBOURS);
  zoomMapTo(near);
}

/** Zoom the map to the origin and all the rows of its epoch. */
export function zoomEpoch(page) {
  zoomMapTo([{ x: 0, y: 0 }, ...page.view.rows.filter((row) => row.epoch === page.epoch)]);
}

function zoomMapTo(rows) {
  const edges = (axis) => rows.flatMap((row) => [-0.5, 0.5].map((side) => row[axis] + side * (row.major ?? 0)));
  map.reset();
  map.zoom = { x: extent(edges("x"), 0.25), y: extent(edges("y"), 0.25) };
}

/** Zoom the chart of distances to the question's tracks. */
export function zoomDistance(page) {
  const shown = around(page, pairOf(page).flatMap((row) => page.tracks.get(row.feature) ?? []));
  distance.reset();
  distance.zoom = {
    x: extent(shown.map((row) => row.t), 0.4),
    y: extent(shown.map((row) => height(page, row.r)), 0.5),
  };
}

function nearest(rows, place, [x, y], reach) {
  const gap = (row) => Math.hypot(place(row)[0] - x, place(row)[1] - y);
  const within = rows.filter((row) => gap(row) <= reach(row));
  return within.sort((one, other) => gap(one) - gap(other))[0];
}

/** Return the row that a click on either chart means, if any. */
export function rowAt(page, chart, point) {
  if (chart === distance) return nearest(placed(page), (row) => onDistance(page, row), point, () => REACH);
  const rows = page.view.rows.filter((row) => row.epoch === page.epoch);
  return nearest(rows, onMap, point, (row) => Math.max(REACH, (row.major ?? 0) * (map.x(0) - map.x(0.5))));
}

/** Return the epoch nearest to a click on the chart of distances. */
export function epochAt(page, [x]) {
  const gaps = page.view.epochs.map((epoch) => Math.abs(distance.x(epoch.t) - x));
  return gaps.indexOf(Math.min(...gaps));
}

/** Pan the zoomed charts so that they show a row. */
export function reveal(page, row) {
  distance.reveal([row.t, height(page, row.r)]);
  map.reveal([row.x, row.y]);
}
