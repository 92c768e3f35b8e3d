// Answers given, the advice, labels changed, the map and the sizes of the classes.

import { className, colourAt, colourOf } from "./colours.js";
import { counted, el, number, quiet } from "./dom.js";
import { map } from "./map.js";
import { alphabetical, classNamed, state } from "./project.js";

const RECENT = 5;

export const galleryAddress = (name) => `#classes/${encodeURIComponent(name)}`;

export function overview() {
  const lines = state.notes.map((note) => quiet(note));
  const notes = el("details", {}, el("summary", {}, "About the data"), lines);
  return [
    el("section.card", {}, totals(), el("p", { id: "progress" }, state.progress.text), changes(), map()),
    el("section.card", {}, el("h3", {}, "Class sizes"), sizes(), state.notes.length > 0 && notes),
  ];
}

function totals() {
  const skipped = state.skipped ? `, ${number(state.skipped)} skipped` : "";
  const answers = el("b", { id: "answers" }, counted(state.answers, "answer"));
  const rows = el("span.quiet", {}, ` for ${counted(state.rows, "row")}${skipped}`);
  return el("p.totals", {}, answers, rows);
}

function changes() {
  const recent = state.changes.slice(-RECENT);
  const total = recent.reduce((sum, n) => sum + n, 0);
  const which = recent.length > 1 ? `${recent.length} answers` : "answer";
  const most = Math.max(1, ...state.changes);
  const bar = (n) => el("i", { "--share": Math.sqrt(n / most), title: counted(n, "label") });
  const text = recent.length
    ? `The last ${which} changed ${counted(total, "label")}`
    : "Each answer may change many labels";
  return el("div.changes", {}, quiet(text), el("div.bars", {}, state.changes.map(bar)));
}

/** Each class with a bar for its size, linked to its gallery. */
export function sizes(current) {
  const most = Math.max(state.unnamed, ...state.classes.map(({ size }) => size));
  const measure = (size, colour) => [
    el("i.bar", { "--share": size / most, "--colour": colour }),
    el("span.value", {}, number(size)),
  ];
  const line = (name) => {
    const link = { href: galleryAddress(name), ariaCurrent: name === current };
    return el("a", link, className(name), measure(classNamed(name).size, colourOf(name)));
  };
  const unnamed = [el("span.quiet", {}, "No class yet"), ...measure(state.unnamed, colourAt(-1))];
  return el("div.sizes", {}, alphabetical().map(line), state.unnamed && el("div", {}, unnamed));
}
