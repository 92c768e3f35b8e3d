// The names that are written on the map.

import { el, fill } from "./dom.js";

const [MOST, WORDS, SAMPLE] = [60, 2, 200];

/** The place among these points that has most of the others near it. `where(at)` gives `[x, y]` in shares. */
function densest(points, where) {
  const sample = points.filter((_, at) => at % Math.ceil(points.length / SAMPLE) === 0).map(where);
  const crowd = ([x, y]) => sample.filter(([u, v]) => Math.hypot(x - u, y - v) < 0.07).length;
  return sample.map((place) => [crowd(place), place]).sort(([a], [b]) => b - a)[0][1];
}

/** `{text, size, place}` for each class that has points, and for each group that has no class. */
export function namesOf(classes, names, groups, rows, where) {
  const members = names.map(() => []);
  for (const [at, number] of classes.entries()) members[number]?.push(at);
  const named = members.flatMap((own, at) =>
    own.length ? [{ text: names[at], size: own.length, place: densest(own, where) }] : [],
  );
  const unnamed = groups
    .filter(({ label, words, tiles }) => label === null && words.length && tiles.length)
    .map(({ words, size, tiles }) => ({
      text: words.slice(0, WORDS).join(", "),
      size,
      place: densest(
        tiles.map(({ row }) => rows.indexOf(row)),
        where,
      ),
    }));
  return [...named, ...unnamed].sort((a, b) => b.size - a.size).slice(0, MOST);
}

/** A name that would cover an earlier one is left out. */
export function writeNames(layer, names) {
  fill(
    layer,
    names.map(({ text, place: [x, y] }) => el("bdi", { "--x": x, "--y": y }, text)),
  );
  const kept = [];
  for (const [name, box] of [...layer.children].map((each) => [
    each,
    each.getBoundingClientRect(),
  ])) {
    const covers = (other) =>
      box.left < other.right &&
      other.left < box.right &&
      box.top < other.bottom &&
      other.top < box.bottom;
    if (kept.some(covers)) name.remove();
    else kept.push(box);
  }
}
