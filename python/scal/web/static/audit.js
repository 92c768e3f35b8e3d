// The Accuracy tab: random rows, asked with no suggestion, and what they measure.

import { Asking } from "./asking.js";
import { button, counted, el, fill, kbd, message, quiet, refill } from "./dom.js";
import { course } from "./progress.js";
import { answer, skip, state, take } from "./project.js";

const SIZES = [30, 100, 300];
const asking = new Asking(answer, skip);
const count = el("b");
const why = el("span.quiet", {}, " No suggestion is shown. Skipping the hard ones flatters the result.");
const stop = button("", cancel, "Cancel check ", kbd("Esc"));
const heading = el("div.audit-progress.standing", {}, el("p", {}, count, why), stop);
const stage = el("div.stage");
const percent = (share) => `${(100 * share).toFixed(1)}%`;

export const element = el("div.labelling", {}, heading, stage);

export function render() {
  const { left, accuracy, question } = state.audit;
  heading.hidden = !question;
  fill(count, `${counted(left, "random row")} left.`);
  if (question) return asking.show(stage, question);
  const check = offer(accuracy ? "Check again" : "Check the accuracy");
  refill(stage, el("div.messages", {}, accuracy && result(accuracy), check, estimate()));
}

export function focus() {
  if (state.audit.question) asking.focus();
  else stage.querySelector("button")?.focus();
}

export function press(key) {
  if (!state.audit.question) return;
  asking.press(key);
  key.run({ Escape: cancel });
}

function cancel() {
  take({ action: "cancel_audit" }, "Cancelled the check. Its answers are kept");
}

const estimate = () =>
  message("The model’s own estimate", el("p", {}, state.progress.text), course({ labelled: true }));

const result = ({ estimate, low, high, level, n_right, n_checked }) =>
  message(
    "Measured accuracy",
    el("p.estimate", {}, percent(estimate)),
    el(
      "div.track.interval",
      {},
      el("i.band", { "--from": low, "--to": high }),
      el("i.mark", { "--from": estimate }),
    ),
    el("p", {}, `${100 * level}% interval ${percent(low)} to ${percent(high)}`),
    quiet(
      `${n_right} of ${counted(n_checked, "random row")} had the right label. `,
      "That is for the unanswered rows, as they were labelled when the check began.",
    ),
  );

function offer(title) {
  const unanswered = state.rows - state.answers;
  if (state.encoding) return message(title, quiet("A check draws from all rows, so it waits until they are encoded."));
  if (!state.answers) return message(title, quiet("Answer some questions first."));
  if (!unanswered) return message(title, quiet("You have answered every row yourself."));
  const start = (size) => take({ action: "audit", size }, `Drew ${counted(size, "random row")}`);
  const sizes = [...new Set(SIZES.map((size) => Math.min(size, unanswered)))];
  const buttons = sizes.map((n) => button(".primary", () => start(n), counted(n, "row")));
  return message(
    title,
    quiet(
      "The usual questions are the hardest rows, so they say little about the rest. ",
      "Answer a random sample to measure it. More rows give a narrower interval.",
    ),
    el("div.actions", {}, buttons),
  );
}
