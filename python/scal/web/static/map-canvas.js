// Every row as a point, with a lasso for the pointer and a ring for the keyboard.

import { colourOf } from "./colours.js";
import { clamped, el } from "./dom.js";
import { onKey } from "./keys.js";

const [SIDE, MARGIN, FULL_RANGE] = [1200, 30, 65535];
const [CLICK_REACH, LEAST_RING, RING_STEP] = [25, 10, 1.3];
const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class MapCanvas {
  #xs = [];
  #ys = [];
  #classes = [];
  #colours = [];
  #selected = new Set();
  #lasso = null;
  #ring = { x: SIDE / 2, y: SIDE / 2, radius: 90 };
  #points = el("canvas", { width: SIDE, height: SIDE, ariaHidden: true });
  #overlay = el("canvas", {
    width: SIDE,
    height: SIDE,
    tabIndex: 0,
    role: "application",
    ariaLabel:
      "Map of all rows. Arrows move a ring, plus and minus resize it, Space selects inside it.",
  });
  element = el("div.map", {}, this.#points, this.#overlay);

  /** `onSelect(positions)` gets the selected points, and `onPoint(position)` the one pointed at, or -1. */
  constructor(onSelect, onPoint) {
    Object.assign(this, { onSelect, onPoint });
    Object.assign(this.#overlay, {
      onpointerdown: (event) => {
        this.#overlay.setPointerCapture(event.pointerId);
        this.#lasso = [this.#place(event)];
      },
      onpointermove: (event) => {
        if (this.#lasso?.push(this.#place(event))) this.#drawOverlay();
        else this.#point(...this.#place(event), CLICK_REACH);
      },
      onpointerleave: () => onPoint(-1),
      onpointerup: (event) => this.#lasso && this.#closeLasso(event.shiftKey),
      onpointercancel: () => (this.#lasso = null),
      onfocus: () => this.#drawOverlay(),
      onblur: () => this.#drawOverlay(),
    });
    onKey(this.#overlay, (key) => key.handle(this.#actionFor(key)));
  }

  /** `places` holds an x and a y for each point, from 0 to 65535. */
  setPlaces(places) {
    const scaled = Float32Array.from(
      places,
      (at) => MARGIN + (at / FULL_RANGE) * (SIDE - 2 * MARGIN),
    );
    [this.#xs, this.#ys] = [0, 1].map((axis) => scaled.filter((_, at) => at % 2 === axis));
  }

  /** `classes` holds each point's place in `names`, or -1. */
  setClasses(classes, names) {
    [this.#classes, this.#colours] = [classes, [null, ...names].map((name) => colourOf(name))];
    this.#drawPoints();
  }

  focus() {
    this.#overlay.focus({ preventScroll: true });
  }

  select(isInside, keep = false) {
    if (!keep) this.#selected.clear();
    this.#xs.forEach((x, at) => {
      if (isInside(x, this.#ys[at], at)) this.#selected.add(at);
    });
    this.#drawPoints();
    this.onSelect([...this.#selected]);
  }

  /** A point's place, in shares of the map's side. */
  where = (at) => [this.#xs[at] / SIDE, this.#ys[at] / SIDE];

  #point(x, y, reach) {
    let [nearest, least] = [-1, reach ** 2];
    this.#xs.forEach((each, at) => {
      const distance = (each - x) ** 2 + (this.#ys[at] - y) ** 2;
      if (distance < least) [nearest, least] = [at, distance];
    });
    this.onPoint(nearest);
  }

  #place({ offsetX, offsetY }) {
    return [offsetX, offsetY].map((offset) => (offset * SIDE) / this.#overlay.clientWidth);
  }

  #closeLasso(keep) {
    const corners = this.#lasso;
    const [x0, y0] = corners[0];
    this.#lasso = null;
    const isClick = corners.every(([x, y]) => Math.hypot(x - x0, y - y0) < CLICK_REACH / 2);
    if (isClick) this.select((x, y) => Math.hypot(x - x0, y - y0) < CLICK_REACH, keep);
    else this.select((x, y) => encloses(corners, x, y), keep);
    this.#drawOverlay();
  }

  #actionFor({ command, hasShift }) {
    const ring = this.#ring;
    const change = (values) => () => {
      Object.assign(ring, values);
      this.#drawOverlay(true);
      this.#point(ring.x, ring.y, ring.radius);
    };
    const resized = (by) => change({ radius: clamped(ring.radius * by, LEAST_RING, SIDE) });
    if (command in MOVES) {
      const [dx, dy] = MOVES[command].map((by) => (by * ring.radius) / 2);
      return change({ x: clamped(ring.x + dx, 0, SIDE), y: clamped(ring.y + dy, 0, SIDE) });
    }
    const inRing = (x, y) => Math.hypot(x - ring.x, y - ring.y) <= ring.radius;
    return {
      "+": resized(RING_STEP),
      "=": resized(RING_STEP),
      "-": resized(1 / RING_STEP),
      " ": () => this.select(inRing, hasShift),
      Escape: () => this.select(() => false),
    }[command];
  }

  #drawPoints() {
    const pen = this.#points.getContext("2d");
    const radius = clamped(220 / Math.sqrt(this.#xs.length), 1, 9);
    pen.clearRect(0, 0, SIDE, SIDE);
    this.#xs.forEach((x, at) => {
      pen.globalAlpha = this.#selected.size && !this.#selected.has(at) ? 0.2 : 1;
      pen.fillStyle = this.#colours[this.#classes[at] + 1];
      // Squares are far quicker to draw, and look the same when they are this small.
      if (radius < 2.5) {
        pen.fillRect(x - radius, this.#ys[at] - radius, 2 * radius, 2 * radius);
        return;
      }
      pen.beginPath();
      pen.arc(x, this.#ys[at], radius, 0, 2 * Math.PI);
      pen.fill();
    });
  }

  #drawOverlay(withRing = this.#overlay.matches(":focus-visible")) {
    const pen = this.#overlay.getContext("2d");
    pen.clearRect(0, 0, SIDE, SIDE);
    Object.assign(pen, { lineWidth: 3, strokeStyle: getComputedStyle(this.#overlay).color });
    pen.beginPath();
    if (this.#lasso) for (const corner of this.#lasso) pen.lineTo(...corner);
    else if (withRing) pen.arc(this.#ring.x, this.#ring.y, this.#ring.radius, 0, 2 * Math.PI);
    pen.closePath();
    pen.stroke();
  }
}

/** A point is inside if a ray from it crosses the outline an odd number of times. */
function encloses(corners, x, y) {
  let [isInside, from] = [false, corners.at(-1)];
  for (const to of corners) {
    const spans = from[1] > y !== to[1] > y;
    if (spans && x < from[0] + ((y - from[1]) / (to[1] - from[1])) * (to[0] - from[0])) {
      isInside = !isInside;
    }
    from = to;
  }
  return isInside;
}
