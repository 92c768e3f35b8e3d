// The Guesses tab: how each source has fared, and the rows whose guesses scal changed.

import { changeDetector, counted, el, fill, message, number, quiet, refill } from "./dom.js";
import { state } from "./project.js";
import { Results } from "./results.js";
import { get, withQuery } from "./server.js";

let shown = null;
const results = new Results();
const isNew = changeDetector();
const list = el("div.sources");
const title = el("h2");
const rows = el(
  "section.card.stack",
  {},
  title,
  quiet("Each has scal’s label. The least sure come first."),
  results.element,
);
const about = quiet(
  "Guesses are never answers. scal asks about those that it doubts, so the answered rows are no fair sample.",
);
const parts = [el("section.card.stack", {}, el("h2", {}, "Sources of guesses"), about, list), rows];

export const element = el("div.stack");

export function render([wanted]) {
  if (!state.sources.length) {
    fill(
      element,
      message(
        "No guesses",
        quiet("scal guess and --guesses give a machine’s labels to start from."),
      ),
    );
    return;
  }
  if (!list.isConnected) fill(element, parts);
  const stored = state.sources
    .filter(({ is_stored: isStored }) => isStored)
    .map(({ name }) => name);
  shown = [wanted, shown].find((name) => stored.includes(name)) ?? stored[0] ?? null;
  refill(list, state.sources.map(source));
  rows.hidden = shown === null;
  fill(title, "Changed from ", el("bdi", {}, shown));
  if (shown !== null && isNew(shown)) load();
  else results.update();
}

export function focus() {
  if (shown !== null && list.isConnected) load().then(() => results.focus());
}

export const press = (key) => shown !== null && list.isConnected && results.press(key);

function source({
  name,
  is_stored: isStored,
  n_guessed: guessed,
  n_changed: changed,
  n_answered: answered,
  n_right: right,
  verdict,
}) {
  const heading = el("b", {}, el("bdi", {}, isStored ? name : "The class names"));
  const link = { href: `#guesses/${encodeURIComponent(name)}`, ariaCurrent: name === shown };
  const record = answered
    ? ` Right on ${number(right)} of ${counted(answered, "answered row")}.`
    : "";
  const facts = el(
    "span.quiet",
    {},
    `${counted(guessed, "row")} guessed, ${number(changed)} changed.${record}`,
  );
  return el(isStored ? "a" : "div", isStored ? link : {}, heading, el("span", {}, verdict), facts);
}

function load() {
  const source = shown;
  const tiles = (n) => get(withQuery("changed", { source, n }));
  return results.show(
    `Rows changed from ${source}`,
    tiles,
    "Every label is still this source’s guess.",
  );
}
