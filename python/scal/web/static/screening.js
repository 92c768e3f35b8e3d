// A row of a search, to be read at length and decided with one of two keys.

import { button, changeDetector, el, fill, hints, kbd } from "./dom.js";
import { item } from "./item.js";
import { answer, busy, classNamed, skip, state, tagChoice } from "./project.js";
import { isPictured } from "./tiles.js";
import { zoom } from "./zoom.js";

const subject = el("section.subject");
const decisions = el("div.decisions");
const element = el("div.screening.card", {}, subject, decisions);
const [showsAnother, offersOthers] = [changeDetector(), changeDetector()];
let question;

/** With more classes, a row that is not sought still needs its own, from the list of them all. */
export const suits = () => state.search?.others.length === 1;

/** Marks do not change while a row is on show, which would move the text under the reader's eye. */
export function show(parent, asked, actions) {
  const isNew = showsAnother(asked.row) || !element.isConnected;
  if (element.parentNode !== parent) fill(parent, element);
  question = asked;
  if (offersOthers(state.search.name, state.search.others)) fill(decisions, buttons());
  if (!isNew) return;
  fill(subject, item(question, ...actions));
  focus();
}

export const focus = () => subject.querySelector(".content")?.focus({ preventScroll: true });

export function press(key) {
  const [yes, no] = [() => decide(state.search.name), () => decide(state.search.others[0])];
  // An arrow that is held down must not answer rows unseen.
  if (!key.isRepeat) key.run({ ArrowRight: yes, ArrowLeft: no });
  key.run({ y: yes, Y: yes, n: no, N: no, "?": () => skip(question) });
  if (isPictured(question)) key.run({ "+": () => zoom(question) });
}

function decide(name) {
  if (busy) return;
  const { name: sought } = state.search;
  if (state.has_tags)
    answer({ row: question.row }, tagChoice({ name: sought, isNew: true }, name === sought));
  else answer(question, { name, isNew: !classNamed(name)?.answers });
}

function buttons() {
  const {
    name,
    others: [other],
  } = state.search;
  const choice = (style, each, ...content) => {
    const control = button(style, () => decide(each), ...content);
    control.onmousedown = (event) => event.preventDefault(); // The keys go on scrolling the text.
    return Object.assign(control, { ariaLabel: each });
  };
  return [
    choice(".decision", other, kbd("← N"), el("bdi", {}, other)),
    choice(".decision.yes", name, el("bdi", {}, name), kbd("Y →")),
    button(".skip", () => skip(question), "Can’t tell ", kbd("?")),
    hints(["↑ ↓", "scroll"], ["Ctrl Z", "goes back"]),
  ];
}
