// The Suspects tab: identical items with different answers, and answers that the others contradict.

import { correct } from "./asking.js";
import { decision, labelled, loader } from "./cases.js";
import { className } from "./colours.js";
import { button, counted, el, message, quiet } from "./dom.js";
import { answer, state, take } from "./project.js";
import { get } from "./server.js";

const NO_CONFLICTS = { count: 0, groups: [] };
const load = () =>
  Promise.all([state.conflicts ? get("conflicts") : NO_CONFLICTS, get("suspects")]);

export const element = el("div.stack");
export const render = loader(load, element, draw);
export const focus = () => render().then(() => element.querySelector(".buttons button")?.focus());

function draw([conflicts, { tiles }]) {
  if (!conflicts.count && !tiles.length) {
    const text = "An answer that the others contradict will appear here, for a second look.";
    return message("No suspect answers", quiet(text));
  }
  return [conflicts.count > 0 && conflictList(conflicts), tiles.length > 0 && suspectList(tiles)];
}

function conflictList({ count, groups }) {
  const title = el(
    "h2",
    {},
    `${counted(count, "item")} with copies that were answered differently`,
  );
  const text = quiet(
    "The rows of each group are identical. Change an answer, or keep them as they are.",
    count > groups.length && ` The first ${groups.length} are shown.`,
  );
  return el("section.card.stack", {}, title, text, el("ul.conflicts", {}, groups.map(conflict)));
}

function conflict({ tiles }) {
  const rows = tiles.map(({ row }) => row);
  const names = [...new Set(tiles.map(({ answer }) => answer))];
  const copy = (tile) => {
    const changes = names
      .filter((name) => name !== tile.answer)
      .map((name) => changeButton(tile, name));
    const heading = el("h3", {}, className(tile.answer), el("span.quiet", {}, `row ${tile.row}`));
    return decision(tile, () => correct(tile.row), changes, heading);
  };
  const keepAll = async () => {
    for (const row of rows) if (!(await keep(row))) break;
  };
  const text = rows.length === 2 ? "Keep both" : `Keep all ${rows.length}`;
  const keeper = labelled(`${text}: rows ${rows.join(", ")}`, button("", keepAll, text));
  return el("li", {}, el("ul.cases", {}, tiles.map(copy)), el("div.buttons", {}, keeper));
}

function suspectList(tiles) {
  const text = quiet(
    "The other answers point elsewhere. Some of these are right, and only unusual.",
  );
  const list = el("ul.cases", {}, tiles.map(suspect));
  return el("section.card.stack", {}, el("h2", {}, "Worth a second look"), text, list);
}

function suspect(tile) {
  const { row, answer: name, rival } = tile;
  const keeper = labelled(
    `Keep row ${row} as ${name}`,
    button("", () => keep(row), "Keep ", className(name)),
  );
  return decision(tile, () => correct(row), [keeper, rival !== null && changeButton(tile, rival)]);
}

const keep = (row) => take({ action: "confirm", row }, `Marked row ${row} as checked`);

const changeButton = (tile, name) =>
  labelled(
    `Change row ${tile.row} to ${name}`,
    button("", () => answer(tile, { name }), "Change to ", className(name)),
  );
