// Measuring accuracy on random rows, asked with no suggestion.

import { asking } from "./asking.js";
import { button, counted, el, fill, message, quiet } from "./dom.js";
import { answer, skip, state, take } from "./project.js";

const SIZES = [30, 100, 300];
const question = asking(answer, skip);
const heading = el("div.audit-progress");
const stage = el("div");
const percent = (share) => `${(100 * share).toFixed(1)}%`;

export const element = el("div.audit", {}, heading, stage);

export function render() {
  const { left, accuracy, question: asked } = state.audit;
  heading.hidden = !asked;
  if (asked) {
    const why = " No suggestion is shown. Skipping the hard ones flatters the result.";
    const count = el("b", {}, `${counted(left, "random row")} left.`);
    const stop = button("", cancel, "Cancel check ", el("kbd", {}, "Esc"));
    fill(heading, el("p", {}, count, el("span.quiet", {}, why)), stop);
    question.show(stage, asked);
  } else {
    fill(heading);
    fill(stage, accuracy && result(accuracy), offer(accuracy ? "Check again" : "Check accuracy"));
  }
}

export function cancel() {
  if (!state.audit.question) return;
  take({ action: "cancel_audit" }, "Cancelled the check. Its answers are kept");
}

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
