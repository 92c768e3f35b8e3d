// A row beside the classes, as the Label tab, the audit and corrections all show it.

import { Chooser } from "./chooser.js";
import { modal } from "./dialogs.js";
import { changeDetector, el, fill } from "./dom.js";
import { Form } from "./form.js";
import { item } from "./item.js";
import { onKey } from "./keys.js";
import { report } from "./notice.js";
import { answer, state } from "./project.js";
import { get } from "./server.js";
import { isPictured } from "./tiles.js";
import { zoom } from "./zoom.js";

export class Asking {
  #question;
  #subject = el("section.subject");
  #hasChanged = changeDetector();
  #chooser;
  #choosers;
  #actions;

  /** `onPick(question, choice)` and `onSkip(question)` save. `actions(question)` gives buttons. */
  constructor(onPick, onSkip, actions = () => []) {
    const skip = onSkip && (() => onSkip(this.#question));
    const pick = (choice) => onPick(this.#question, choice);
    this.#choosers = { single: new Chooser(pick, skip), form: new Form(pick, skip) };
    this.#chooser = this.#choosers.single;
    this.#actions = actions;
    this.element = el("div.asking.card", {}, this.#subject, this.#chooser.element);
  }

  /** Puts the question into `parent`. Re-inserting it would close a phone's keyboard. */
  show(parent, question, options) {
    const isNew = !this.element.isConnected || question.row !== this.#question?.row;
    if (this.element.parentNode !== parent) fill(parent, this.element);
    this.#question = question;
    this.element.dataset.kind = state.kind;
    const chooser = this.#choosers[state.has_tags || question.form?.length ? "form" : "single"];
    if (chooser !== this.#chooser) this.#chooser.element.replaceWith(chooser.element);
    this.#chooser = chooser;
    if (isNew) this.#chooser.reset();
    if (
      this.#hasChanged(question.row, question.ranking === null, question.guesses, question.note) ||
      isNew
    ) {
      fill(this.#subject, item(question, ...this.#actions(question)));
    }
    this.#chooser.show(prompt(question), question, options);
    if (!isNew) return;
    this.focus();
    this.#subject.scrollIntoView({ block: "nearest" });
  }

  focus() {
    this.#chooser.focus();
  }

  press(key) {
    if (isPictured(this.#question) && !key.isInField) key.run({ "+": () => zoom(this.#question) });
    const scrolls = key.isArrow && key.target.matches(".content");
    if (!scrolls) this.#chooser.press(key);
  }
}

function prompt({ ranking, suggestion, answer }) {
  if (answer !== null) return ["Answered as ", el("bdi", {}, answer), ". Which class is it?"];
  if (ranking && suggestion === null) return "Which class is this? It may be a new one.";
  return "Which class is this?";
}

/** Shows any row in full, and resolves to the class that is picked for it. */
export async function inspect(row, options) {
  const question = await get(`items/${row}`).catch(report);
  if (!question) return undefined;
  let asking;
  const choice = modal(".large", `Row ${row}`, (close, dialog) => {
    const stage = el("div");
    asking = new Asking((_, picked) => close(picked));
    asking.show(stage, question, options);
    onKey(dialog, (key) => asking.press(key));
    return stage;
  });
  asking.focus();
  return choice;
}

export async function correct(row) {
  const choice = await inspect(row, { savesAtOnce: true });
  if (choice) await answer({ row }, choice);
}

/** Resolves to a class, for rows that are on show already. */
export const pickClass = (title, options) =>
  modal(".picker", title, (close, dialog) => {
    const chooser = new Chooser(close);
    chooser.show(title, {}, options);
    onKey(dialog, (key) => chooser.press(key));
    return chooser.element;
  });
