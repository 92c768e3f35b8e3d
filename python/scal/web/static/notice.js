// A line that says what just happened.

import { byId } from "./dom.js";

const notice = byId("notice");
let timer;

/** A modal dialog covers everything that is not inside it. */
export function raiseNotice() {
  const parent = [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body;
  if (notice.parentNode !== parent) parent.append(notice);
}

export function notify(text, { warning = false } = {}) {
  raiseNotice();
  notice.textContent = text;
  notice.className = warning ? "shown warning" : "shown";
  clearTimeout(timer);
  timer = setTimeout(() => notice.classList.remove("shown"), warning ? 8000 : 2000);
}

export function report(error) {
  if (error.isShown) return;
  notify(
    error.message.replace(/^./, (first) => first.toUpperCase()),
    { warning: true },
  );
}
