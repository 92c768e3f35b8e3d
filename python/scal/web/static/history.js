// The History tab: answers, the latest first, and any other rows that fit some filters.

import { counted, el, fill, focusIfFree } from "./dom.js";
import { alphabetical, noun, state } from "./project.js";
import { Results } from "./results.js";
import { get, withQuery } from "./server.js";

const SHOWN = {
  answered: "Answers, the latest first",
  unanswered: "Unanswered rows",
  skipped: "Skipped rows",
  noted: "Rows with a note",
  duplicates: "Duplicates",
  all: "All rows",
};
const results = new Results();
const percent = (name, ariaLabel, placeholder) =>
  el("input", { name, ariaLabel, placeholder, type: "number", min: 0, max: 100 });
const option = (value, text = value) => el("option", { value }, text);
const show = el(
  "select",
  { name: "show", ariaLabel: "Which rows" },
  Object.entries(SHOWN).map((each) => option(...each)),
);
const [label, annotator, column] = ["class", "annotator", "column"].map((name) =>
  el("select", { name, ariaLabel: `By ${name}` }),
);
const value = el("input", {
  name: "value",
  ariaLabel: "The column’s value",
  placeholder: "is",
  maxLength: 1000,
});
const confidence = el(
  "span.quiet",
  {},
  "Confidence ",
  percent("least", "Least confidence", "0"),
  " to ",
  percent("most", "Most confidence", "100"),
  " %",
);
const form = el(
  "form.filters",
  { onchange: load, onsubmit: (event) => event.preventDefault() },
  show,
  label,
  annotator,
  column,
  value,
  confidence,
);
const hits = el("h2", { role: "status" });

export const element = el("section.card.stack", {}, form, hits, results.element);

export function render() {
  offer(label, `Any ${noun()}`, alphabetical());
  results.update();
}

export const focus = () => load().then(() => focusIfFree(results.count ? results : show));

export const press = (key) => results.press(key);

/** Rebuilding a list that is open would close it, so that is done only if it has changed. */
function offer(select, any, names) {
  const chosen = select.value;
  select.hidden = !names.length;
  if (
    JSON.stringify([...select.options].map((each) => each.value)) === JSON.stringify(["", ...names])
  )
    return;
  fill(
    select,
    option("", any),
    names.map((name) => option(name)),
  ).value = names.includes(chosen) ? chosen : "";
}

function load() {
  const query = Object.fromEntries(new FormData(form));
  const [path, shown] =
    query.show === "duplicates" ? ["duplicates", "all"] : ["history", query.show];
  value.hidden = !query.column;
  const tiles = async (n, start) => {
    const reply = await get(withQuery(path, { ...query, show: shown, n, start }));
    offer(annotator, "By anyone", reply.annotators);
    offer(column, "Any column", reply.columns);
    fill(hits, counted(reply.count, "row"));
    return reply;
  };
  const nothing =
    state.answers || shown !== "answered"
      ? "No row fits."
      : "Your answers will be listed here, where you can correct them.";
  return results.show(SHOWN[query.show], tiles, nothing);
}
