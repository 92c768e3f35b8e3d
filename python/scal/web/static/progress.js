// When to stop: the estimated accuracy or recall, its range and its course, and the advice.

import { captioned, courseChart, HEIGHT, WIDTH } from "./course-chart.js";
import { counted, el, number } from "./dom.js";
import { findsPlot } from "./finding.js";
import { state } from "./project.js";

const percent = (share) => `${Math.round(100 * share)}%`;

/** What the target and the proof are about. */
export const measure = () => (state.search ? "recall" : "accuracy");

export function progress() {
  const { text, advice, is_reached: isReached } = state.progress;
  const skipped = state.skipped ? `, ${number(state.skipped)} skipped` : "";
  const answers = el("b", { id: "answers" }, counted(state.answers, "answer"));
  const rows = el("span.quiet", {}, ` for ${counted(state.rows, "row")}${skipped}`);
  const estimate = text.slice(0, -advice.length);
  // What a proof of recall costs is on its tab, and need not stand over hours of reading.
  const brief = state.search ? advice.replace(state.progress.caveat, "") : advice;
  // On the way to a proof, the answers to go matter more than the model's opinion.
  const words =
    state.proof && !state.search
      ? [el("b", {}, advice), estimate && ` ${estimate}`]
      : [el("b", {}, estimate), brief];
  return [
    el("p.totals", {}, state.fields.length > 1 && el("bdi", {}, `${state.field}: `), answers, rows),
    course(),
    state.proof && el("span.phase", { id: "phase" }, phase()),
    el("p", { id: "progress" }, words),
    (state.audit.left > 0 || (!state.proof && isReached && state.answers < state.rows)) &&
      auditOffer(),
  ];
}

function phase() {
  if (state.proof.is_checking) return "Checking";
  if (state.progress.is_proven) return "Proven";
  return state.progress.is_auditing ? "Auditing" : state.search ? "Finding" : "Learning";
}

function auditOffer() {
  const text = state.audit.left ? "Finish the accuracy check" : `Prove the ${measure()}`;
  return el("a.button.primary", { href: "#accuracy" }, text);
}

/** The estimate and its range against the number of answers, under a line at the target. */
export function course({ labelled = false } = {}) {
  if (state.search) return findsPlot({ labelled });
  const {
    history,
    progress: { target },
  } = state;
  if (history.length < 2) return null;
  const [first, last] = [history[0], history.at(-1)];
  const floor = Math.floor(10 * Math.min(target - 0.05, ...history.map(({ low }) => low))) / 10;
  const x = ({ answers }) =>
    (WIDTH * (answers - first.answers)) / (last.answers - first.answers || 1);
  const y = (share) => (HEIGHT * (1 - share)) / (1 - floor);
  const line = (field) => history.map((point) => `${x(point)},${y(point[field])}`);
  const ends = [first, last].map(
    (end) => `${percent(end.accuracy)} at ${counted(end.answers, "answer")}`,
  );
  const label = `The estimate went from ${ends[0]} to ${ends[1]}`;
  const chart = courseChart(label, {
    area: [...line("high"), ...line("low").reverse()],
    reference: { x1: 0, x2: WIDTH, y1: y(target), y2: y(target) },
    line: line("accuracy"),
  });
  const caption = `${label}. The dashed line is the target.`;
  return labelled ? captioned(chart, ["100%", percent(floor)], caption) : chart;
}
