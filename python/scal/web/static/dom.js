// Building elements. Strings become text nodes, so users' text is never read as markup.

export const byId = (id) => document.getElementById(id);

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
