// Saving the result. It is fetched first, or an error would be saved as the file.

import { modal } from "./dialogs.js";
import { button, el, quiet } from "./dom.js";
import { branches } from "./matching.js";
import { notify, report } from "./notice.js";
import { alphabetical, classNames, noun, state } from "./project.js";
import { request } from "./server.js";

const KEEP_MS = 60_000;

const waiting = () => [
  el("h2", {}, "Download"),
  quiet(
    "The labels wait until every row is encoded. Your answers are saved, so you can go on, or stop and come back.",
  ),
];

const stem = () => state.title.replace(/(\.\w{1,7}){1,2}$/, "");
const reportFile = () => ({ path: "report.html", name: `${stem()}-report.html` });

export async function downloadReport() {
  if (state.encoding) return modal(".small", "Download", waiting);
  await save(reportFile()).catch(report);
}

export async function download() {
  if (state.encoding) return modal(".small", "Download", waiting);
  const file = await modal(".small", "Download", (close) => {
    const form = leavingOut();
    const offer = (style, text, path, name) => {
      const query = () => new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
      return button(
        style,
        () => close({ path: `${path}${path.includes("?") ? "&" : "?"}${query()}`, name }),
        text,
      );
    };
    return [
      el("h2", {}, "Download"),
      quiet(
        "Your own table, with the columns label, confidence and answered beside it.",
        state.sources.some((each) => each.is_stored) &&
          " The column changed marks each label that is no guess.",
      ),
      state.has_papers &&
        offer(
          ".primary",
          "Records as RIS, with a keyword for each decision",
          "table.ris",
          `${stem()}-screened.ris`,
        ),
      offer(
        state.has_papers ? "" : ".primary",
        "Table as CSV",
        "table.csv",
        `${stem()}-labelled.csv`,
      ),
      offer("", "Table for Excel", "table.xlsx", `${stem()}-labelled.xlsx`),
      (state.has_tags || state.fields.length > 1) &&
        offer(
          "",
          "Table as CSV, with a column for each tag",
          "table.csv?tags",
          `${stem()}-labelled.csv`,
        ),
      branches(classNames(), "").some(({ isGroup }) => isGroup) &&
        offer("", "Table as CSV, by top group", "table.csv?groups", `${stem()}-groups.csv`),
      offer("", "Labels alone, as CSV", "labels.csv", "labels.csv"),
      offer("", "Tasks for Label Studio", "label-studio.zip", `${stem()}-label-studio.zip`),
      offer("", "Folder for Hugging Face datasets", "dataset.zip", `${stem()}-dataset.zip`),
      button(
        "",
        () => close({ path: "scal.model", name: `${stem()}.model` }),
        "A model that labels new items",
      ),
      button("", () => close(reportFile()), "Report, as HTML"),
      el("details", {}, el("summary", {}, "Leave out rows, or set some aside for testing"), form),
    ];
  });
  if (file) await save(file).catch(report);
}

function leavingOut() {
  const line = (...parts) => el("label", {}, ...parts);
  const tick = (name, text) => line(el("input", { type: "checkbox", name }), ` ${text}`);
  const percent = (name) => el("input", { type: "number", name, min: 0, max: 100 });
  const classes = [
    el("option", { value: "" }, "none"),
    alphabetical().map((value) => el("option", { value }, value)),
  ];
  return el(
    "form.filters",
    { onsubmit: (event) => event.preventDefault() },
    tick("one_of_each", "Keep one of each group of duplicates"),
    tick("without_skipped", "Leave out skipped rows"),
    line(`Leave out the ${noun()} `, el("select", { name: "without" }, classes)),
    line("Leave out labels less sure than ", percent("least"), " %"),
    line("Set ", percent("test"), " % aside, in a column split"),
    quiet("Most labels are the model’s, so a score on the rows set aside is no true accuracy."),
  );
}

async function save({ path, name }) {
  notify(`Writing ${name}`);
  const content = await request(path);
  const href = URL.createObjectURL(content);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
  if (content.notes)
    await modal(".small", name, () => [el("h2", {}, `Saved ${name}`), quiet(content.notes)]);
}
