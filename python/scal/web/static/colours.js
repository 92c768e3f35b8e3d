// One colour for each class, legible on light and dark.

import { el } from "./dom.js";
import { placeOf } from "./project.js";

const FIRST = [
  "#3b7dd8",
  "#ee8a2b",
  "#2fa471",
  "#dd4f5a",
  "#9468d6",
  "#22b3c7",
  "#e377c2",
  "#b5b327",
  "#a06e50",
  "#66789c",
];
const UNNAMED = "#9aa0aa80";
const GOLDEN_ANGLE = 137.5;

function colourAt(index) {
  if (index < 0) return UNNAMED;
  return FIRST[index] ?? `hsl(${(index * GOLDEN_ANGLE) % 360} 58% ${42 + (index % 3) * 11}%)`;
}

export const colourOf = (name, classes) => colourAt(placeOf(name, classes));

export const className = (name) => nameAmong(undefined, name);

/** The same for a class of another field, which has these `classes`. */
export const nameAmong = (classes, name, text = name) =>
  el("span.class-name", { "--colour": colourOf(name, classes), title: name }, el("bdi", {}, text));
