// A small chart of how a job has gone: a line over a shaded area, beside a dashed reference.

import { el, quiet } from "./dom.js";
import { svg } from "./svg.js";

export const [WIDTH, HEIGHT] = [100, 30];

/** `area` and `line` are lists of "x,y", and `reference` has the attributes of an SVG line. */
export function courseChart(label, { area, reference, line }) {
  return svg(
    "svg",
    {
      class: "course",
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      preserveAspectRatio: "none",
      role: "img",
    },
    svg("title", {}, label),
    svg("polygon", { points: area.join(" ") }),
    svg("line", reference),
    svg("polyline", { points: line.join(" ") }),
  );
}

/** The chart beside the values at its top and bottom, and over a caption. */
export function captioned(chart, [top, bottom], caption) {
  const axis = el("div.axis.quiet", {}, el("span", {}, top), el("span", {}, bottom));
  return [el("div.chart", {}, axis, chart), quiet(caption)];
}
