// Building elements. Strings become text nodes, so users' text is never read as markup.

export const byId = (id) => document.getElementById(id);
export const hasKeyboard = matchMedia("(pointer: fine)");

/** `el("p.quiet", {hidden: true}, "text")`. Properties that begin with -- are CSS variables. */
export function el(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("--")) element.style.setProperty(name, value);
    else element[name] = value;
  }
  return fill(element, ...children);
}

/** Replaces an element's children, leaving out those that are false or null. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(2).filter(Boolean));
  return element;
}

/** Ignores the second click of a double click, which would hit the next question's button. */
export function button(selector, act, ...children) {
  const onclick = (event) => event.detail < 2 && act();
  return el(`button${selector}`, { type: "button", onclick }, ...children);
}

export const message = (title, ...children) =>
  el("section.card.message", {}, el("h2", {}, title), ...children);

export const quiet = (...text) => el("p.quiet", {}, ...text);
export const number = (n) => n.toLocaleString("en");
export const counted = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const kbd = (name) => el("kbd", { ariaHidden: true }, name);
export const clamped = (value, low, high) => Math.min(Math.max(value, low), high);

/** A line of keys and what they do, from `[key, meaning]` pairs. */
export const hints = (...pairs) =>
  el(
    "p.keys.quiet",
    {},
    pairs
      .filter(Boolean)
      .map(([key, meaning]) => el("span", {}, el("kbd", {}, key), ` ${meaning}`)),
  );

/** Returns a test of whether its arguments differ from those of the call before. */
export function changeDetector() {
  let last;
  return (...values) => {
    const before = last;
    last = JSON.stringify(values);
    return last !== before;
  };
}

/** Like `fill`, but the control that takes the place of the focused one gets the focus. */
export function refill(element, ...children) {
  const controls = () => [...element.querySelectorAll("a, button")];
  const [at, scrolled] = [controls().indexOf(document.activeElement), element.scrollTop];
  fill(element, ...children).scrollTop = scrolled;
  if (at >= 0) (controls()[at] ?? controls().at(-1))?.focus({ preventScroll: true });
}

/** For what has just loaded. Meanwhile the person may have put the focus somewhere. */
export function focusIfFree(target) {
  if (document.activeElement === document.body) target?.focus({ preventScroll: true });
}
