// The Classes tab: each class's size and rows, groups to name, and renaming, merging and splitting.

import { pickClass } from "./asking.js";
import { keyCap } from "./class-keys.js";
import { className, colourOf } from "./colours.js";
import { askText, confirmed } from "./dialogs.js";
import {
  button,
  changeDetector,
  counted,
  el,
  fill,
  focusIfFree,
  number,
  quiet,
  refill,
} from "./dom.js";
import { addField } from "./fields.js";
import { startFinding } from "./finding.js";
import * as groups from "./groups.js";
import { presentHints, renewHints } from "./hints.js";
import { options } from "./matching.js";
import { alphabetical, classNamed, classNames, noun, state, take } from "./project.js";
import { Results } from "./results.js";
import { get, withQuery } from "./server.js";

const MANY = 12;
let shown = null;
const results = new Results(() => shown);
const isNew = changeDetector();
const filter = el("input", {
  type: "search",
  ariaLabel: "Filter the classes",
  placeholder: "Filter",
});
const list = el("div.sizes");
const title = el("h2");
const facts = quiet();
const splitter = button("", () => (location.hash = groups.groupsAddress(shown, 2)), "Split…");
const actions = [
  button("", review, "Confirm by the screenful"),
  button("", () => startFinding(shown), "Find all of these"),
  button("", define, "Define"),
  button("", rename, "Rename"),
  button("", merge, "Merge into…"),
  splitter,
];
const tagAdder = button("", addTag, "Add a tag…");
const adders = el("div.actions", {}, tagAdder, button("", addField, "Add a field…"));
const groupsLink = el("a.button", { href: groups.groupsAddress() }, "Groups of like rows");
const hintList = el("div.hints.stack");
const side = el("aside.card.stack", {}, hintList, filter, list, groupsLink, adders);
const gallery = el(
  "section.card.stack",
  {},
  el("div.heading", {}, title, actions),
  facts,
  results.element,
);
const haveHintsChanged = changeDetector();
const address = (name) => `#classes/${encodeURIComponent(name)}`;
filter.oninput = renderList;

export const element = el("div.galleries");

/** The address gives a class, and a count if its parts are wanted. With no class, those are all rows' groups. */
export function render([wanted, count]) {
  tagAdder.hidden = !state.has_tags;
  splitter.hidden = state.has_tags;
  filter.hidden = state.classes.length <= MANY;
  // Groups stay while they are being named, though that makes the first class.
  if (!state.classes.length && count === undefined)
    history.replaceState(null, "", groups.groupsAddress());
  const view = !state.classes.length || count !== undefined ? groups.element : gallery;
  if (view.parentNode !== element) fill(element, side, view);
  shown = [wanted, shown].find(classNamed) ?? alphabetical()[0];
  renderList();
  renderHints();
  if (view !== gallery) return;
  const { size, answers, definition } = classNamed(shown);
  fill(title, className(shown));
  fill(
    facts,
    definition && el("b.definition", {}, `${definition} `),
    `${counted(size, "row")}, ${number(answers)} answered. The least sure come first.`,
  );
  if (isNew(shown, size > 0)) load();
  else results.update();
}

export function focus([wanted = "", count = 0]) {
  if (gallery.isConnected) load().then(() => focusIfFree(results));
  else groups.show(classNamed(wanted) ? wanted : "", Number(count) || 0);
  if (state.classes.length > 1) renewHints().then(renderHints);
}

export const press = (key) => gallery.isConnected && results.press(key);

function renderHints() {
  const line = ({ action, classes: [name, other], n_groups: count, text }) => {
    const act =
      action === "split"
        ? () => (location.hash = groups.groupsAddress(name, count))
        : () => mergeInto(other, name);
    return el(
      "p",
      {},
      el("bdi", {}, text),
      " ",
      button("", act, action === "split" ? "See them" : "Merge…"),
    );
  };
  if (haveHintsChanged(presentHints())) fill(hintList, presentHints().map(line));
  hintList.hidden = !presentHints().length;
}

function load() {
  const name = shown;
  const tiles = (n, start) => get(withQuery("members", { class: name, n, start }));
  return results.show(`Rows labelled ${name}`, tiles, "No row has this label yet.");
}

function renderList() {
  const most = Math.max(1, state.unnamed, ...state.classes.map(({ size }) => size));
  const measure = (size, colour) => [
    el("i.bar", { "--share": size / most, "--colour": colour }),
    el("span.value", {}, number(size)),
  ];
  const line = ({ name }) => {
    const link = { href: address(name), ariaCurrent: name === shown && gallery.isConnected };
    return el(
      "a",
      link,
      keyCap(name),
      className(name),
      measure(classNamed(name).size, colourOf(name)),
    );
  };
  const found = options(alphabetical(), filter.hidden ? "" : filter.value).filter(
    ({ isNew }) => !isNew,
  );
  const unnamed = [
    keyCap(null),
    el("span.quiet", {}, "No class yet"),
    measure(state.unnamed, colourOf(null)),
  ];
  refill(list, found.map(line), state.unnamed && el("div", {}, unnamed));
}

async function review() {
  if (await take({ action: "ask_screenful", name: shown })) location.hash = "#label";
}

async function define() {
  const name = shown;
  const text = await askText(
    `What does ${name} mean?`,
    "It is shown while answering.",
    classNamed(name).definition,
  );
  if (text !== undefined)
    await take({ action: "define", name, text }, `Saved the definition of ${name}`);
}

async function addTag() {
  const name = await askText(
    "Add a tag",
    "scal will ask about the answered rows that are likely to have it.",
    "",
    "Add",
  );
  if (
    name &&
    (await take(
      { action: "define", name, text: classNamed(name)?.definition ?? "" },
      `Added ${name}`,
    ))
  )
    location.replace(address(name));
}

async function rename() {
  const old = shown;
  const name = await askText(`Rename ${old}`, "Its rows keep their labels.", old);
  if (!name || name === old) return;
  const other = options(
    classNames().filter((each) => each !== old),
    name,
  ).find(({ isExact }) => isExact);
  await (other ? mergeInto(old, other.name) : save(old, name));
}

async function merge() {
  const old = shown;
  const choice = await pickClass(`Merge ${old} into which ${noun()}?`);
  if (!choice || choice.name === old) return;
  await (choice.isNew ? save(old, choice.name) : mergeInto(old, choice.name));
}

async function mergeInto(old, name) {
  const text = `Every answer of ${old} becomes ${name}. Undo takes it back.`;
  if (await confirmed(`Merge ${old} into ${name}?`, text, "Merge")) await save(old, name);
}

async function save(old, name) {
  if (await take({ action: "rename", old, name }, `${old} is now ${name}`)) {
    location.replace(address(name));
  }
}
