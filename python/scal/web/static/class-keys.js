// The key that picks each class.

import { el } from "./dom.js";
import { isPlain } from "./keys.js";
import { classNamed, state } from "./project.js";

/** A key needs Alt if it may be the start of a name: 1 must not answer for someone typing 10. */
const needsAlt = (key) =>
  !/\d/.test(key) || state.classes.some(({ name }) => name !== key && name.startsWith(key));

function shortcut(name, separator) {
  const key = classNamed(name)?.key;
  if (!key) return null;
  return needsAlt(key) ? `Alt${separator}${key.toUpperCase()}` : key;
}

export function choiceForKey(event) {
  const withAlt = event.altKey && !event.ctrlKey && !event.metaKey;
  // On a Mac, Alt turns a key into another character, and only its code tells which it was.
  const byCode = withAlt && !/^[a-z\d]$/.test(event.key) && /^(?:Key|Digit)(.)$/.exec(event.code);
  const key = byCode ? byCode[1].toLowerCase() : event.key;
  const found = state.classes.find((each) => each.key === key);
  return found && (withAlt || (isPlain(event) && !needsAlt(key))) ? { name: found.name } : null;
}

export function keyCap(name) {
  const text = shortcut(name, " ");
  return el(text?.length > 1 ? "kbd.class-key.long" : "kbd.class-key", { ariaHidden: true }, text);
}

export const shortcutOf = (name) => ({ ariaKeyShortcuts: shortcut(name, "+") });
