// A row in full: its picture, its whole texts, and its fields in order of importance.

import { className, colourOf } from "./colours.js";
import { button, el, kbd, number, quiet } from "./dom.js";
import { state } from "./project.js";
import { cellValue, isPictured, picture } from "./tiles.js";
import { zoom } from "./zoom.js";

const [SHORT_TEXT, LONGEST_MARKED] = [280, 50_000];

/** `actions` are buttons to put under the row. */
export function item(question, ...actions) {
  const { row, texts, identifiers } = question;
  const isPicture = isPictured(question);
  const names = identifiers.map(({ name, value }) => el("bdi", { title: name }, value));
  const origin = el(
    "p.origin.quiet",
    {},
    el("span", {}, "Row ", el("span.row", {}, `${row}`)),
    names,
  );
  const tools = isPicture && [button("", () => zoom(question), "Zoom ", kbd("+")), brightener()];
  const content = el(
    "div.content",
    { tabIndex: 0, role: "group", ariaLabel: `Row ${row}` },
    isPicture && Object.assign(picture(question, ""), { onclick: () => zoom(question) }),
    !question.is_scan &&
      texts.map((each, at) =>
        text(each, texts.length > 1 || question.cells.length > 0, at === 0 && texts.length > 1),
      ),
    question.cells.length > 0 && fields(question),
  );
  const guesses = question.guesses.map(([source, name]) =>
    el("span", {}, el("bdi", {}, `${source}:`), className(name)),
  );
  const guessed = guesses.length > 0 && el("p.guessed.quiet", {}, "Guessed by ", guesses);
  const remarks = el(
    "div",
    {},
    guessed,
    question.note && el("p.note", { dir: "auto" }, `✎ ${question.note}`),
  );
  return [
    content,
    remarks.hasChildNodes() && remarks,
    el("div.under-item", {}, origin, tools, actions),
  ];
}

function text({ name, value }, isNamed, isFirstOfSeveral) {
  const style = value.length > SHORT_TEXT ? "" : isFirstOfSeveral ? ".short.title" : ".short";
  return [
    isNamed && el("h3.quiet", {}, name),
    el(`p.whole${style}`, { dir: "auto" }, value ? marked(value) : "–"),
  ];
}

/** The text in pieces, with the words marked that speak for the class that is sought. */
function marked(text) {
  const words = new Set(state.search?.words);
  if (!words.size || text.length > LONGEST_MARKED) return text;
  const isTelling = (piece) => words.has(piece.normalize("NFKC").toLowerCase());
  return text
    .split(/([\p{L}\p{N}\p{M}]+)/u)
    .map((piece) => (isTelling(piece) ? el("mark", {}, piece) : piece));
}

/** Numbers that tell the likeliest classes apart are plotted against the middle half of each. */
function fields({ cells, profile, columns }) {
  const classes = profile?.classes ?? [];
  const plots = new Map(classes.length ? profile.plotted.map((line) => [line.name, line]) : []);
  const trackOf = ({ name, value }) =>
    value !== null && plots.has(name) && track(plots.get(name), classes);
  const legend = [el("span.row-mark", {}, "this row"), "middle half of", classes.map(className)];
  return [
    fieldList(cells, trackOf),
    columns > cells.length && quiet(`And ${number(columns - cells.length)} more columns.`),
    plots.size > 0 && el("p.legend.quiet", {}, legend),
  ];
}

/** Each cell's name and value, and beside it any plot that `plotOf(cell)` gives. */
export function fieldList(cells, plotOf = () => null) {
  const line = (cell) => {
    const plot = plotOf(cell);
    const name = el("dt", { title: cell.name }, cell.name);
    return [name, el(plot ? "dd.plotted" : "dd", {}, cellValue(cell), plot)];
  };
  return el("dl.fields", {}, cells.map(line));
}

function track({ place, bands }, classes) {
  const band = ([from, to], at) =>
    el("i.band", { "--from": from, "--to": to, "--colour": colourOf(classes[at]) });
  return el("span.track", { ariaHidden: true }, bands.map(band), el("i.mark", { "--from": place }));
}

/** A toggle that brightens pictures, since the ones asked about are often dark. */
function brightener() {
  const { classList } = document.body;
  const toggle = () => (control.ariaPressed = classList.toggle("brightened"));
  const control = button("", toggle, "Brighten");
  control.ariaPressed = classList.contains("brightened");
  control.onmousedown = (event) => event.preventDefault(); // Keep the focus in the chooser.
  return control;
}
