// The list of keys, and what scal noted about the data.

import { modal } from "./dialogs.js";
import { el, quiet } from "./dom.js";
import { state } from "./project.js";

const KEYS = [
  ["0–9", "Gives the class with that key: to the question, a tile or the selection"],
  [
    "Alt A",
    "The same, for the classes after the tenth. On a Mac, add Control if Option types a character",
  ],
  ["A–Z", "Finds a class. ↓ picks a match, and Shift Enter creates a class"],
  ["Enter", "Takes the highlighted class, or confirms a screenful"],
  [
    "↑ ↓",
    "With several fields: goes to another. A key or a name sets a tag or clears it, and Enter saves",
  ],
  ["→ ←", "While finding a class: the row is of it, or is not. Y and N do the same"],
  ["?", "Skips a question"],
  ["*", "Gives a new class, which names itself"],
  ["#", "Puts a note on a row"],
  [".", "Switches between single questions and screenfuls"],
  ["Space", "Marks a tile. With Shift, or with Shift and arrows, a range"],
  ["Ctrl A", "Marks every tile. Esc clears the marks"],
  ["+", "Zooms into a picture, or shows a tile whole"],
  ["=", "Finds more rows like this one"],
  ["/", "Searches"],
  ["[ ]", "Goes to the tab before, or the next"],
  ["Ctrl Z", "Takes back this tab’s last step"],
  ["Ctrl S", "Downloads the table with its labels"],
];

export const help = () =>
  modal(".picker", "Keys", () => [
    el("h2", { tabIndex: -1, autofocus: true }, "Keys"),
    el(
      "dl.key-list",
      {},
      KEYS.map(([key, text]) => [el("dt", {}, el("kbd", {}, key)), el("dd", {}, text)]),
    ),
    state.notes.length > 0 && el("h2", {}, "About the data"),
    state.notes.map((note) => quiet(note)),
  ]);
