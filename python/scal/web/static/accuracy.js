// The Accuracy or Recall tab: the proof, the estimate and the report, or the rows of a fixed-size audit.

import { Asking } from "./asking.js";
import { button, counted, el, fill, kbd, message, quiet, refill } from "./dom.js";
import { downloadReport } from "./download.js";
import { goalCard } from "./finding.js";
import { course } from "./progress.js";
import { answer, skip, state, take } from "./project.js";
import { proofCard } from "./proof.js";

const asking = new Asking(answer, skip);
const count = el("b");
const why = el(
  "span.quiet",
  {},
  " No suggestion is shown. Skipping the hard ones flatters the result.",
);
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
  // An audit of fixed size scored other labels than the proven ones.
  const measured = accuracy && !state.progress.is_proven && !state.search && result(accuracy);
  refill(
    stage,
    el(
      "div.messages",
      {},
      proofCard(),
      measured,
      !state.proof && estimate(),
      reportCard(),
      goalCard(),
    ),
  );
}

export function focus() {
  if (state.audit.question) asking.focus();
  else stage.querySelector(".primary")?.focus();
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

const reportCard = () =>
  message(
    "Report",
    quiet(
      "One file for someone who was not there: ",
      state.search
        ? "how many rows were read, found and left unread, and what is proven."
        : "what was labelled and how, how right it is, and each class’s share.",
    ),
    button("", downloadReport, "Download the report"),
  );
