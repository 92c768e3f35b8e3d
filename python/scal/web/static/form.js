// A row's tags, or several of its fields, with the likely values already set.

import { choiceForKey, keyCap, shortcutOf } from "./class-keys.js";
import { nameAmong } from "./colours.js";
import { button, changeDetector, clamped, el, fill, hasKeyboard, hints, kbd } from "./dom.js";
import { groupOf, options } from "./matching.js";
import { busy, placeOf, state, tagsIn } from "./project.js";

/** With more tags, only the likeliest are shown, and typing finds the others. */
const MOST_SHOWN = 60;
const NONE = -1;

const ownPart = ({ answer, suggestion, ranking }) => {
  const { field: name, has_tags, classes } = state;
  return { name, has_tags, classes, answer, suggestion, ranking };
};

/** It is used as a `Chooser` is. */
export class Form {
  #row;
  /** For each field, what the server sent and the set of names that are `on`. */
  #parts = [];
  #active = 0;
  #options = [];
  #current = NONE;
  #hasChanged = changeDetector();
  #input = el("input.find", {
    ariaLabel: "Find or create",
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: false,
    maxLength: 200,
    oninput: () => this.#filter(),
  });
  #help = el("p.help", { role: "status" });
  #fields = el("div.form-fields");

  /** `onPick(choice)` saves the row. Without `onSkip`, it cannot be skipped. */
  constructor(onPick, onSkip) {
    Object.assign(this, { onPick, onSkip });
    const skip = onSkip && button(".skip", onSkip, "Can’t tell ", kbd("?"));
    const saver = button(".primary.save", () => this.#save(), "Save ", kbd("Enter"));
    this.keys = el("div.chooser-keys");
    const entry = el("div.entry", {}, this.#input, skip, saver);
    this.element = el("section.chooser.form", {}, entry, this.#help, this.#fields, this.keys);
  }

  show(_, question) {
    const parts = question.form?.length ? question.form : [ownPart(question)];
    // A model update must not change what is set under someone's fingers, unless an audit hides it.
    const isFresh = this.#hasChanged(
      question.row,
      parts.map(({ name, ranking }) => [name, ranking === null]),
    );
    const isSame = !isFresh && question.row === this.#row;
    const earlier = this.#parts;
    this.#parts = parts.map((part, at) => {
      const value = part.suggestion ?? part.answer;
      const preset = new Set(part.has_tags ? tagsIn(value) : value === null ? [] : [value]);
      return isSame
        ? { ...earlier[at], classes: part.classes }
        : { ...part, on: preset, added: [] };
    });
    this.#row = question.row;
    if (isSame) return this.#draw();
    this.#activate(0);
  }

  reset() {
    this.#row = undefined;
  }

  focus() {
    if (hasKeyboard.matches) this.#input.focus({ preventScroll: true });
  }

  press(key) {
    const typed = this.#input.value;
    const choice = !typed && choiceForKey(key, this.#part.classes);
    if (choice) return key.handle(() => this.#toggle(this.#active, choice));
    if (key.pressesControl) return;
    const highlighted = this.#options[this.#current];
    const toggle = () => this.#toggle(this.#active, highlighted);
    key.run({
      ArrowDown: () => (typed ? this.#move(1) : this.#activate(this.#active + 1)),
      ArrowUp: () => (typed ? this.#move(-1) : this.#activate(this.#active - 1)),
      ArrowRight: !typed && (() => this.#move(1)),
      ArrowLeft: !typed && (() => this.#move(-1)),
      " ": !typed && highlighted && toggle,
      Escape: typed && (() => this.#activate(this.#active)),
      Enter: () =>
        !typed
          ? this.#save()
          : highlighted
            ? toggle()
            : this.#say("Pick one with ↓, or create it with Shift Enter."),
      "Shift+Enter": () =>
        typed.trim() &&
        this.#toggle(
          this.#active,
          this.#options.find(({ isExact, isNew }) => isExact || isNew),
        ),
      "?": !typed && this.onSkip,
    });
    if (!key.isHandled && (key.character || key.isComposing))
      this.#input.focus({ preventScroll: true });
  }

  get #part() {
    return this.#parts[this.#active];
  }

  #say(text) {
    fill(this.#help, text);
  }

  #activate(at) {
    this.#active = clamped(at, 0, this.#parts.length - 1);
    this.#input.value = "";
    this.#input.placeholder = `Type to find or create a ${this.#part.has_tags ? "tag" : "class"}`;
    this.#filter();
  }

  #filter() {
    const typed = this.#input.value.trim();
    this.#options = typed
      ? options(allNames(this.#part), typed)
      : shownNames(this.#part).map((name) => ({ name }));
    this.#current = typed && !this.#options[0].isNew ? 0 : NONE;
    this.#say();
    this.#draw();
  }

  #move(by) {
    this.#current = clamped(this.#current + by, 0, this.#options.length - 1);
    this.#draw();
    this.#fields.querySelector(".current")?.scrollIntoView({ block: "nearest" });
  }

  /** Setting a field of single classes moves on to the next field. */
  #toggle(at, { name, isNew }) {
    const part = this.#parts[at];
    if (isNew && part.has_tags && name.includes(";"))
      return this.#say("A tag’s name cannot hold a ;. Add them one by one.");
    if (isNew) part.added.push(name);
    if (!part.has_tags) part.on.clear();
    if (!part.on.delete(name)) part.on.add(name);
    const staysPut = part.has_tags && at === this.#active && !this.#input.value;
    if (staysPut) this.#draw();
    else this.#activate(part.has_tags ? at : at + 1);
    this.focus();
  }

  #save() {
    const lacking = this.#parts.findIndex(({ has_tags: hasTags, on }) => !hasTags && !on.size);
    if (lacking >= 0) {
      this.#activate(lacking);
      return this.#say(`Pick a class for ${this.#part.name} first.`);
    }
    const cell = ({ has_tags: hasTags, on }) => (hasTags ? JSON.stringify([...on]) : [...on][0]);
    const added = this.#parts.filter(({ added, on }) => added.some((name) => on.has(name)));
    if (busy) return;
    this.onPick({
      name: cell(this.#parts[0]),
      isNew: added.length > 0,
      text: this.#parts.map(({ on }) => [...on].join(", ") || "no tags").join(" · "),
      answers: Object.fromEntries(this.#parts.map((part) => [part.name, cell(part)])),
      create: added.map(cell),
    });
  }

  #draw() {
    const lists = () => [...this.#fields.querySelectorAll(".chips")];
    const scrolled = lists().map(({ scrollTop }) => scrollTop);
    fill(
      this.#fields,
      this.#parts.map((part, at) => this.#field(part, at)),
    );
    for (const [at, list] of lists().entries()) list.scrollTop = scrolled[at] ?? 0;
    fill(
      this.keys,
      hints(
        ["1–9", "or typing sets one"],
        ["← → Space", "too"],
        this.#parts.length > 1 && ["↑ ↓", "change the field"],
      ),
    );
  }

  #field(part, at) {
    const isActive = at === this.#active;
    const shown = isActive ? this.#options : shownNames(part).map((name) => ({ name }));
    const isTree =
      !this.#input.value &&
      new Set(shown.map(({ name }) => groupOf(name) ?? name)).size < shown.length;
    const chips = shown.map((option, place) => {
      const group = isTree && groupOf(option.name);
      const heading =
        isTree &&
        group !== (place ? groupOf(shown[place - 1].name) : undefined) &&
        el("b.group", {}, group?.slice(0, -1));
      return [
        heading,
        this.#chip(part, at, option, group ? group.length : 0, isActive && place === this.#current),
      ];
    });
    const title =
      this.#parts.length > 1 ? part.name : part.has_tags ? "Which tags does it have?" : part.name;
    const chosen = el(
      "span.chosen.quiet",
      {},
      [...part.on].join(", ") || (part.has_tags ? "none" : ""),
    );
    const meaning =
      isActive &&
      part.classes.find(({ name }) => name === this.#options[this.#current]?.name)?.definition;
    const properties = { role: "group", ariaLabel: part.name, ariaCurrent: isActive };
    return el(
      "div.form-field",
      properties,
      el("h2", {}, el("bdi", {}, title), chosen),
      el("div.chips", {}, chips),
      meaning && el("p.quiet", {}, meaning),
    );
  }

  #chip({ classes, on, has_tags: hasTags }, at, option, start, isCurrent) {
    const { name, isNew } = option;
    const content = isNew
      ? [`New “${name}” `, kbd("Shift Enter")]
      : [at === this.#active && keyCap(name, classes), nameAmong(classes, name, name.slice(start))];
    const chip = button(
      isCurrent ? ".chip.current" : ".chip",
      () => this.#toggle(at, option),
      content,
    );
    const title = classes.find((each) => each.name === name)?.definition ?? "";
    const role = hasTags ? "checkbox" : "radio";
    return Object.assign(
      chip,
      { role, title, ariaChecked: on.has(name), ariaLabel: name, tabIndex: -1 },
      at === this.#active && shortcutOf(name, classes),
    );
  }
}

const allNames = ({ classes, added }) => [
  ...new Set([
    ...classes.map(({ name }) => name).sort((a, b) => placeOf(a, classes) - placeOf(b, classes)),
    ...added,
  ]),
];

/** They keep their places from row to row, with those of one group together. */
function shownNames(part) {
  const names = allNames(part);
  const likeliest = new Set([...part.on, ...(part.ranking ?? names)].slice(0, MOST_SHOWN));
  const shown = names.filter((name) => names.length <= MOST_SHOWN || likeliest.has(name));
  const firstOfGroup = (name) => shown.findIndex((each) => groupOf(each) === groupOf(name));
  return shown.toSorted((a, b) => firstOfGroup(a) - firstOfGroup(b));
}
