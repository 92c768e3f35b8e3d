// The Map tab: all rows, near when alike, and the rows of a region that is selected on it.

import { pickClass } from "./asking.js";
import { className } from "./colours.js";
import { confirmed } from "./dialogs.js";
import { button, changeDetector, counted, el, fill, hints, kbd, number, pause } from "./dom.js";
import { MapCanvas } from "./map-canvas.js";
import { namesOf, writeNames } from "./map-names.js";
import { report } from "./notice.js";
import { classNames, noun, state, tagChoice, teach } from "./project.js";
import { Results } from "./results.js";
import { get, request, withQuery } from "./server.js";
import { tileContent } from "./tiles.js";

const [POLL_MS, LEGEND] = [700, 20];
const canvas = new MapCanvas(onSelect, onPoint);
const [nameLayer, preview] = [el("div.map-names"), el("div.map-preview", { hidden: true })];
canvas.element.append(nameLayer, preview);
const results = new Results();
const hasChanged = changeDetector();
const status = el("p.quiet", { role: "status" }, "Drawing the map…");
const legend = el("p.legend.quiet");
const title = el("h2", { role: "status" });
const giver = button(".primary", giveAll);
const keys = hints(
  ["← ↑ ↓ →", "move the ring"],
  ["+ -", "resize it"],
  ["Space", "selects"],
  ["Shift", "adds"],
);
let loading = null;
let hasFailed = false;
let rows = null;
let isAnswered = [];
let selected = [];
let pointed = -1;

export const element = el(
  "div.mapping",
  {},
  el("section.card.stack", {}, canvas.element, status, legend, keys),
  el("section.card.stack", {}, el("div.heading", {}, title, giver), results.element),
);

/** The server starts on the layout when it is first asked for it. */
export function prepare() {
  loading ??= loadLayout().catch((error) => {
    [loading, hasFailed] = [null, true];
    fill(status, error.message);
  });
  return loading;
}

export async function render() {
  summarise();
  results.update();
  if (!rows && !hasFailed)
    fill(
      status,
      state.encoding ? "The map is drawn once every row is encoded." : "Drawing the map…",
    );
  await prepare();
  if (rows && hasChanged(state.revision, state.is_current)) await loadClasses().catch(report);
}

export const focus = () => canvas.focus();

export function press(key) {
  // On the map, a class key would go to one tile, where the whole region may be meant.
  if (canvas.element.contains(key.target)) key.run({ Enter: giveAll });
  else results.press(key);
}

const bytes = async (path) => (await request(path)).arrayBuffer();

async function loadLayout() {
  let buffer = await bytes("map/places");
  while (!buffer.byteLength) {
    await pause(POLL_MS);
    buffer = await bytes("map/places");
  }
  const count = buffer.byteLength / 8;
  rows = new Uint32Array(buffer, 0, count);
  canvas.setPlaces(new Uint16Array(buffer, 4 * count));
  fill(
    status,
    `All ${counted(count, "row")}. Similar ones lie close. Draw around some to see them.`,
  );
}

async function loadClasses() {
  const buffer = await bytes("map/classes");
  isAnswered = new Uint8Array(buffer, 2 * rows.length);
  const [classes, names] = [
    new Int16Array(buffer, 0, rows.length),
    state.classes.map(({ name }) => name),
  ];
  canvas.setClasses(classes, names);
  fill(legend, state.classes.length <= LEGEND && classNames().map(className));
  summarise();
  const { groups } = state.unnamed ? await get("groups") : { groups: [] };
  writeNames(nameLayer, namesOf(classes, names, groups, rows, canvas.where));
}

async function onPoint(at) {
  if (at === pointed) return;
  pointed = at;
  const reply = at >= 0 && (await get(withQuery("tiles", { rows: rows[at] })).catch(report));
  if (at !== pointed) return;
  preview.hidden = !reply;
  if (!reply) return;
  const [tile] = reply.tiles;
  fill(preview, tileContent(tile), tile.label !== null && className(tile.label));
  preview.classList.toggle("below", canvas.where(at)[1] < 0.5);
}

const unanswered = () => selected.filter((at) => !isAnswered[at]).map((at) => rows[at]);

function summarise() {
  const count = unanswered().length;
  fill(
    title,
    selected.length ? `${counted(selected.length, "row")} in the region` : "No region selected",
  );
  fill(giver, `Give ${number(count)} unanswered a ${noun()} `, kbd("Enter"));
  giver.hidden = !count;
}

function onSelect(positions) {
  // In no order of the file, so that the first tiles are a fair sample of the region.
  const scrambled = (at) => Math.imul(at + 1, 0x9e3779b1) >>> 0;
  selected = positions.sort((a, b) => scrambled(a) - scrambled(b));
  summarise();
  const some = (n, start) => selected.slice(start, start + n).map((at) => rows[at]);
  const load = async (n, start) => ({
    ...(await get(withQuery("tiles", { rows: some(n, start) }))),
    count: selected.length,
  });
  results.show("Rows in the region", load, "");
}

async function giveAll() {
  const chosen = unanswered();
  if (!chosen.length) return;
  const which = counted(chosen.length, "row");
  const choice = await pickClass(`Which ${noun()} for ${which}?`);
  if (!choice) return;
  const text =
    "They will count as answers, also those that you have not looked at. Undo takes it back.";
  const isSure =
    selected.length <= results.count ||
    (await confirmed(`Answer ${which} as ${choice.name}?`, text, `Answer ${which}`));
  if (isSure)
    await teach(new Map(chosen.map((row) => [row, state.has_tags ? tagChoice(choice) : choice])));
}
