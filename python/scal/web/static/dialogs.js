// Modal dialogs. Each resolves to what was chosen in it, or to undefined.

import { button, el, fill, kbd, quiet } from "./dom.js";
import { onKey } from "./keys.js";
import { raiseNotice } from "./notice.js";

/** `build(close, dialog)` gives the content, and `close(value)` ends the dialog. */
export function modal(selector, ariaLabel, build) {
  return new Promise((resolve) => {
    const dialog = el(`dialog${selector}`, { ariaLabel });
    const close = (value) => {
      dialog.close();
      dialog.remove();
      raiseNotice();
      resolve(value);
    };
    dialog.onclose = () => close();
    dialog.addEventListener(
      "click",
      (event) => event.target === dialog && event.detail < 2 && close(),
    );
    const closer = button(".close", () => close(), "Close ", kbd("Esc"));
    document.body.append(fill(dialog, el("div.inside", {}, build(close, dialog), closer)));
    dialog.showModal();
  });
}

export const confirmed = (title, text, action) =>
  modal(".small", title, (close) => [
    el("h2", {}, title),
    quiet(text),
    button(".primary", () => close(true), action),
  ]);

export const askText = (title, text, value, action = "Save", maxLength = 200) =>
  modal(".small", title, (close) => {
    const input = el("input", { value, ariaLabel: title, maxLength, spellcheck: false });
    const save = () => close(input.value.trim());
    input.onfocus = () => input.select();
    onKey(input, (key) => key.run({ Enter: save, "Shift+Enter": save }));
    return [el("h2", {}, title), quiet(text), input, button(".primary", save, action)];
  });
