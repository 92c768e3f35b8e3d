// The key that picks each class.

import { el } from "./dom.js";
import { classNamed, state } from "./project.js";

/** A key needs Alt if it may be the start of a name: 1 must not answer for someone typing 10. */
const needsAlt = (key) =>
  !/\d/.test(key) || state.classes.some(({ name }) => name !== key && name.startsWith(key));

function shortcut(name, separator) {
  const key = classNamed(name)?.key;
  if (!key) return null;
  return needsAlt(key) ? `Alt${separator}${key.toUpperCase()}` : key;
}

const beginsAName = (character) =>
  state.classes.some(({ name }) => name.toLowerCase().startsWith(character.toLowerCase()));

/** The class that a keystroke picks, if any. What Option types is text if it may begin a name. */
export function choiceForKey({ classKey, hasAlt, character }) {
  const found = classKey && state.classes.find(({ key }) => key === classKey);
  if (!found) return null;
  const isText = hasAlt ? character && beginsAName(character) : needsAlt(classKey);
  return isText ? null : { name: found.name };
}

export function keyCap(name) {
  const text = shortcut(name, " ");
  return el(text?.length > 1 ? "kbd.class-key.long" : "kbd.class-key", { ariaHidden: true }, text);
}

export const shortcutOf = (name) => ({ ariaKeyShortcuts: shortcut(name, "+") });
