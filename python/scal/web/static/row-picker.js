// Picking one row of the data: among a few tiles, or by its number or its words.

import { className } from "./colours.js";
import { modal } from "./dialogs.js";
import { button, el, fill, kbd } from "./dom.js";
import { onKey } from "./keys.js";
import { report } from "./notice.js";
import { state } from "./project.js";
import { get, withQuery } from "./server.js";
import { caption, tileContent } from "./tiles.js";

const [MOST, NOT_FOUND] = [12, 404];

/** A tile that calls `onPick(row)`. It shows any answer that the row has already. */
export function rowButton(tile, onPick) {
  const { row, name, answer } = tile;
  const identifier = state.kind !== "table" && name && el("bdi", {}, name);
  const answered = answer !== null && el("span.given", {}, "answered as ", className(answer));
  const origin = el("span.origin.quiet", {}, el("b", {}, `Row ${row}`), identifier, answered);
  const control = button(".opener", () => onPick(row), origin, tileContent(tile));
  control.ariaLabel = `Row ${row}${answer === null ? "" : `, answered as ${answer}`}: ${caption(tile)}`;
  return control;
}

/** Resolves to the number of any row that is picked. `subject` stays in sight meanwhile. */
export const pickRow = (title, subject) =>
  modal(".large.row-picker", title, (close) => {
    const ariaLabel = "A row’s number, or words in it";
    const input = el("input", {
      ariaLabel,
      placeholder: ariaLabel,
      maxLength: 1000,
      autofocus: true,
    });
    const [status, list] = [el("p.quiet", { role: "status" }), el("div.row-choices")];
    let latest = 0;
    const search = async () => {
      const [turn, text] = [++latest, input.value.trim()];
      const tiles = text && (await matchingTiles(text).catch(report));
      if (!tiles || turn !== latest) return;
      fill(
        list,
        tiles.slice(0, MOST).map((tile) => rowButton(tile, close)),
      );
      fill(
        status,
        !tiles.length && "No row was found.",
        tiles.length > MOST && `The first ${MOST} are shown.`,
      );
      list.firstChild?.focus();
    };
    onKey(input, (key) => key.run({ Enter: search }));
    const form = el(
      "div.search",
      { role: "search" },
      input,
      button(".primary", search, "Find ", kbd("Enter")),
    );
    return [el("h2", {}, title), subject, form, status, list];
  });

/** A number may be a row's or be in its cells, so both are offered. */
async function matchingTiles(text) {
  const [numbered, worded] = await Promise.all([
    /^\d{1,15}$/.test(text) ? tilesNumbered(text) : [],
    get(withQuery("search/words", { text, n: MOST + 1 })).then(({ tiles }) => tiles),
  ]);
  return [...numbered, ...worded.filter(({ row }) => row !== numbered[0]?.row)];
}

async function tilesNumbered(rows) {
  try {
    return (await get(withQuery("tiles", { rows }))).tiles;
  } catch (error) {
    if (error.status === NOT_FOUND) return [];
    throw error;
  }
}
