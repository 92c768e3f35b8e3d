// The Waiting tab: answers whose rows were not recognised after the data changed.

import { labelled, loader } from "./cases.js";
import { className } from "./colours.js";
import { button, counted, el, message, quiet } from "./dom.js";
import { fieldList } from "./item.js";
import { state, take } from "./project.js";
import { pickRow, rowButton } from "./row-picker.js";
import { get } from "./server.js";

const load = async () => (state.waiting ? get("waiting") : { count: 0 });

export const element = el("div");
export const render = loader(load, element, draw);
export const focus = () => render().then(() => focusCase(0));

function focusCase(at) {
  const cases = [...element.querySelectorAll(".case")];
  (cases[at] ?? cases.at(-1))?.querySelector("button").focus();
}

function draw({ count, answers }) {
  if (!count) return message("No answer is waiting", quiet("Every answer has its row."));
  const text = quiet(
    "The data has changed, and these rows were not recognised. Pick the row that an answer was given for. ",
    "If it has left the data, the answer can go on waiting.",
    count > answers.length && ` The first ${answers.length} are shown.`,
  );
  const title = el("h2", {}, `${counted(count, "answer")} waiting for a row`);
  return el(
    "section.card.stack",
    {},
    title,
    text,
    el("ul.cases.wide", {}, answers.map(waitingAnswer)),
  );
}

function waitingAnswer(answer, at) {
  const { number, name, former_row: formerRow, candidates } = answer;
  const place = async (row) => {
    if (!(await take({ action: "place", number, row }, `Put ${name} on row ${row}`))) return;
    await render();
    focusCase(at);
  };
  const search = async () => {
    const row = await pickRow("Which row was this answer for?", formerItem(answer));
    if (row !== undefined) await place(row);
  };
  const finder = button("", search, candidates.length ? "Another row…" : "Find its row…");
  const choices = el(
    "div.stack",
    {},
    candidates.length
      ? el(
          "div.row-choices",
          {},
          candidates.map((tile) => rowButton(tile, place)),
        )
      : quiet("No row is like it."),
    el(
      "div.buttons",
      {},
      labelled(`${finder.textContent} for ${name}, once on row ${formerRow}`, finder),
    ),
  );
  return el("li.case.waiting", {}, formerItem(answer), choices);
}

const formerItem = ({ name, former_row: formerRow, cells }) =>
  el(
    "div.former.stack",
    {},
    el("h3", {}, className(name), el("span.quiet", {}, `was on row ${formerRow}`)),
    cells.length ? fieldList(cells) : quiet("The project has none of that row’s cells."),
  );
