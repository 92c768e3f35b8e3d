// A row with its chooser, as labelling, the audit and corrections all show it.

import { Chooser } from "./chooser.js";
import { el, fill } from "./dom.js";
import { state } from "./project.js";
import { subject } from "./rows.js";

export function asking(onPick, onSkip) {
  const chooser = new Chooser(onPick, onSkip);
  const row = el("section.subject");
  const element = el("div.asking.card", {}, row, chooser.element);
  return {
    element,
    /** Puts the question into `parent`. Re-inserting it would close a phone's keyboard. */
    show(parent, question) {
      if (element.parentNode !== parent) fill(parent, element);
      element.classList.toggle("of-table", !state.pictures);
      fill(row, subject(question));
      chooser.show(question);
      chooser.focus();
    },
  };
}
