// Start-up, the switch between tabs, and the keys that work everywhere.

import * as accuracy from "./audit.js";
import { byId, fill, pause } from "./dom.js";
import { enableDownloads } from "./download.js";
import * as classes from "./gallery.js";
import * as label from "./label.js";
import { loadMap } from "./map.js";
import { onChange, refresh, state, undo } from "./project.js";
import { get, watch } from "./server.js";
import * as suspects from "./suspects.js";

const TABS = new Map(Object.entries({ label, classes, suspects, accuracy }));
const POLL_MS = 300;
const main = document.querySelector("main");
const nav = document.querySelector("nav");

async function startUp() {
  while (!state) {
    const status = await get("status").catch(() => null);
    if (status) byId("stage").textContent = status.stage;
    byId("elapsed").textContent = `${Math.round(performance.now() / 1000)} s`;
    if (status?.ready) await refresh();
    if (!state) await pause(POLL_MS);
  }
}

function render() {
  if (!state) return;
  const [wanted, detail = ""] = location.hash.slice(1).split("/");
  const name = TABS.has(wanted) ? wanted : "label";
  const tab = TABS.get(name);
  document.title = `${state.title} · scal`;
  byId("title").textContent = state.title;
  byId("suspect-count").textContent = state.suspects.length || "";
  byId("undo").disabled = !state.answers && !state.skipped && !state.audit.left;
  nav.hidden = byId("tools").hidden = false;
  for (const link of nav.children) link.ariaCurrent = link.hash === `#${name}`;
  if (!tab.element.isConnected) fill(main, tab.element);
  tab.render(decodeURIComponent(detail));
}

/** Sends typing to the chooser wherever the focus is. Ctrl-Z undoes unless text is typed. */
function press(event) {
  const { key, target } = event;
  const dialog = document.querySelector("dialog[open]");
  const input = (dialog ?? main).querySelector("input.find");
  if (event.ctrlKey || event.metaKey) {
    if (key.toLowerCase() !== "z" || event.shiftKey || dialog || input?.value) return;
    event.preventDefault();
    if (!event.repeat) undo();
  } else if (key === "Escape") {
    // The chooser has the first claim on Esc, to clear its text, and an open dialog the second.
    const isTaken = event.defaultPrevented || event.isComposing || input?.value || dialog;
    if (!isTaken && !event.repeat && accuracy.element.isConnected) accuracy.cancel();
  } else if (input && target !== input) {
    const isControl = target.matches("a, button, summary") && [" ", "Enter"].includes(key);
    if (isControl || (key.length > 1 && key !== "Enter")) return;
    input.focus();
    input.onkeydown(event);
  }
}

onChange(render);
addEventListener("hashchange", render);
addEventListener("keydown", press);
document.addEventListener("visibilitychange", () => state && !document.hidden && refresh());
byId("undo").onclick = (event) => event.detail < 2 && undo();
enableDownloads();
watch(refresh);
await startUp();
loadMap();
