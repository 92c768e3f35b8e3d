// Rows from a search, a class or the map. Only those that a person selects are given a class.

import { correct, pickClass } from "./asking.js";
import { ClassBar, noteGiven } from "./class-bar.js";
import { confirmed } from "./dialogs.js";
import { button, changeDetector, counted, el, fill, hints, number } from "./dom.js";
import { Grid } from "./grid.js";
import { editNote } from "./notes.js";
import { report } from "./notice.js";
import { noun, state, tagChoice, teach } from "./project.js";
import { get, withQuery } from "./server.js";

const [PAGE, MOST] = [40, 400];

export const similarAddress = (row) => `#find/like/${row}`;

export class Results {
  #load = null;
  #title = "";
  #turn = 0;
  #hasChanged = changeDetector();
  #wanted = PAGE;
  #start = 0;
  #grid;
  #bar = new ClassBar({
    give: (choice, rows) => this.#give(choice, rows),
    find: (typed, rows) => this.#find(typed, rows),
    pointed: () => (this.#grid.marked.size ? [...this.#grid.marked] : [this.#grid.current.row]),
    marked: () => [...this.#grid.marked],
  });
  #count = el("span.selected-count", { role: "status" });
  #more = button(
    ".more",
    () => this.#fetch(Math.min(this.#wanted + PAGE, MOST)).then(() => this.focus()),
    "Show more",
  );
  #span = el("span.quiet");
  #earlier = button("", () => this.#turnPage(-MOST), `The ${MOST} before`);
  #later = button("", () => this.#turnPage(MOST), "The next ones");
  #empty = el("p.empty.quiet");
  #footer;

  /** `galleryClass()` names a class whose rows need no tag until they are answered. */
  constructor(galleryClass = () => null) {
    const tag = ({ answer, label }) =>
      answer !== null
        ? { name: answer, isAnswer: true }
        : label !== null && label !== galleryClass() && { name: label };
    const onOpen = ({ row }) => correct(row);
    this.#grid = new Grid("", { tag, onMark: () => this.#summarise(), onOpen });
    const all = button("", () => this.#toggleAll(), "Select all or none");
    const keys = hints(
      ["Space", "or a click selects"],
      ["Shift", "a range"],
      ["Enter", "opens"],
      ["=", "more like this"],
      ["#", "notes"],
    );
    const selection = el("div.selection", {}, this.#count, all, keys);
    this.#footer = el("div.footer.sticky", { hidden: true }, selection, this.#bar.element);
    this.#more.hidden = this.#earlier.hidden = this.#later.hidden = true;
    const paging = el("div.actions.paging", {}, this.#span, this.#earlier, this.#more, this.#later);
    this.element = el("div.results", {}, this.#empty, this.#grid.element, paging, this.#footer);
  }

  /**
   * `load(n, start)` resolves to `n` tiles, and to the `count` of them all if it can start anywhere.
   * `nothing` is what to say if there are none.
   */
  async show(title, load, nothing) {
    [this.#title, this.#load, this.#start] = [title, load, 0];
    if (await this.#fetch(PAGE, true)) fill(this.#empty, !this.#grid.tiles.length && nothing);
  }

  /** Brings the tiles up to date. They keep their places, so that none moves under the pointer. */
  async update() {
    this.#bar.render();
    const rows = this.#grid.tiles.map(({ row }) => row);
    if (!rows.length || !this.#hasChanged(state.revision, state.is_current, state.joined)) return;
    const turn = this.#turn;
    const reply = await get(withQuery("tiles", { rows })).catch(report);
    if (reply && turn === this.#turn && this.#grid.tiles[0]?.row === rows[0]) {
      this.#draw(this.#grid.tiles.map((tile, at) => ({ ...tile, ...reply.tiles[at] })));
    }
  }

  get count() {
    return this.#grid.tiles.length;
  }

  focus() {
    this.#grid.focus();
  }

  press(key) {
    if (key.pressesControl || key.isInField || !this.#grid.tiles.length) return;
    this.#grid.press(key);
    const { row } = this.#grid.current;
    const open = () => correct(row);
    key.run({
      Enter: open,
      "+": open,
      "#": () => editNote(this.#grid.current),
      "=": () => (location.hash = similarAddress(row)),
    });
    this.#bar.press(key);
  }

  async #fetch(wanted, isFresh = false) {
    const turn = ++this.#turn;
    this.element.ariaBusy = true;
    const reply = await this.#load(wanted, this.#start).catch(report);
    if (turn !== this.#turn) return false;
    this.element.ariaBusy = false;
    const tiles = reply?.tiles ?? [];
    const kept = isFresh ? [] : this.#grid.tiles;
    const added = tiles.filter(({ row }) => !kept.some((tile) => tile.row === row));
    if (isFresh) this.#grid.mark([...this.#grid.marked], false);
    this.#wanted = wanted;
    this.#more.hidden = tiles.length < wanted || kept.length + added.length >= MOST;
    this.#draw([...kept, ...added].slice(0, MOST));
    const [end, total] = [this.#start + this.count, reply?.count];
    this.#earlier.hidden = !this.#start;
    this.#later.hidden = this.count < MOST || !(total > end);
    if (total === undefined)
      fill(this.#span, this.count === MOST && `The first ${MOST} are shown.`);
    else
      fill(
        this.#span,
        total > this.count && `${number(this.#start + 1)} to ${number(end)} of ${number(total)}`,
      );
    return true;
  }

  async #turnPage(by) {
    this.#start += by;
    await this.#fetch(by > 0 ? PAGE : MOST, true);
    scrollTo(0, 0);
    this.focus();
  }

  #draw(tiles) {
    this.#grid.show(this.#title, tiles);
    this.#footer.hidden = !tiles.length;
    this.#bar.render();
    this.#summarise();
  }

  #summarise() {
    fill(this.#count, `${this.#grid.marked.size} of ${this.#grid.tiles.length} selected`);
  }

  #toggleAll() {
    this.#grid.mark(
      this.#grid.tiles.map(({ row }) => row),
      !this.#grid.marked.size,
    );
    this.focus();
  }

  async #find(typed, rows) {
    const choice = await pickClass(`Which ${noun()} for ${counted(rows.length, "row")}?`, {
      typed,
    });
    if (choice) await this.#give(choice, rows);
  }

  async #give(choice, rows) {
    const isReplaced = ({ row, answer }) =>
      rows.includes(row) && ![null, choice.name].includes(answer);
    const count = !state.has_tags && rows.length > 1 && this.#grid.tiles.filter(isReplaced).length;
    const text = `The selection has ${counted(count || 0, "row")} answered as another class.`;
    if (count && !(await confirmed(`Answer all as ${choice.name}?`, text, "Answer all"))) return;
    noteGiven(choice);
    if (await teach(new Map(rows.map((row) => [row, state.has_tags ? tagChoice(choice) : choice]))))
      this.#grid.mark(rows, false);
    this.focus();
  }
}
