// Groups of like rows, to be named one by one, or all at once as the parts of a class.

import { className } from "./colours.js";
import { button, counted, el, fill, focusIfFree, kbd, quiet } from "./dom.js";
import { onKey } from "./keys.js";
import { options } from "./matching.js";
import { report } from "./notice.js";
import {
  alphabetical,
  byClass,
  classNames,
  noun,
  state,
  tagChoice,
  take,
  teach,
} from "./project.js";
import { get, withQuery } from "./server.js";
import { caption, tileContent } from "./tiles.js";

const [STEP, MOST] = [1.5, 200];
const title = el("h2");
const advice = quiet();
const list = el("ul.cases.groups");
const known = el("datalist", { id: "class-names" });
const coarser = button("", () => regroup(Math.floor(cards.length / STEP)), "Coarser");
const finer = button("", () => regroup(Math.ceil(cards.length * STEP)), "Finer");
const splitter = button(".primary", split, "Split ", kbd("Enter"));
/** The class that is being split, or "". */
let whole = "";
let cards = [];
let turn = 0;

export const element = el(
  "section.card.stack",
  {},
  el("div.heading", {}, title, coarser, finer, splitter),
  advice,
  list,
  known,
);

/** With no `count`, the groups are the model's own. */
export const groupsAddress = (of = "", count = 0) => `#classes/${encodeURIComponent(of)}/${count}`;

export async function show(of, count) {
  const own = ++turn;
  element.ariaBusy = true;
  cards = [];
  fill(list);
  fill(title, "Finding groups…");
  splitter.hidden = true;
  const reply = await get(withQuery("groups", { of, ...(count && { n: count }) })).catch(report);
  if (own !== turn) return;
  element.ariaBusy = false;
  whole = of;
  cards = (reply?.groups ?? []).map(card);
  fill(
    list,
    cards.map(({ element }) => element),
  );
  fill(
    title,
    whole
      ? [className(whole), ` in ${counted(cards.length, "part")}`]
      : `${counted(cards.length, "group")} of like rows`,
  );
  fill(
    advice,
    "A name answers the examples on show. Click one that does not belong, to leave it out.",
    whole &&
      " The class’s other answers will no longer count, as they do not say which part. Undo restores them.",
  );
  splitter.hidden = !whole;
  coarser.disabled = cards.length <= 2;
  finer.disabled = cards.length >= MOST;
  offerNames();
  focusIfFree(cards[0]?.input);
}

const offerNames = () =>
  fill(
    known,
    alphabetical().map((value) => el("option", { value })),
  );
const regroup = (count) =>
  location.replace(groupsAddress(whole, Math.min(Math.max(count, 2), MOST)));

function card({ size, words, label, tiles }, at) {
  const rows = new Set(tiles.map(({ row }) => row));
  const example = (tile) => {
    const toggle = () =>
      (control.ariaChecked = !rows.delete(tile.row) && Boolean(rows.add(tile.row)));
    const control = button(".opener", toggle, tileContent(tile));
    return Object.assign(control, {
      role: "checkbox",
      ariaChecked: true,
      ariaLabel: caption(tile),
    });
  };
  const ariaLabel = `Name of group ${at + 1}`;
  const input = el("input", {
    ariaLabel,
    placeholder: `Name this ${noun()}`,
    maxLength: 200,
    value: whole && `${whole} ${at + 1}`,
  });
  input.setAttribute("list", known.id);
  input.onfocus = () => input.select();
  const status = el("span.quiet", {}, !whole && label !== null && ["now ", className(label)]);
  const choices = () => {
    const name = input.value.trim();
    const choice = {
      name: options(classNames(), name).find(({ isExact }) => isExact)?.name ?? name,
    };
    choice.isNew = !classNames().includes(choice.name);
    // Naming a group must not overturn what a person has said of one of its rows.
    const open = tiles.filter(
      ({ row, answer }) => rows.has(row) && (whole || state.has_tags || answer === null),
    );
    return name ? open.map(({ row }) => [row, state.has_tags ? tagChoice(choice) : choice]) : [];
  };
  const save = async () => {
    const given = whole ? [] : choices();
    if (given.length && !(await teach(new Map(given)))) return;
    if (given.length) fill(status, "named ", className(input.value.trim()));
    else if (!whole && input.value.trim())
      fill(status, "its examples are answered already, or left out");
    offerNames();
    if (whole && at === cards.length - 1) await split();
    else cards[at + 1]?.input.focus();
  };
  onKey(input, (key) => key.run({ Enter: save }));
  const heading = el(
    "h3",
    {},
    el("bdi", {}, words.join(", ") || `Group ${at + 1}`),
    el("span.quiet", {}, counted(size, "row")),
  );
  const examples = el("div.group-examples", {}, tiles.map(example));
  examples.dataset.kind = state.kind;
  const naming = el("div.entry", {}, input, !whole && button("", save, "Name"));
  return { input, choices, element: el("li.case", {}, heading, examples, status, naming) };
}

async function split() {
  const step = {
    action: "split",
    old: whole,
    ...byClass(new Map(cards.flatMap(({ choices }) => choices()))),
  };
  if (await take(step, `Split ${whole}`)) location.hash = "#label";
}
