// A pair of axes in SVG, with ticks, zoom and clicks. It knows nothing of jets.

const MARGIN = { left: 50, right: 12, top: 8, bottom: 36 };
const SMALL_MARGIN = { left: 38, right: 6, top: 4, bottom: 19 };
const DRAG = 4; // pixels; a shorter move is a click
const LETTER = 7.5; // pixels, about the width of one
const MINUTE = 1 / 1440;
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440].map((n) => n * MINUTE);

/** Add an SVG element. Text is only ever set as text, never as markup. */
export function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text) element.textContent = text;
  parent.append(element);
  return element;
}

/** Return the range of some values, with a margin of this share on each side. */
export function extent(values, margin) {
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  if (!values.length) return [0, 1];
  const pad = margin * (high - low) || 0.5;
  return [low - pad, high + pad];
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  const length = Math.max(0, Math.floor(high / step) - first + 1);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

const plain = (value) => String(Number(value.toPrecision(11))).replace("-", "−");

/** Return at most `count` round numbers, as [value, text]. */
export function roundTicks(low, high, count) {
  const least = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  return multiples(step, low, high).map((value) => [value, plain(value)]);
}

/** The same for an axis in days, as times of day. */
export function clockTicks(low, high, count) {
  const step = CLOCK_STEPS.find((step) => step >= (high - low) / count);
  if (!step) return roundTicks(low, high, count);
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  return multiples(step, low, high).map((day) => {
    const minutes = Math.round(day / MINUTE) % 1440;
    return [day, `${two(minutes / 60)}:${two(minutes % 60)}`];
  });
}

/** The same for an axis that holds the square roots of its values. */
export function rootTicks(low, high, count) {
  const [least, most] = [Math.max(low, 0) ** 2, Math.max(high, 1e-6) ** 2];
  const candidates = [most / 100, most / 10, most]
    .filter((top) => top > least)
    .flatMap((top) => roundTicks(least, top, count / 2));
  const ticks = [];
  for (const [value, text] of candidates) {
    const place = Math.sqrt(value);
    if (!ticks.length || place - ticks.at(-1)[0] > (high - low) / count / 2) ticks.push([place, text]);
  }
  return ticks;
}

export class Chart {
  /** A `sky` chart has equal scales and east to the left. A `small` one has no titles. */
  constructor(svg, { sky = false, small = false } = {}) {
    Object.assign(this, { svg, sky, margin: small ? SMALL_MARGIN : MARGIN });
    this.reset();
  }

  /** Show everything. */
  reset() {
    this.zoom = null;
    this.byHand = false; // whether the user chose the zoom
  }

  /** Clear the chart, draw its axes, and return the layer for the data. */
  start(home, { xTitle = "", yTitle = "", xTicks = roundTicks, yTicks = roundTicks }) {
    const { svg, margin } = this;
    const width = Math.max(svg.clientWidth - margin.left - margin.right, 10);
    const height = Math.max(svg.clientHeight - margin.top - margin.bottom, 10);
    Object.assign(this, { width, height });
    this.box = this.sky ? this.squared(this.zoom ?? home) : (this.zoom ?? home);

    svg.replaceChildren();
    const axes = add(svg, "g", { transform: `translate(${margin.left} ${margin.top})` });
    for (const [value, text] of xTicks(...this.box.x, Math.max(width / 55, 2))) {
      const x = this.x(value);
      add(axes, "line", { class: "grid", x1: x, x2: x, y1: 0, y2: height });
      const fits = x + LETTER * text.length * 0.5 < width + margin.right;
      if (fits) add(axes, "text", { x, y: height + 14, "text-anchor": "middle" }, text);
    }
    for (const [value, text] of yTicks(...this.box.y, Math.max(height / 30, 3))) {
      const y = this.y(value);
      add(axes, "line", { class: "grid", x1: 0, x2: width, y1: y, y2: y });
      add(axes, "text", { x: -5, y: y + 4, "text-anchor": "end" }, text);
    }
    add(axes, "rect", { class: "frame", width, height });
    add(axes, "text", { x: width / 2, y: height + 30, "text-anchor": "middle" }, xTitle);
    const upright = `translate(-36 ${height / 2}) rotate(-90)`;
    add(axes, "text", { transform: upright, "text-anchor": "middle" }, yTitle);
    this.taken = [];
    return add(axes, "svg", { width, height }); // it clips what lies outside
  }

  squared({ x, y }) {
    const perPixel = Math.max((x[1] - x[0]) / this.width, (y[1] - y[0]) / this.height);
    const around = ([low, high], pixels) =>
      [-1, 1].map((side) => (low + high + side * pixels * perPixel) / 2);
    return { x: around(x, this.width), y: around(y, this.height) };
  }

  x(value) {
    const share = (value - this.box.x[0]) / (this.box.x[1] - this.box.x[0]);
    return this.width * (this.sky ? 1 - share : share);
  }

  y(value) {
    return (this.height * (this.box.y[1] - value)) / (this.box.y[1] - this.box.y[0]);
  }

  shows([x, y]) {
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  /** Write a label near a point, in the first place that no other label has taken. */
  label(layer, [x, y], text, colour, gap = 5) {
    const width = LETTER * text.length;
    const places = [[gap, -3], [gap, 11], [-gap - width, -3], [-gap - width, 11]];
    const free = places
      .map(([dx, dy]) => [x + dx, y + dy])
      .filter(([x, y]) => this.shows([x, y - 9]) && this.shows([x + width, y]))
      .find(([x, y]) => this.taken.every((t) => x > t.right || x + width < t.x || Math.abs(y - t.y) > 11));
    if (!free) return;
    this.taken.push({ x: free[0], right: free[0] + width, y: free[1] });
    add(layer, "text", { class: "label", x: free[0], y: free[1] }, text).style.fill = colour;
  }

  /** If a point lies outside the zoom, pan to it; or zoom out, unless the user chose the zoom. */
  reveal([x, y]) {
    const within = (value, [low, high]) => value >= low && value <= high;
    if (!this.zoom || (within(x, this.box.x) && within(y, this.box.y))) return;
    if (!this.byHand) return this.reset();
    const around = (centre, [low, high]) => [centre - (high - low) / 2, centre + (high - low) / 2];
    this.zoom = { x: around(x, this.box.x), y: around(y, this.box.y) };
  }

  /** Let the wheel zoom and a drag pan. `click` and `hover` get a point in pixels. */
  listen({ redraw, click, hover }) {
    const { svg } = this;
    const point = (event) => {
      const { left, top } = svg.getBoundingClientRect();
      return [event.clientX - left - this.margin.left, event.clientY - top - this.margin.top];
    };
    const show = (box) => {
      this.zoom = this.box = box;
      this.byHand = true;
      cancelAnimationFrame(this.frame);
      this.frame = requestAnimationFrame(redraw);
    };
    const shares = ([x, y]) => [this.sky ? 1 - x / this.width : x / this.width, 1 - y / this.height];

    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      const [x, y] = point(event);
      const [across, up] = shares([x, y]);
      const factor = Math.exp(Math.max(-150, Math.min(150, event.deltaY)) * 0.002);
      const scaled = ([low, high], share) => {
        const [centre, span] = [low + share * (high - low), Math.max((high - low) * factor, 1e-4)];
        return [centre - share * span, centre + (1 - share) * span];
      };
      show({
        x: x < 0 && !this.sky ? this.box.x : scaled(this.box.x, across),
        y: y > this.height && !this.sky ? this.box.y : scaled(this.box.y, up),
      });
    }, { passive: false });

    let press = null;
    svg.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      press = { at: point(event), box: this.box, dragged: false };
      svg.setPointerCapture(event.pointerId);
    });
    svg.addEventListener("pointermove", (event) => {
      const at = point(event);
      if (!press) return hover(at);
      press.dragged ||= Math.hypot(at[0] - press.at[0], at[1] - press.at[1]) > DRAG;
      if (!press.dragged) return;
      const [from, to] = [shares(press.at), shares(at)];
      const moved = (range, axis) => range.map((end) => end + (from[axis] - to[axis]) * (range[1] - range[0]));
      show({ x: moved(press.box.x, 0), y: moved(press.box.y, 1) });
    });
    svg.addEventListener("pointerup", () => {
      if (press && !press.dragged && this.shows(press.at)) click(press.at);
      press = null;
    });
    svg.addEventListener("pointercancel", () => (press = null));
    new ResizeObserver(redraw).observe(svg);
  }
}
