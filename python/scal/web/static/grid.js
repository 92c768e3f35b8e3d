// Tiles with a cursor, which follows the pointer and the arrow keys, and a set of marked rows.

import { className } from "./colours.js";
import { clamped, el, fill } from "./dom.js";
import { state } from "./project.js";
import { caption, tileContent, written } from "./tiles.js";

const SHORT_TEXT = 100;

/** Where the pointer is, or null if the keyboard has moved a cursor since. */
let pointer = null;
addEventListener(
  "pointermove",
  ({ clientX, clientY, pointerType }) =>
    (pointer = pointerType === "touch" ? null : [clientX, clientY]),
  { capture: true },
);

export class Grid {
  tiles = [];
  marked = new Set();
  #cursor = 0;
  #anchor = 0;
  #range = [];
  /** The rows that were marked last. */
  latest = [];
  #options;
  #heading = el("div.heading-row", { ariaHidden: true });
  #peek = el("p.peek", { ariaHidden: true, dir: "auto" });
  #list = el("div.tiles", { role: "listbox", ariaMultiSelectable: true });

  /**
   * `tag(tile)` gives `{name, isAnswer}` for the class to show on a tile, if any.
   * `onMark(rows)` follows every change of marks, and `onOpen(tile)` a double click.
   */
  constructor(selector, options) {
    this.#options = options;
    this.element = el(`div.grid${selector}`, {}, this.#heading, this.#list, this.#peek);
    this.#list.onpointermove = () => this.#followPointer();
    new ResizeObserver(() => this.#markCutTexts()).observe(this.#list);
  }

  get current() {
    return this.tiles[this.#cursor];
  }

  /** The rows that were marked as one range, if the cursor is still in it, or else the cursor's row. */
  get atCursor() {
    return this.#range.includes(this.current.row) ? this.#range : [this.current.row];
  }

  /** Keeps the cursor and the marks if the rows are those on show, or those and more. */
  show(ariaLabel, tiles) {
    const isSame =
      this.tiles.length > 0 && this.tiles.every(({ row }, at) => row === tiles[at]?.row);
    const isLonger = tiles.length > this.tiles.length;
    const hadFocus = this.element.contains(document.activeElement);
    if (!isSame) [this.marked, this.#cursor, this.#anchor, this.#range] = [new Set(), 0, 0, []];
    this.tiles = tiles;
    this.#list.ariaLabel = ariaLabel;
    if (!isSame || isLonger) this.#build();
    this.paint();
    this.#markCutTexts();
    if (tiles.length) this.#place(this.#cursor);
    if (!isSame) this.latest = [];
    if (hadFocus) this.focus();
    if (!isSame) this.#followPointer();
  }

  focus() {
    this.#list.children[this.#cursor]?.focus({ preventScroll: true });
  }

  get nodes() {
    return [...this.#list.children];
  }

  mark(rows, isMarked) {
    for (const row of rows) this.marked[isMarked ? "add" : "delete"](row);
    if (!isMarked) this.#range = [];
    this.latest = isMarked ? rows : [];
    this.#options.onMark(rows);
    this.paint();
  }

  paint() {
    this.nodes.forEach((node, at) => {
      const tile = this.tiles[at];
      const tag = this.#options.tag(tile);
      node.ariaSelected = this.marked.has(tile.row);
      node.ariaLabel =
        caption(tile) + (tag ? `, ${tag.isAnswer ? "" : "probably "}${tag.name}` : "");
      node.tabIndex = at === this.#cursor ? 0 : -1;
      node.classList.toggle("answered", Boolean(tag?.isAnswer));
      fill(node.lastChild, tag && className(tag.name));
      const remarks = [
        tile.group && `Group ${tile.group}`,
        tile.annotators?.join(", "),
        tile.note && `✎ ${tile.note}`,
      ];
      fill(node.lastChild.previousSibling, remarks.filter(Boolean).join(" · "));
    });
  }

  press(key) {
    if (!this.tiles.length) return;
    const rows = this.tiles.map(({ row }) => row);
    if (key.command === "Ctrl+a") return key.handle(() => this.#markRange(rows));
    // The page may have scrolled, or the tiles changed, under a pointer that has not moved.
    this.#followPointer();
    if (!key.command) return;
    const across = this.nodes.filter((node) => node.offsetTop === this.nodes[0].offsetTop).length;
    const moves = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -across, ArrowDown: across };
    const by = { ...moves, Home: -Infinity, End: Infinity }[key.command];
    if (by) key.handle(() => this.#move(by, key.hasShift));
    key.run({
      " ": () => this.#choose(this.#cursor, key.hasShift),
      Escape: this.marked.size > 0 && (() => this.mark(rows, false)),
    });
  }

  #build() {
    const names = (tile) => tile.cells.map(({ name }) => name);
    const first = this.tiles.length ? names(this.tiles[0]) : [];
    const hasColumns = (tile) => `${names(tile)}` === `${first}`;
    const aligned = state.kind === "table" && this.tiles.every(hasColumns);
    const heading = () =>
      el(
        "span.cells",
        {},
        first.map((name) => el("b", { title: name }, name)),
      );
    this.element.dataset.kind = state.kind === "table" && !aligned ? "texts" : state.kind;
    this.#peek.hidden = this.tiles.every(({ text }) => text.length < SHORT_TEXT);
    if (aligned) this.#shareWidth(first);
    fill(this.#heading, aligned && first.length > 0 && [heading(), heading()]);
    const node = (tile, at) => {
      const properties = {
        role: "option",
        title: caption(tile),
        onclick: (event) => this.#choose(at, event.shiftKey),
        ondblclick: () => this.#options.onOpen(tile),
        onfocus: () => this.#place(at),
      };
      const made = el(
        "div.tile",
        properties,
        tileContent(tile, { aligned }),
        el("span.remark", { dir: "auto" }),
        el("span.tag"),
      );
      made.dataset.row = tile.row;
      return made;
    };
    fill(this.#list, this.tiles.map(node));
  }

  /** The end of a text may reverse its meaning, so a tile must show that there is more. */
  #markCutTexts() {
    const texts = [...this.#list.querySelectorAll(".text")];
    const areCut = texts.map((text) => text.scrollHeight > text.clientHeight + 2);
    for (const [at, text] of texts.entries()) text.classList.toggle("cut", areCut[at]);
  }

  /** Each column of a table gets room in proportion to its longest value. */
  #shareWidth(names) {
    const longest = (at) =>
      Math.max(...this.tiles.map(({ cells }) => written(cells[at].value).length));
    const shares = names.map((name, at) => clamped(longest(at), Math.min(name.length, 11), 22) + 2);
    this.element.style.setProperty("--columns", shares.map((share) => `${share}fr`).join(" "));
  }

  #place(at) {
    this.#list.children[this.#cursor].tabIndex = -1;
    this.#list.children[at].tabIndex = 0;
    this.#cursor = at;
    fill(this.#peek, this.current.text);
  }

  #followPointer() {
    const at = this.nodes.indexOf(
      pointer && document.elementFromPoint(...pointer)?.closest(".tile"),
    );
    if (at < 0) return;
    this.#place(at);
    if (!document.activeElement.matches("input")) this.focus();
  }

  #move(by, extend) {
    pointer = null;
    if (extend && !this.marked.has(this.tiles[this.#anchor].row)) this.#anchor = this.#cursor;
    this.#place(clamped(this.#cursor + by, 0, this.tiles.length - 1));
    this.focus();
    this.#list.children[this.#cursor].scrollIntoView({ block: "nearest" });
    if (extend) this.#choose(this.#cursor, true);
    else [this.#anchor, this.#range] = [this.#cursor, []];
  }

  #choose(at, extend) {
    this.#place(at);
    if (!extend) {
      [this.#anchor, this.#range] = [at, []];
      return this.mark([this.current.row], !this.marked.has(this.current.row));
    }
    const [from, to] = [Math.min(this.#anchor, at), Math.max(this.#anchor, at)];
    this.mark(this.#range, false);
    this.#markRange(this.tiles.slice(from, to + 1).map(({ row }) => row));
  }

  #markRange(rows) {
    this.#range = rows;
    this.mark(rows, true);
  }
}
