// The list of classes to pick from, with the field that finds or creates one.

import { choiceForKey, keyCap, shortcutOf } from "./class-keys.js";
import { className } from "./colours.js";
import { button, changeDetector, clamped, el, fill, hasKeyboard, hints, kbd } from "./dom.js";
import { branches, looksLikeSeveral, options } from "./matching.js";
import { busy, classNamed, classNames, state } from "./project.js";
import { examples } from "./tiles.js";

/** Up to this many classes keep their places. More are listed likeliest first. */
const FEW = 10;
const NONE = -1;

export class Chooser {
  #question = {};
  #unsaved = [];
  #options = [];
  #current = NONE;
  #hasChanged = changeDetector();
  #input = el("input.find", {
    ariaLabel: "Find or create a class",
    role: "combobox",
    ariaExpanded: true,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: false,
    maxLength: 200,
    oninput: () => this.#filter(),
  });
  #starter = button(".skip", () => this.#start(), "New ", kbd("*"));
  #prompt = el("h2");
  #help = el("p.help", { role: "status" });
  #list = el("div.choices", { role: "listbox", ariaLabel: "Classes", tabIndex: -1 });
  #keys = el("div.chooser-keys");

  /** `onPick(choice)` takes `{name, isNew}`. Without `onSkip`, a row cannot be skipped. */
  constructor(onPick, onSkip) {
    Object.assign(this, { onPick, onSkip });
    const skip = onSkip && button(".skip", onSkip, "Can’t tell ", kbd("?"));
    const entry = el("div.entry", {}, this.#input, this.#starter, skip);
    this.#input.ariaControlsElements = [this.#list];
    const parts = [this.#prompt, entry, this.#help, this.#list, this.#keys];
    this.element = el("section.chooser", {}, parts);
  }

  /** `unsaved` are new classes that were named but have no answer yet. */
  show(prompt, question = {}, { typed = "", unsaved = [], savesAtOnce = false } = {}) {
    this.#starter.hidden = !savesAtOnce;
    this.#starter.title = "A new class, which names itself";
    const isSameRow = question.row !== undefined && question.row === this.#question.row;
    const turnsBlind = question.ranking === null && this.#question.ranking !== null;
    const highlighted = isSameRow && !turnsBlind && this.#options[this.#current]?.name;
    // A model update must not move the options, or the highlight, under someone's fingers.
    const ranking = (highlighted && this.#question.ranking) || question.ranking;
    [this.#question, this.#unsaved] = [{ ...question, ranking }, unsaved];
    if (!isSameRow) this.#input.value = typed;
    this.#input.placeholder = state.classes.length ? "Type to find or create" : "Type a class name";
    fill(this.#prompt, state.classes.length ? prompt : "What is this? Name your first class.");
    const shown = state.classes.map((each) => [
      each.name,
      each.key,
      each.examples,
      each.definition,
    ]);
    if (
      !this.#hasChanged(question.row, question.suggestion, question.ranking === null, shown) &&
      isSameRow
    )
      return;
    this.#filter();
    if (highlighted) this.#highlight(this.#options.findIndex(({ name }) => name === highlighted));
  }

  /** Forgets the row, so that it starts afresh if it is shown again. */
  reset() {
    this.#question = {};
  }

  focus() {
    if (hasKeyboard.matches) this.#input.focus({ preventScroll: true });
  }

  /** Takes a key wherever the focus is, so that typing always finds a class. */
  press(key) {
    const choice = !this.#input.value && choiceForKey(key);
    if (choice) return key.handle(() => this.#pick(choice));
    if (key.pressesControl) return;
    const typed = this.#input.value;
    key.run({
      ArrowDown: () => this.#move(1),
      ArrowUp: () => this.#move(-1),
      Escape: typed && (() => this.#clear()),
      Enter: () => this.#pick(this.#options[this.#current]),
      "Shift+Enter": () => this.#create(),
      "?": !typed && this.onSkip,
      "*": !typed && !this.#starter.hidden && (() => this.#start()),
    });
    if (!key.isHandled && (key.character || key.isComposing))
      this.#input.focus({ preventScroll: true });
  }

  get #names() {
    const names = classNames();
    const likely = names.length > FEW ? (this.#question.ranking ?? []).filter(classNamed) : [];
    return [...new Set([...likely, ...names, ...this.#unsaved])];
  }

  #filter() {
    const typed = this.#input.value.trim();
    const names = this.#names;
    const { suggestion } = this.#question;
    const level = !typed || typed.endsWith("/") ? branches(names, typed) : [];
    const isHidden =
      !typed && names.includes(suggestion) && !level.some(({ name }) => name === suggestion);
    this.#options = level.length
      ? [...(isHidden ? [{ name: suggestion }] : []), ...level]
      : options(names, typed);
    fill(
      this.#list,
      this.#options.map((option) => this.#choice(option)),
    );
    this.#list.classList.toggle("few", names.length <= FEW / 2);
    this.#list.classList.toggle("cards", names.length > FEW / 2 && state.kind === "pictures");
    this.#list.scrollTop = 0;
    const isList = !state.has_tags && this.#options.at(-1)?.isNew && looksLikeSeveral(typed, names);
    fill(
      this.#help,
      isList &&
        "That would be one class. For several a row, add a field of tags on the Classes tab.",
    );
    if (!typed) this.#highlight(this.#options.findIndex(({ name }) => name === suggestion));
    else this.#highlight(this.#options[0].isExact || !names.length ? 0 : NONE);
    const hasKeys = !typed && state.classes.some(({ key }) => key);
    const keys = hints(
      ["Enter", "takes the highlighted class"],
      names.length > 0 && ["↑ ↓", "move"],
      hasKeys && ["Space", "first, to type a number"],
    );
    const start = el(
      "a.button",
      { href: "#classes" },
      "Not sure of the classes? See groups of like rows",
    );
    fill(this.#keys, names.length || this.#starter.hidden ? keys : start);
  }

  #choice({ name, isNew, isGroup }) {
    const choice = button(
      isNew ? ".choice.new" : ".choice",
      () => this.#pick({ name, isNew, isGroup }),
      !isNew && keyCap(name),
      isNew ? el("span.class-name", {}, el("bdi", {}, `New class “${name}”`)) : className(name),
      el("kbd.enter", { ariaHidden: true }, "Enter"),
      isNew
        ? el("kbd.create", {}, "Shift Enter")
        : isGroup
          ? el("span.examples.quiet", {}, "›")
          : this.#examples(name),
    );
    const ariaLabel = isNew ? `New class ${name}` : name;
    const title = classNamed(name)?.definition ?? "";
    if (title) choice.append(el("span.definition", { dir: "auto" }, title));
    return Object.assign(
      choice,
      { role: "option", tabIndex: -1, ariaLabel, title },
      shortcutOf(name),
    );
  }

  #examples(name) {
    return examples(
      (classNamed(name)?.examples ?? []).filter(({ row }) => row !== this.#question.row),
    );
  }

  #highlight(at) {
    this.#current = at;
    for (const [each, choice] of [...this.#list.children].entries())
      choice.ariaSelected = each === at;
    this.#input.ariaActiveDescendantElement = this.#list.children[at] ?? null;
  }

  #move(by) {
    this.#highlight(clamped(this.#current + by, 0, this.#options.length - 1));
    this.#list.children[this.#current]?.scrollIntoView({ block: "nearest" });
  }

  /** Takes the name as it is typed, whether or not it is a class yet. */
  #create() {
    const option = this.#options.find(({ isExact, isNew }) => isExact || isNew);
    if (option) this.#pick(option);
    else fill(this.#help, "Type the new class’s name, and then press Shift Enter.");
  }

  #start() {
    if (!busy) this.onPick({ namesItself: true });
  }

  #clear() {
    this.#input.value = "";
    this.#filter();
  }

  #pick(option) {
    if (option?.isGroup) {
      this.#input.value = option.name;
      this.#filter();
      this.#highlight(0);
      this.focus();
    } else if (option) {
      const isNew = option.isNew || this.#unsaved.includes(option.name);
      if (!busy) this.onPick({ name: option.name, isNew });
    } else if (this.#input.value.trim()) {
      fill(this.#help, "No class has that name. Pick one with ↓, or create it with Shift Enter.");
    } else {
      fill(this.#help, "There is no suggestion. Pick a class, or type its name.");
    }
  }
}
