// The project as the server last described it. Nothing is shown as done until the server says so.

import { pause } from "./dom.js";
import { notify, report } from "./notice.js";
import { get, post } from "./server.js";

const CONFLICT = 409;
const PICTURE_WAIT_MS = 1500;
const UNDONE = {
  step: "Took back the last step",
  audit: "Took back the start of the accuracy check",
  cancel_audit: "Restored the accuracy check",
};
const listeners = [];

export let state = null;
export let busy = false;

export const onChange = (listener) => listeners.push(listener);
export const classNamed = (name) => state.classes.find((each) => each.name === name);
export const alphabetical = () =>
  state.classes.map(({ name }) => name).sort(new Intl.Collator([], { numeric: true }).compare);
export const pictureAddress = (row) => `api/rows/${row}/picture`;

/** Resolves to true if the page is up to date. */
export const refresh = () => get("state").then(adopt).then(() => true, report);

/**
 * Takes one step at a time, against the revision that was on show. Returns whether it is saved.
 * `confirmation` is the text to show then, or a function that makes it from the server's reply.
 */
export async function take(step, confirmation, revision = state.revision) {
  if (busy) return false;
  setBusy(true);
  try {
    const reply = await post("steps", { ...step, revision });
    await adopt(reply);
    notify(typeof confirmation === "function" ? confirmation(reply) : confirmation);
    return true;
  } catch (error) {
    if (error.status === CONFLICT) {
      await refresh();
      error.message = "Not saved: the project was changed elsewhere. This page is up to date now.";
    }
    report(error);
    return false;
  } finally {
    setBusy(false);
  }
}

export const answer = ({ row, revision }, name) =>
  take({ action: "answer", row, name }, `Saved row ${row} as ${name}`, revision);
export const skip = ({ row, revision }) =>
  take({ action: "skip", row }, `Skipped row ${row}`, revision);
export const keep = ({ row, answer: name }) =>
  take({ action: "confirm", row }, `Kept row ${row} as ${name}`);
export const undo = () => take({ action: "undo" }, ({ undone }) => UNDONE[undone]);

function setBusy(value) {
  busy = value;
  document.body.ariaBusy = value;
}

async function adopt(next) {
  // Load the picture first, so that a quick key press cannot answer a row not yet seen.
  if (next.pictures) {
    const loads = [next.question, next.audit.question].filter(Boolean).map(preload);
    await Promise.race([Promise.allSettled(loads), pause(PICTURE_WAIT_MS)]);
  }
  if (state && next.revision <= state.revision) return;
  state = next;
  for (const listener of listeners) listener();
}

const preload = ({ row }) =>
  new Promise((onload, onerror) => {
    Object.assign(new Image(), { onload, onerror, src: pictureAddress(row) });
  });
