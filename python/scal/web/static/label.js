// The Label tab: the next question or screenful, under the progress so far.

import { Asking } from "./asking.js";
import { button, changeDetector, el, kbd, message, quiet, refill } from "./dom.js";
import { download } from "./download.js";
import { progress } from "./progress.js";
import { answer, skip, state, take } from "./project.js";
import { similarAddress } from "./results.js";
import * as screenful from "./screenful.js";

const showSimilar = () => (location.hash = similarAddress(state.question.row));
const askMany = () => take({ action: "ask_screenful", name: "" });
const asking = new Asking(answer, skip, () => [
  button("", showSimilar, "More like this ", kbd("=")),
  button("", askMany, "Screenfuls ", kbd(".")),
]);
const standing = el("section.standing", { ariaLabel: "Progress" });
const stage = el("div.stage");
const hasChanged = changeDetector();

export const element = el("div.labelling", {}, standing, stage);

export function render() {
  refill(standing, progress());
  const isNew = hasChanged(Boolean(state.question || state.screenful), state.is_current, state.revision, state.joined);
  if (state.screenful) screenful.show(stage);
  else if (state.question) asking.show(stage, state.question);
  else if (isNew) refill(stage, nothingToAsk());
}

export function focus() {
  if (state.screenful) screenful.focus();
  else if (state.question) asking.focus();
}

export function press(key) {
  if (state.screenful) return screenful.press(key);
  if (!state.question) return;
  if (!key.isInField) key.run({ ".": askMany, "=": showSimilar });
  asking.press(key);
}

function nothingToAsk() {
  if (!state.is_current) return message("Choosing the next question", el("progress"));
  if (state.encoding) return message("Waiting for more rows to be encoded", el("progress"));
  const left = state.rows - state.answers - state.skipped;
  const where = state.audit.left ? "in the accuracy check" : "being asked in another tab";
  return message(
    "Nothing left to ask",
    quiet(left ? `The rows that are left are ${where}.` : "Your labels are ready."),
    button(".primary", download, "Download"),
  );
}
