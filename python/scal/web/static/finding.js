// The goal of finding one class: starting and ending it, and the plot of finds against rows read.

import { captioned, courseChart, HEIGHT, WIDTH } from "./course-chart.js";
import { askText } from "./dialogs.js";
import { button, counted, message, number, quiet } from "./dom.js";
import { noun, state, take } from "./project.js";

export async function startFinding(name) {
  if (await take({ action: "find", name }, `Now finding ${name}`)) location.hash = "#label";
}

async function askWhatToFind() {
  const why =
    "Name it, or describe it in a few words. scal then asks about the likeliest rows first.";
  const name = await askText("What do you want to find?", why, "", "Find");
  if (name) await startFinding(name);
}

/** Switches to the other goal. */
export function goalCard() {
  if (!state.search) {
    const why =
      "If only one kind of row matters, scal can ask about those first, and tell when you have them all.";
    return message(
      `Find one ${noun()}`,
      quiet(why),
      button("", askWhatToFind, `Find a ${noun()}…`),
    );
  }
  const stop = async () => {
    if (await take({ action: "stop_finding" }, "Now labelling every row")) location.hash = "#label";
  };
  const why =
    "scal then asks about the rows that it is least sure of. Your answers are kept, and you can come back.";
  return message("Label every row", quiet(why), button("", stop, "Stop finding"));
}

/** The finds against the rows read. The dashed line is what reading in no order would find. */
export function findsPlot({ labelled = false } = {}) {
  const { course, found } = state.search;
  if (!course.length) return null;
  const [read, most] = [
    Math.max(state.answers, course.at(-1)[0]),
    Math.max(found, course.at(-1)[1]),
  ];
  const at = (answers, finds) => `${(WIDTH * answers) / read},${HEIGHT * (1 - finds / most)}`;
  const steps = course.flatMap(([answers, finds], i) => [
    at(answers, course[i - 1]?.[1] ?? 0),
    at(answers, finds),
  ]);
  const line = [at(0, 0), ...steps, at(read, course.at(-1)[1])];
  const label = `${counted(found, "find")} in ${counted(read, "answer")}, the last at answer ${number(course.at(-1)[0])}`;
  const chart = courseChart(label, {
    area: [...line, at(read, 0)],
    reference: { x1: 0, y1: HEIGHT, x2: WIDTH, y2: HEIGHT * (1 - read / state.rows) },
    line,
  });
  const caption = `${label}. The dashed line is for reading in no order.`;
  return labelled ? captioned(chart, [number(most), "0"], caption) : chart;
}
