// The Suspects tab: answers that the other answers contradict.

import { correct } from "./asking.js";
import { decision, labelled, loader } from "./cases.js";
import { className } from "./colours.js";
import { button, el, message, quiet } from "./dom.js";
import { answer, take } from "./project.js";

export const element = el("div");
export const render = loader("suspects", element, draw);
export const focus = () => render().then(() => element.querySelector(".buttons button")?.focus());

function draw({ tiles }) {
  if (!tiles.length) {
    const text = "An answer that the others contradict will appear here, for a second look.";
    return message("No suspect answers", quiet(text));
  }
  const text = quiet("The other answers point elsewhere. Some of these are right, and only unusual.");
  const list = el("ul.cases", {}, tiles.map(suspect));
  return el("section.card.stack", {}, el("h2", {}, "Worth a second look"), text, list);
}

function suspect(tile) {
  const { row, answer: name, rival } = tile;
  const keep = () => take({ action: "confirm", row }, `Marked row ${row} as checked`);
  const change = () => answer(tile, { name: rival });
  const buttons = [
    labelled(`Keep row ${row} as ${name}`, button("", keep, "Keep ", className(name))),
    rival !== null &&
      labelled(`Change row ${row} to ${rival}`, button("", change, "Change to ", className(rival))),
  ];
  return decision(tile, () => correct(row), buttons);
}
