// Answers that the other answers contradict.

import { className } from "./colours.js";
import { correct } from "./correction.js";
import { button, el, fill, message, quiet } from "./dom.js";
import { keep, state } from "./project.js";
import { tileContent } from "./rows.js";

export const element = el("div");

export function render() {
  if (!state.suspects.length) {
    const text = "An answer that the others contradict will appear here, for a second look.";
    fill(element, message("No suspect answers", quiet(text)));
    return;
  }
  const heading = el("h2", {}, "Worth a second look");
  const text = quiet("Your other answers point elsewhere. Click one to correct it, or keep it.");
  const list = el("div.suspects", {}, state.suspects.map(suspect));
  fill(element, el("section.card.gallery", {}, heading, text, list));
}

function suspect(tile) {
  const line = (text, name) => [el("span.quiet", {}, text), className(name)];
  const rival = tile.rival !== null && line("Next likeliest", tile.rival);
  const verdict = el("span.verdict", {}, line("You answered", tile.answer), rival);
  const opener = button(".suspect", () => correct(tile.row), tileContent(tile), verdict);
  const keeper = button(".keep", () => keep(tile), "Keep");
  keeper.ariaLabel = `Keep row ${tile.row} as ${tile.answer}`;
  return el("div", {}, opener, keeper);
}
