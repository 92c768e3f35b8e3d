// The Label tab: the next question or screenful, under the progress so far; or the proof's ending.

import { Asking } from "./asking.js";
import { button, changeDetector, el, fill, kbd, message, quiet, refill } from "./dom.js";
import { download } from "./download.js";
import { editNote } from "./notes.js";
import { notify } from "./notice.js";
import { progress } from "./progress.js";
import { answer, busy, skip, state, take } from "./project.js";
import { auditNote, ending, reportButton } from "./proof.js";
import { similarAddress } from "./results.js";
import * as screenful from "./screenful.js";
import * as screening from "./screening.js";

/** A key that was meant for a screenful must not answer the row that an audit puts in its place. */
const LOOK_MS = 800;
const showSimilar = () => (location.hash = similarAddress(state.question.row));
const askMany = () => take({ action: "ask_screenful", name: "" });
const note = () => editNote(state.question);
const actions = () => [
  button("", note, "Note ", kbd("#")),
  button(".with-labels", showSimilar, "More like this ", kbd("=")),
  !state.search && button(".with-labels", askMany, "Screenfuls ", kbd(".")),
];
const asking = new Asking(answer, skip, actions);
const standing = el("section.standing", { ariaLabel: "Progress" });
const stage = el("div.stage");
const why = el("p.audit-note.quiet");
const hasChanged = changeDetector();
/** Whether the person has chosen to answer on after the proof. */
let goesOn = false;
let deafUntil = 0;

const hasEnded = () =>
  !goesOn && Boolean(state.progress.is_proven || (state.proof?.is_checking && !state.failure));

export const element = el("div.labelling", {}, el("div", {}, standing, why), stage);

export function render() {
  refill(standing, progress());
  const { is_auditing: isAuditing, is_proven: isProven } = state.progress;
  fill(why, isAuditing && auditNote());
  element.classList.toggle("auditing", isAuditing);
  if (state.is_current && !isProven) goesOn = false;
  if (isAuditing && !busy && stage.querySelector(".screenful")) {
    deafUntil = performance.now() + LOOK_MS;
    notify("The audit has begun, so the screenful is put aside");
  }
  const isAsking = !hasEnded() && Boolean(state.question || state.screenful);
  const isNew = hasChanged(isAsking, hasEnded(), state.is_current, state.revision, state.joined);
  if (hasEnded()) {
    if (isNew) showEnding();
  } else if (state.screenful) screenful.show(stage);
  else if (state.question && screening.suits()) screening.show(stage, state.question, actions());
  else if (state.question) asking.show(stage, state.question, { savesAtOnce: true });
  else if (isNew) refill(stage, nothingToAsk());
}

export function focus() {
  if (hasEnded()) stage.querySelector(".primary")?.focus();
  else if (state.screenful) screenful.focus();
  else if (state.question) (screening.suits() ? screening : asking).focus();
}

export function press(key) {
  if (hasEnded()) return;
  if (performance.now() < deafUntil) return key.handle(() => {});
  if (state.screenful) return screenful.press(key);
  if (!state.question) return;
  if (!key.isInField && !state.progress.is_auditing)
    key.run({ ".": !state.search && askMany, "=": showSimilar });
  if (!key.isInField) key.run({ "#": note });
  (screening.suits() ? screening : asking).press(key);
}

function showEnding() {
  const more =
    (state.question || state.screenful) &&
    button("", goOn, state.search ? "Go on reading" : "Go on labelling");
  const hadFocus = stage.querySelector(".proven")?.contains(document.activeElement);
  refill(
    stage,
    state.progress.is_proven
      ? ending(reportButton(), more)
      : message("Checking the proof", el("progress")),
  );
  if (!hadFocus) focus();
}

function goOn() {
  goesOn = true;
  render();
}

function nothingToAsk() {
  if (!state.is_current) return message("Choosing the next question", el("progress"));
  if (state.encoding) return message("Waiting for more rows to be encoded", el("progress"));
  const left = state.rows - state.answers - state.skipped;
  const where = state.audit.left ? "in the accuracy check" : "being asked in another tab";
  return message(
    "Nothing left to ask",
    quiet(
      left
        ? `The rows that are left are ${where}.`
        : state.proof && !state.progress.is_proven
          ? state.progress.advice
          : "Your labels are ready.",
    ),
    button(".primary", download, "Download"),
  );
}
