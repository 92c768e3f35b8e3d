// Giving a class to the tiles of a grid: by its key, by typing its name, or with a button.

import { choiceForKey, keyCap, shortcutOf } from "./class-keys.js";
import { className } from "./colours.js";
import { button, changeDetector, el, kbd, refill } from "./dom.js";
import { handle, isCharacter, isPlain } from "./keys.js";
import { classNamed, classNames, state } from "./project.js";

const [FEW, RECENT] = [10, 4];
let recent = [];

/** Among many classes, the buttons are those that were given last. */
export function noteGiven({ name }) {
  if (!recent.includes(name)) recent = [...recent, name].slice(-RECENT);
}

export class ClassBar {
  #hasChanged = changeDetector();
  element = el("div.class-bar", { role: "group", ariaLabel: "Give a class" });

  /** `give(choice)` takes a class. `find(typed)` opens the list of all classes. */
  constructor(give, find) {
    Object.assign(this, { give, find });
  }

  render() {
    const names = state.classes.length <= FEW ? classNames() : recent.filter(classNamed);
    if (!this.#hasChanged(names, names.map(shortcutOf))) return;
    const chip = (name) =>
      Object.assign(button("", () => this.give({ name }), keyCap(name), className(name)), shortcutOf(name));
    refill(this.element, names.map(chip), button("", () => this.find(""), kbd("A–Z"), "Other or new…"));
  }

  press(event) {
    const choice = choiceForKey(event);
    const isTyped = isPlain(event) && isCharacter(event) && /[\p{L}\p{N}]/u.test(event.key);
    if (choice) handle(event, () => this.give(choice));
    else if (isTyped) handle(event, () => this.find(event.key));
  }
}
