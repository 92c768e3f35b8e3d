// Start-up, the switch between tabs, and the keys that work everywhere.

import * as accuracy from "./accuracy.js";
import * as classes from "./classes.js";
import { byId, fill, pause } from "./dom.js";
import { download } from "./download.js";
import { renderMenu } from "./fields.js";
import * as guesses from "./guesses.js";
import { help } from "./help.js";
import { followHints } from "./hints.js";
import * as past from "./history.js";
import { onKey } from "./keys.js";
import * as label from "./label.js";
import * as map from "./map.js";
import { notify } from "./notice.js";
import { onChange, refresh, state, undo, watch } from "./project.js";
import * as search from "./search.js";
import { get } from "./server.js";
import * as suspects from "./suspects.js";
import * as team from "./team.js";
import * as waiting from "./waiting.js";

/** Each has an `element`, `render(details)` and `focus(details)`, and may have `press(key)`. */
const TABS = new Map(
  Object.entries({
    label,
    find: search,
    map,
    classes,
    guesses,
    suspects,
    waiting,
    team,
    history: past,
    accuracy,
  }),
);
const [POLL_MS, MAP_DELAY_MS] = [300, 30_000];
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

function place() {
  const [wanted, ...details] = location.hash.slice(1).split("/");
  const name = TABS.has(wanted) ? wanted : "label";
  try {
    return { name, tab: TABS.get(name), details: details.map(decodeURIComponent) };
  } catch {
    return { name, tab: TABS.get(name), details: [] }; // The address was mistyped.
  }
}

function render() {
  const { name, tab, details } = place();
  document.title = `${state.title} · scal`;
  byId("title").textContent = state.title;
  byId("suspect-count").textContent = state.suspects + (state.conflicts ?? 0) || "";
  byId("waiting-count").textContent = state.waiting || "";
  byId("waiting-link").hidden = !state.waiting;
  byId("guesses-link").hidden = !state.sources.length;
  byId("disagreement-count").textContent = state.disagreements || "";
  byId("goal-link").textContent = state.search ? "Recall" : "Accuracy";
  byId("classes-link").textContent = state.has_tags ? "Tags" : "Classes";
  renderMenu();
  followHints();
  byId("undo").disabled = !state.can_undo;
  nav.hidden = byId("tools").hidden = false;
  for (const link of nav.children) link.ariaCurrent = link.hash === `#${name}`;
  if (state.failure) notify(state.failure, { warning: true });
  if (!tab.element.isConnected) fill(main, tab.element);
  tab.render(details);
}

function arrive() {
  if (!state) return;
  render();
  const { tab, details } = place();
  nav.querySelector("[aria-current=true]").scrollIntoView({ block: "nearest", inline: "nearest" });
  // Focus left on a link would make Enter follow it again.
  document.activeElement.blur();
  scrollTo(0, 0);
  tab.focus(details);
}

function go(name) {
  history.pushState(null, "", `#${name}`);
  arrive();
}

function turn(by) {
  const { name } = place();
  const names = [...nav.children]
    .filter((link) => !link.hidden || link.hash === `#${name}`)
    .map(({ hash }) => hash.slice(1));
  go(names.at((names.indexOf(name) + by) % names.length));
}

function press(key) {
  if (
    !state ||
    key.isHandled ||
    key.target.matches("select") ||
    document.querySelector("dialog[open]")
  )
    return;
  key.run({ "Ctrl+s": download });
  if (!(key.isInField && key.target.value)) {
    key.run({ "Ctrl+z": undo, "/": () => go("find"), "[": () => turn(-1), "]": () => turn(1) });
  }
  if (!key.isHandled) place().tab.press?.(key);
}

/** After a click the keys go on working: focus left on the button would make Enter press it. */
const tool = (act) => async (event) => {
  if (event.detail > 1) return;
  await act();
  if (event.detail) document.activeElement.blur();
};

onChange(render);
addEventListener("hashchange", arrive);
onKey(window, press);
document.addEventListener("visibilitychange", () => state && !document.hidden && refresh());
byId("help").onclick = tool(help);
byId("undo").onclick = tool(undo);
byId("download").onclick = tool(download);
await startUp();
arrive();
setTimeout(map.prepare, MAP_DELAY_MS);
watch();
