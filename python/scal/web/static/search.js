// The Search tab: rows that hold some words, that mean something, or that are like one row.

import { button, changeDetector, counted, el, fill, kbd, quiet } from "./dom.js";
import { state } from "./project.js";
import { Results } from "./results.js";
import { get, withQuery } from "./server.js";

const results = new Results();
const isNew = changeDetector();
const input = el("input", { type: "search", ariaLabel: "Search the rows", maxLength: 1000 });
const byWords = button(".primary", () => search("words"), "With these words ", kbd("Enter"));
const byMeaning = button("", () => search("meaning"), "By meaning ", kbd("Shift Enter"));
const form = el("div.search", { role: "search" }, input, byWords, byMeaning);
const heading = el(
  "div",
  {},
  quiet("To start a rare class, find a few of its rows and select them."),
);
const among = () =>
  state.named_photos && state.named_photos < state.rows
    ? `, of the ${counted(state.named_photos, "photo")} that scal guess has seen`
    : "";
const KINDS = {
  words: (text) => [`Rows that hold “${text}”`, (n) => withQuery("search/words", { text, n })],
  meaning: (text) => [
    `Rows nearest in meaning to “${text}”${among()}`,
    (n) => withQuery("search/meaning", { text, n }),
  ],
  like: (row) => [
    `Rows most like row ${row}`,
    (n) => withQuery(`rows/${Number(row)}/similar`, { n }),
  ],
};

export const element = el("section.card.stack", {}, form, heading, results.element);

export function render([kind, text]) {
  byMeaning.hidden = !state.knows_meaning;
  const inPictures = state.named_photos
    ? "Words in a file’s name, or what a photo shows"
    : "Words in a file’s name";
  input.placeholder = state.kind === "pictures" ? inPictures : "Words to look for";
  if (Object.hasOwn(KINDS, kind ?? "") && isNew(kind, text)) run(kind, text);
  else results.update();
}

export function focus([kind]) {
  if (kind) return results.focus();
  input.select();
  input.focus();
}

export function press(key) {
  if (key.target !== input) return results.press(key);
  key.run({
    Enter: () => search("words"),
    "Shift+Enter": () => search(state.knows_meaning ? "meaning" : "words"),
    ArrowDown: () => results.focus(),
  });
}

function search(kind) {
  const text = input.value.trim();
  if (!text) return input.focus();
  history.pushState(null, "", `#find/${kind}/${encodeURIComponent(text)}`);
  isNew(kind, text);
  run(kind, text);
}

async function run(kind, text) {
  const [title, address] = KINDS[kind](text);
  const other = kind === "words" && state.knows_meaning ? " Try a search by meaning." : "";
  input.value = kind === "like" ? "" : text;
  await results.show(title, (n) => get(address(n)), `No row was found.${other}`);
  fill(heading, el("h2", {}, title));
  results.focus();
}
