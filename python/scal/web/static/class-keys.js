// The key that picks each class. `classes` are those of a field, by default the one on show.

import { el } from "./dom.js";
import { state } from "./project.js";

/** A key needs Alt if it may be the start of a name: 1 must not answer for someone typing 10. */
const needsAlt = (key, classes) =>
  !/\d/.test(key) || classes.some(({ name }) => name !== key && name.startsWith(key));

function shortcut(name, separator, classes) {
  const key = classes.find((each) => each.name === name)?.key;
  if (!key) return null;
  return needsAlt(key, classes) ? `Alt${separator}${key.toUpperCase()}` : key;
}

const beginsAName = (character, classes) =>
  classes.some(({ name }) => name.toLowerCase().startsWith(character.toLowerCase()));

/** The class that a keystroke picks, if any. What Option types is text if it may begin a name. */
export function choiceForKey({ classKey, hasAlt, character }, classes = state.classes) {
  const found = classKey && classes.find(({ key }) => key === classKey);
  if (!found) return null;
  const isText = hasAlt
    ? character && beginsAName(character, classes)
    : needsAlt(classKey, classes);
  return isText ? null : { name: found.name };
}

export function keyCap(name, classes = state.classes) {
  const text = shortcut(name, " ", classes);
  return el(text?.length > 1 ? "kbd.class-key.long" : "kbd.class-key", { ariaHidden: true }, text);
}

export const shortcutOf = (name, classes = state.classes) => ({
  ariaKeyShortcuts: shortcut(name, "+", classes),
});
