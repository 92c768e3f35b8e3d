// The main tab: the next question, beside an overview of the labels.

import { asking } from "./asking.js";
import { el, fill, message, quiet } from "./dom.js";
import { overview } from "./overview.js";
import { answer, skip, state } from "./project.js";

const question = asking(answer, skip);
const stage = el("div");
const side = el("aside");

export const element = el("div.labelling", {}, stage, side);

export function render() {
  if (state.question) question.show(stage, state.question);
  else fill(stage, message("Nothing left to ask", quiet("Your labels are ready to download.")));
  fill(side, overview());
}
