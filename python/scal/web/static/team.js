// The Team tab: who is answering, how well people agree, and the rows where they do not.

import { inspect } from "./asking.js";
import { decision, labelled, loader } from "./cases.js";
import { className } from "./colours.js";
import { askText } from "./dialogs.js";
import { button, counted, el, fill } from "./dom.js";
import { annotator, setAnnotator, take } from "./project.js";
import { get } from "./server.js";

const who = el("h2");
const disagreements = el("section.card.stack");
const load = loader(() => get("disagreements"), disagreements, draw);
const changer = button("", changeName, "Change name");

export const element = el(
  "div.stack",
  {},
  el("section.card.heading", {}, who, changer),
  disagreements,
);

export function render() {
  const name = annotator();
  fill(
    who,
    name ? ["This tab answers as ", el("bdi", {}, name)] : "This tab’s answers have no name",
  );
  return load();
}

export const focus = () =>
  render().then(() => (element.querySelector(".buttons button") ?? changer).focus());

async function changeName() {
  const text = "Each answer from this tab is saved with it.";
  const name = await askText("Your name", text, annotator());
  if (name) setAnnotator(name);
  render();
}

function draw({ agreement, count, tiles }) {
  const shown = count > tiles.length && ` The first ${tiles.length} are shown.`;
  return [
    el("h2", {}, count ? `${counted(count, "disagreement")} to settle` : "No disagreements"),
    el(
      "p.quiet",
      { id: "agreement" },
      agreement ?? "No row has been answered by two people.",
      shown,
    ),
    count > 0 && el("ul.cases", {}, tiles.map(disagreement)),
  ];
}

function settle(row, { name, isNew = false }) {
  take({ action: "settle", row, name, create: isNew }, `Settled row ${row} as ${name}`);
}

function disagreement(tile) {
  const { row, sides } = tile;
  const open = () => inspect(row).then((choice) => choice && settle(row, choice));
  const side = ({ name, annotators }) => {
    const people = annotators.map((each) => each || "no name").join(", ");
    const content = [className(name), el("bdi.quiet", {}, people)];
    // The class may have no answer in force, if this was its only one.
    const control = button("", () => settle(row, { name, isNew: true }), content);
    return labelled(`Settle row ${row} as ${name}, the answer of ${people}`, control);
  };
  return decision(tile, open, [...sides.map(side), button("", open, "Another class…")]);
}
