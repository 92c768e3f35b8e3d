// The project as the server last described it. Nothing is shown as done until the server says so.

import { changeDetector, counted, pause } from "./dom.js";
import { showEncoding } from "./encoding.js";
import { notify, report } from "./notice.js";
import { get, markReachable, post } from "./server.js";

const [TICK_MS, TICKS_WHEN_CURRENT, PICTURE_WAIT_MS] = [300, 6, 1500];
const UNDONE = {
  step: "Took back your last step",
  audit: "Took back the start of the accuracy check",
  cancel_audit: "Restored the accuracy check",
};
const KEY_ORDER = "1234567890abcdefghijklmnopqrstuvwxyz";
const listeners = [];
const isNew = changeDetector();
// Stored only while the page is away, so that a reload keeps it and a duplicated tab does not.
const tab = sessionStorage.getItem("tab") ?? crypto.randomUUID();
sessionStorage.removeItem("tab");
addEventListener("pagehide", () => {
  sessionStorage.setItem("tab", tab);
  navigator.sendBeacon(
    `api/tabs/${tab}/steps`,
    JSON.stringify({ action: "leave", id: "", annotator: "" }),
  );
});
let latestRequest = 0;

export let state = null;
export let busy = false;

export const onChange = (listener) => listeners.push(listener);
export const classNamed = (name) => state.classes.find((each) => each.name === name);
export const classNames = () =>
  state.classes.map(({ name }) => name).sort((a, b) => placeOf(a) - placeOf(b));
export const alphabetical = () =>
  classNames().sort(new Intl.Collator([], { numeric: true }).compare);
export const pictureAddress = (row, size) => `api/rows/${row}/picture${size ? `?${size}` : ""}`;
export const annotator = () => sessionStorage.getItem("annotator") ?? state.annotator ?? "";
export const setAnnotator = (name) => sessionStorage.setItem("annotator", name);

/** A class's place follows from its key, so it outlasts corrections and merges. -1 for no class. */
export function placeOf(name, classes = state.classes) {
  const at = classes.findIndex((each) => each.name === name);
  if (at < 0) return at;
  return classes[at].key ? KEY_ORDER.indexOf(classes[at].key) : KEY_ORDER.length + at;
}

export async function refresh() {
  if (busy) return;
  const turn = ++latestRequest;
  try {
    const next = await get(`tabs/${tab}`);
    await loadPictures(next);
    markReachable();
    if (turn === latestRequest) adopt(next);
  } catch (error) {
    report(error);
  }
}

/** Polls for the model's updates and other tabs' steps, and warns as soon as the server stops. */
export async function watch() {
  for (let tick = 1; ; tick++) {
    await pause(TICK_MS);
    if (!state.is_current || tick % TICKS_WHEN_CURRENT === 0) await refresh();
  }
}

/**
 * Takes one step at a time, and returns whether it is saved.
 * `confirmation` is the text to show then, or a function that makes it from the server's reply.
 */
export async function take(step, confirmation) {
  if (busy) return false;
  setBusy(true);
  latestRequest++;
  try {
    const body = { ...step, id: crypto.randomUUID(), annotator: annotator() };
    const reply = await post(`tabs/${tab}/steps`, body);
    await loadPictures(reply);
    adopt(reply);
    if (confirmation) notify(confirmation.call ? confirmation(reply) : confirmation);
    return true;
  } catch (error) {
    report(error);
    return false;
  } finally {
    setBusy(false);
  }
}

/**
 * A choice is `{name, isNew}`, and for tags also the `text` to show. A form's also has `answers` by
 * field, and the names to `create`. The server creates no class that is not marked as new.
 */
export function answer(
  { row, form = [] },
  { name, text = name, isNew = false, answers, create, namesItself },
) {
  if (namesItself) return take({ action: "answer_as_new", row }, `Saved row ${row} as a new class`);
  const step =
    form.length > 1
      ? { action: "fill", row, answers, create }
      : { action: "answer", row, name, create: isNew };
  return take(step, `Saved row ${row} as ${text}`);
}

export const skip = ({ row, form = [] }) =>
  take(
    form.length > 1 ? { action: "fill", row, answers: {}, create: [] } : { action: "skip", row },
    `Skipped row ${row}`,
  );

/** The choice that says whether a row has one tag, and nothing of its others. */
export const tagChoice = ({ name, isNew }, has = true) => ({
  name: JSON.stringify({ [name]: has }),
  text: has ? name : `not ${name}`,
  isNew,
});

export const tagsIn = (label) => (!label || label === "(none)" ? [] : label.split("; "));
export const noun = () => (state.has_tags ? "tag" : "class");

export const undo = () => take({ action: "undo" }, ({ undone }) => UNDONE[undone]);

/** A map of each row's choice, as the server takes it. */
export function byClass(choices) {
  const [answers, create] = [new Map(), new Set()];
  for (const [row, { name, isNew }] of choices) {
    if (!answers.has(name)) answers.set(name, []);
    answers.get(name).push(row);
    if (isNew) create.add(name);
  }
  return { answers: Object.fromEntries(answers), create: [...create] };
}

/** One step for many rows, from a map of each row's choice. A screenful's `odd` rows are asked next. */
export function teach(choices, odd) {
  const step = {
    action: "teach",
    ...byClass(choices),
    odd: odd ?? [],
    ends_screenful: odd !== undefined,
  };
  const [{ name, text = name } = {}] = choices.values();
  const which = Object.keys(step.answers).length === 1 ? ` as ${text}` : "";
  return take(step, choices.size > 0 && `Saved ${counted(choices.size, "row")}${which}`);
}

function setBusy(value) {
  busy = value;
  document.body.ariaBusy = value;
}

function adopt(next) {
  state = next;
  showEncoding(next);
  // The count changes with each poll, and is no reason to draw the tab again.
  if (!isNew({ ...next, encoding: Boolean(next.encoding) })) return;
  for (const listener of listeners) listener();
}

/** Waits for the pictures, so that a quick key press cannot answer a row not yet seen. */
async function loadPictures({ kind, question, audit, screenful, upcoming }) {
  if (kind !== "pictures") return;
  const large = [question, audit.question].filter(Boolean).map(({ row }) => preload(row));
  const small = (screenful?.tiles ?? []).map(({ row }) => preload(row, "small"));
  await Promise.race([Promise.all([...large, ...small]), pause(PICTURE_WAIT_MS)]);
  if (upcoming !== null) preload(upcoming);
}

const preload = (row, size) =>
  new Promise((done) => {
    Object.assign(new Image(), { onload: done, onerror: done, src: pictureAddress(row, size) });
  });
