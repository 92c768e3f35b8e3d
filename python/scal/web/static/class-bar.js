// Giving a class to the tiles of a grid: by its key, by typing its name, or with a button.

import { choiceForKey, keyCap, shortcutOf } from "./class-keys.js";
import { className } from "./colours.js";
import { button, changeDetector, el, kbd, refill } from "./dom.js";
import { notify } from "./notice.js";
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

  /**
   * `give(choice, rows)` takes a class, and `find(typed, rows)` opens the list of all classes.
   * A key acts on `pointed()`. A button acts on `marked()`, as the way to it leads over other tiles.
   */
  constructor({ give, find, pointed, marked }) {
    Object.assign(this, { give, find, pointed, marked });
  }

  #button(act, ...children) {
    const press = () => (this.marked().length ? act(this.marked()) : notify("Click a tile first"));
    return button("", press, ...children);
  }

  render() {
    const names = state.classes.length <= FEW ? classNames() : recent.filter(classNamed);
    if (
      !this.#hasChanged(
        names,
        names.map((name) => shortcutOf(name)),
      )
    )
      return;
    const chip = (name) =>
      Object.assign(
        this.#button((rows) => this.give({ name }, rows), keyCap(name), className(name)),
        shortcutOf(name),
      );
    const other = this.#button((rows) => this.find("", rows), kbd("A–Z"), "Other or new…");
    refill(this.element, names.map(chip), other);
  }

  press(key) {
    const choice = choiceForKey(key);
    const isTyped = /[\p{L}\p{N}]/u.test(key.character ?? "");
    if (choice) key.handle(() => this.give(choice, this.pointed()));
    else if (isTyped) key.handle(() => this.find(key.character, this.pointed()));
  }
}
