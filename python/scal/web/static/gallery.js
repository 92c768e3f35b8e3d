// The rows of one class, least confident first.

import { className } from "./colours.js";
import { correct } from "./correction.js";
import { button, counted, el, fill, message, quiet } from "./dom.js";
import { report } from "./notice.js";
import { galleryAddress, sizes } from "./overview.js";
import { alphabetical, classNamed, state, take } from "./project.js";
import { caption, tileContent } from "./rows.js";
import { get } from "./server.js";

export const element = el("div.galleries");
let shown = { name: null, count: 0 };
let latest = 0;

export function render(wanted) {
  if (!state.classes.length) {
    fill(element, message("No classes yet", quiet("Each class that you name gets a gallery.")));
    return;
  }
  const name = classNamed(wanted) ? wanted : alphabetical()[0];
  // After a correction, reload as many rows as before, to keep the scroll position.
  load(name, [], name === shown.name ? shown.count : 1).catch(report);
}

async function load(name, tiles, atLeast) {
  const turn = ++latest;
  let page;
  do {
    page = (await get(`gallery/${tiles.length}?${new URLSearchParams({ class: name })}`)).tiles;
    tiles = [...tiles, ...page];
  } while (page.length && tiles.length < atLeast);
  if (turn !== latest || !classNamed(name)) return;
  shown = { name, count: tiles.length };
  const scrolled = element.querySelector(".sizes")?.scrollTop ?? 0;
  fill(element, el("aside.card", {}, sizes(name)), gallery(name, tiles));
  element.querySelector(".sizes").scrollTop = scrolled;
}

function gallery(name, tiles) {
  const { size, answers } = classNamed(name);
  const more = () => load(name, tiles, 0).catch(report);
  return el(
    "section.card.gallery",
    {},
    el("div.heading", {}, el("h2", {}, className(name)), button("", () => rename(name), "Rename")),
    quiet(
      `${counted(size, "row")}, ${answers} answered. `,
      "The least confident come first. Click one to correct it.",
    ),
    el(state.pictures ? "div.tiles" : "div.tiles.of-table", {}, tiles.map(tile)),
    tiles.length < size && button(".more", more, "Show more"),
  );
}

function tile(row) {
  const tick = row.answer !== null && el("span.tick", { title: "Answered" }, "✓");
  const control = button(".tile", () => correct(row.row), tileContent(row), tick);
  return Object.assign(control, { title: caption(row) });
}

async function rename(old) {
  const name = prompt("New name. That of another class merges the two.", old)?.trim();
  if (!name || name === old) return;
  if (await take({ action: "rename", old, name }, `${old} is now ${name}`)) {
    location.replace(galleryAddress(name));
  }
}
