// A row in brief: a small picture, the start of a text, or its most telling values.

import { el } from "./dom.js";
import { pictureAddress, state } from "./project.js";

const [PIXEL_ART_SIDE, EXAMPLES] = [20, 3];
const SIGNS = { high: "▲", low: "▼", rare: "◆" };
const format = new Intl.NumberFormat("en", {
  maximumSignificantDigits: 4,
  maximumFractionDigits: 0,
  roundingPriority: "morePrecision",
  useGrouping: "min2",
});

export function written(value) {
  if (value === null || value === "") return "–";
  return typeof value === "number" ? format.format(value) : value;
}

/** A field's value, marked if it is unusual for its column. */
export function cellValue({ name, value, unusual }) {
  const sign = unusual && el("small", { role: "img", ariaLabel: unusual }, SIGNS[unusual]);
  const title = `${name}: ${written(value)}${unusual ? ` (${unusual})` : ""}`;
  return el(unusual ? "mark" : "span", { title }, sign, el("bdi", {}, written(value)));
}

const listed = (cells) => cells.map(({ name, value }) => `${name} ${written(value)}`).join(" · ");

/** Among documents, a scan without text is shown as its first page. */
export const isPictured = (tile) => state.kind === "pictures" || Boolean(tile?.is_scan);

export function caption({ row, text, name, cells }) {
  return (state.kind === "pictures" ? name : text || listed(cells)) || name || `Row ${row}`;
}

export function picture(tile, size = "small") {
  const onload = ({ target }) =>
    target.classList.toggle("pixels", target.naturalWidth <= PIXEL_ART_SIDE);
  const loading = size === "small" ? "lazy" : "eager";
  const src = pictureAddress(tile.row, size);
  return el("img", { loading, alt: caption(tile), draggable: false, onload, src });
}

const namedValues = (cells) =>
  el(
    "span.named",
    {},
    cells.map((cell) => el("span", {}, el("i", {}, cell.name), cellValue(cell))),
  );

/** With `aligned`, a table's values stand under a heading and are not named one by one. */
export function tileContent(tile, { aligned = false } = {}) {
  if (isPictured(tile)) return picture(tile);
  if (aligned) return el("span.cells", {}, tile.cells.map(cellValue));
  const text = state.kind === "texts" && el("span.text", { dir: "auto" }, tile.text || "–");
  return el("span.brief", {}, text, tile.cells.length > 0 && namedValues(tile.cells));
}

/** A few answered rows that remind a person of a class. */
export function examples(tiles) {
  const shown = tiles.slice(0, EXAMPLES);
  return state.kind === "pictures"
    ? el(
        "span.examples",
        {},
        shown.map((tile) => picture(tile)),
      )
    : el(
        "span.examples.written",
        {},
        shown.map((tile) => el("bdi", {}, caption(tile))),
      );
}
