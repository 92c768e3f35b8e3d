// A proof of the accuracy or the recall: asking for one, where it stands, and the ending.

import { button, counted, el, kbd, message, quiet } from "./dom.js";
import { download, downloadReport } from "./download.js";
import { course, measure } from "./progress.js";
import { state, take } from "./project.js";

const [SHARES, RECALLS, USUAL_SHARE] = [[0.9, 0.95, 0.99], [0.8, 0.9, 0.95], 0.95];
const percent = (share) => `${+(100 * share).toFixed(6)}%`;

/** Why an audit's rows have no suggestion, and what holds it up. */
export function auditNote() {
  const { in_sheets: inSheets = 0 } = state.proof ?? {};
  return [
    state.search
      ? "These rows are drawn at random, so read each with care. A skipped row counts as missed."
      : "The audit shows no suggestion, so that none can sway you. A skipped row counts as wrong.",
    inSheets > 0 &&
      ` The proof also waits for ${counted(inSheets, "row")} in sheets not yet taught.`,
  ];
}

/** The statement, and what to take away. `actions` are further buttons. */
export function ending(...actions) {
  const card = message(
    "Proven",
    el("p.statement", { role: "status" }, state.progress.advice),
    quiet(
      state.search
        ? `It is about the ${counted(state.search.found, "row")} that you found, `
        : `It covers the ${counted(state.rows, "label")} that you download here, `,
      `and assumes that your ${counted(state.answers, "answer")} are right.`,
    ),
    el("div.actions", {}, button(".primary", download, "Download ", kbd("Ctrl S")), actions),
  );
  card.classList.add("proven");
  return card;
}

export const reportButton = () => button("", downloadReport, "Report");

/** For the Accuracy tab. */
export function proofCard() {
  if (!state.proof) return offer();
  const stop = () => take({ action: "stop_proving" }, "Stopped proving. Your answers are kept");
  const change = el("div.actions", {}, shareButtons(), button("", stop, "Stop proving"));
  if (state.progress.is_proven) {
    const card = ending();
    card.append(change);
    return card;
  }
  return message(
    `Proving ${percent(state.proof.share)}`,
    el("p", {}, state.progress.text),
    course({ labelled: true }),
    el("div.actions", {}, button(".primary", answerOn, "Go on answering")),
    change,
  );
}

function offer() {
  const title = `Prove the ${measure()}`;
  if (state.encoding)
    return message(title, quiet("A proof is about all rows, so it waits until they are encoded."));
  return message(
    title,
    quiet(
      "You only go on answering. scal decides when to audit random rows, and ends with a guarantee ",
      state.search
        ? "that you have found at least this share. Where finds are few, that takes most of the rows."
        : state.has_tags
          ? "that at least this share of the rows has all its tags right. That takes many answers."
          : "that at least this share of the labels is right. A higher share takes more answers.",
    ),
    el("div.actions", {}, shareButtons()),
  );
}

function shareButtons() {
  const wanted = state.progress.target < 1 ? state.progress.target : USUAL_SHARE;
  const shares = [...new Set([...(state.search ? RECALLS : SHARES), wanted])]
    .sort()
    .filter((share) => share !== state.proof?.share);
  const style = (share) => (!state.proof && share === wanted ? ".primary" : "");
  return shares.map((share) => button(style(share), () => prove(share), `Prove ${percent(share)}`));
}

async function prove(share) {
  if (await take({ action: "prove", share }, `The goal is now to prove ${percent(share)}`))
    answerOn();
}

function answerOn() {
  location.hash = "#label";
}
