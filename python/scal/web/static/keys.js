// What a key press is, before any part of the page acts on it.

/** AltGr, which some layouts need for a digit or a sign, arrives as Ctrl and Alt together. */
export const isPlain = (event) =>
  !event.isComposing && !event.metaKey && event.ctrlKey === event.altKey;

export const isCommand = (event, letter) =>
  (event.ctrlKey || event.metaKey) &&
  !event.altKey &&
  !event.shiftKey &&
  event.key.toLowerCase() === letter;

export const isCharacter = ({ key }) => [...key].length === 1;

/** Whether the key is text for a field. An empty class finder leaves the shortcuts alone. */
export const isTyping = ({ target }) =>
  target.matches("input") && (target.value !== "" || !target.matches(".find"));

/** Whether the browser will use the key to press the focused button or link. */
export const pressesControl = ({ target, key }) =>
  target.matches("a, button, summary") && [" ", "Enter"].includes(key);

/** Runs `action`, if there is one, in place of the key's default. Only moves repeat when held. */
export function handle(event, action) {
  if (!action || event.defaultPrevented) return;
  event.preventDefault();
  if (!event.repeat || event.key.startsWith("Arrow")) action();
}
