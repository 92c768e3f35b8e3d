// Rows proposed as one class. The odd ones are marked, and one key confirms the rest.

import { inspect, pickClass } from "./asking.js";
import { ClassBar, noteGiven } from "./class-bar.js";
import { className } from "./colours.js";
import { button, changeDetector, counted, el, fill, hints, kbd, number } from "./dom.js";
import { Grid } from "./grid.js";
import { editNote } from "./notes.js";
import { notify } from "./notice.js";
import { classNamed, state, tagChoice, take, teach } from "./project.js";
import { similarAddress } from "./results.js";
import { examples } from "./tiles.js";

/** An Enter that was meant for the question before must not confirm a whole screenful. */
const LOOK_MS = 400;
const REMEMBERED = 20;
/** The classes given to single tiles. Nothing is saved until the screenful is confirmed. */
let given = new Map();
/** Those of the last few screenfuls, by their rows, so that an undo brings them back. */
const earlier = new Map();
const unseen = new Set();
const isNew = changeDetector();
const sightings = new IntersectionObserver(
  (entries) => {
    for (const { intersectionRatio, target } of entries) {
      if (intersectionRatio >= 0.5) unseen.delete(target);
    }
  },
  { threshold: 0.5 },
);
let timer;

const grid = new Grid(".fitted", { tag, onMark, onOpen: open });
const bar = new ClassBar({ give, find, pointed: () => grid.atCursor, marked: () => grid.latest });
const title = el("h2");
const reminder = el("div.reminder.quiet");
const hasOtherExamples = changeDetector();
const summary = el("span");
const confirmer = button(".primary.confirm", confirm, summary, " ", kbd("Enter"));
const keys = el("div");
const singles = button("", askSingly, "One at a time ", kbd("."));
const element = el(
  "section.card.screenful",
  {},
  el("div", {}, el("div.heading", {}, title, keys, singles), reminder),
  grid.element,
  el("div.footer", {}, bar.element, confirmer),
);

export function show(parent) {
  const { name, tiles } = state.screenful;
  const wasShown = element.isConnected;
  const hasNewRows = isNew(tiles.map(({ row }) => row));
  if (element.parentNode !== parent) fill(parent, element);
  if (hasNewRows) remember();
  fill(
    title,
    state.has_tags ? "Do these all have the tag " : "Are these all ",
    className(name),
    "?",
  );
  const { definition = "", examples: answered = [] } = classNamed(name) ?? {};
  if (hasOtherExamples(definition, answered)) {
    fill(
      reminder,
      definition && el("b.definition", { dir: "auto" }, definition),
      answered.length > 0 && ["Like", examples(answered)],
    );
  }
  const marks = [
    "Space",
    state.has_tags ? "or a click marks one that lacks it" : "or a click marks an odd one",
  ];
  fill(
    keys,
    hints(marks, !state.has_tags && ["1–9", "or typing gives its class"], ["+", "shows it whole"]),
  );
  bar.element.hidden = state.has_tags;
  grid.show(`Rows proposed as ${name}. Select the odd ones out.`, tiles);
  if (hasNewRows) restore();
  bar.render();
  summarise();
  if (hasNewRows || !wasShown) watchTiles();
  if (hasNewRows || !wasShown) grid.focus();
}

export const focus = () => grid.focus();

export function press(key) {
  if (key.pressesControl) return;
  const actions = {
    Enter: confirm,
    ".": askSingly,
    "+": () => open(grid.current),
    "#": () => editNote(grid.current),
    "=": () => (location.hash = similarAddress(grid.current.row)),
  };
  grid.press(key);
  key.run(actions);
  if (!state.has_tags) bar.press(key);
}

const shownRows = () => `${grid.tiles.map(({ row }) => row)}`;

function remember() {
  earlier.set(shownRows(), [given, [...grid.marked]]);
  if (earlier.size > REMEMBERED) earlier.delete(earlier.keys().next().value);
  given = new Map();
}

function restore() {
  const [choices, marked] = earlier.get(shownRows()) ?? [new Map(), []];
  grid.mark([...grid.marked], false);
  grid.mark(marked, true);
  given = choices;
  grid.paint();
}

function watchTiles() {
  scrollTo(0, 0);
  sightings.disconnect();
  unseen.clear();
  for (const node of grid.nodes) {
    unseen.add(node);
    sightings.observe(node);
  }
  confirmer.ariaDisabled = true;
  clearTimeout(timer);
  timer = setTimeout(() => (confirmer.ariaDisabled = false), LOOK_MS);
}

function askSingly() {
  take({ action: "ask_singly" });
}

function tag({ row, answer }) {
  const name = given.get(row)?.name ?? answer;
  return name !== null && !state.has_tags && { name, isAnswer: true };
}

function onMark(rows) {
  for (const row of rows) given.delete(row);
  summarise();
}

function give(choice, rows) {
  if (!state.screenful) return; // It ended while a dialog was open.
  const isOdd = choice.name !== state.screenful.name;
  grid.mark(rows, isOdd);
  if (isOdd) for (const row of rows) given.set(row, choice);
  noteGiven(choice);
  bar.render();
  grid.paint();
  grid.focus();
  summarise();
}

function unsaved() {
  return [...given.values()].filter(({ isNew }) => isNew).map(({ name }) => name);
}

async function find(typed, rows) {
  const which = rows.length > 1 ? `are these ${rows.length}` : "is this one";
  const choice = await pickClass(`Which class ${which}?`, { typed, unsaved: unsaved() });
  if (choice) give(choice, rows);
}

async function open({ row }) {
  const choice = await inspect(row, { unsaved: unsaved() });
  if (choice && state.has_tags)
    grid.mark([row], !JSON.parse(choice.name).includes(state.screenful.name));
  else if (choice) give(choice, [row]);
}

/** A row that was answered elsewhere meanwhile keeps that answer, unless it was given another. */
function verdict() {
  const open = grid.tiles.filter(
    ({ row, answer }) => (state.has_tags || answer === null) && !given.has(row),
  );
  const rows = open.map(({ row }) => row);
  const odd = rows.filter((row) => grid.marked.has(row));
  return { odd, agreed: rows.filter((row) => !grid.marked.has(row)) };
}

function summarise() {
  const { agreed, odd } = verdict();
  const others = given.size ? `, correct ${number(given.size)}` : "";
  fill(
    summary,
    `Confirm ${number(agreed.length)}${others}`,
    odd.length && (state.has_tags ? `, deny ${odd.length}` : `, ask ${odd.length} next`),
  );
}

function confirm() {
  if (confirmer.ariaDisabled === "true") return;
  if (unseen.size) {
    notify(`${counted(unseen.size, "more row")} to look at first`);
    return unseen.values().next().value.scrollIntoView({ block: "start" });
  }
  const { agreed, odd } = verdict();
  const { name } = state.screenful;
  const said = (rows, has) => rows.map((row) => [row, tagChoice({ name }, has)]);
  if (state.has_tags) return teach(new Map([...said(agreed, true), ...said(odd, false)]), []);
  teach(new Map([...agreed.map((row) => [row, { name }]), ...given]), odd);
}
