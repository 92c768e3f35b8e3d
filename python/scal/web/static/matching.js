// Which classes a typed text may mean.

const folded = (text) => text.trim().normalize("NFC").toLowerCase();
const words = (text) => text.split(/[\s_-]+/);

/**
 * The options for `typed`, best first. Only a class of exactly that name has `isExact`, and may
 * be taken without being picked. The one that would create a class has `isNew`, and comes last.
 */
export function options(names, typed) {
  const text = folded(typed);
  if (!text) return names.map((name) => ({ name }));
  const found = names
    .map((name) => ({ name, distance: distance(folded(name), text) }))
    .filter(({ distance }) => distance < Infinity)
    .sort((a, b) => a.distance - b.distance)
    .map(({ name, distance }) => ({ name, isExact: distance === 0 }));
  return found[0]?.isExact ? found : [...found, { name: typed.trim(), isNew: true }];
}

function distance(name, text) {
  if (name === text) return 0;
  if (words(text).every((start) => words(name).some((word) => word.startsWith(start)))) return 1;
  if (name.includes(text)) return 2;
  return text.length > 2 && isTypo(name, text) ? 3 : Infinity;
}

/** Whether the two differ in no more than two neighbouring characters. */
function isTypo(a, b) {
  const shorter = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < shorter && a[head] === b[head]) head++;
  while (head + tail < shorter && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  return Math.max(a.length, b.length) - head - tail <= 2;
}

/** What comes before a name's next slash, with that slash; or null if there is none after `path`. */
export const groupOf = (name, path = "") => {
  const end = name.indexOf("/", path.length + 1);
  return end < 0 || end === name.length - 1 ? null : name.slice(0, end + 1);
};

/** The options one level below `path`. Names that share a group become one, which has `isGroup`. */
export function branches(names, path) {
  const below = names.filter((name) => folded(name).startsWith(folded(path)));
  const found = new Map();
  for (const name of below) {
    const group = groupOf(name, path);
    const isGroup = group !== null && below.filter((each) => each.startsWith(group)).length > 1;
    found.set(isGroup ? group : name, { name: isGroup ? group : name, isGroup });
  }
  return [...found.values()];
}

/** Whether a new class's name seems to list several. */
export const looksLikeSeveral = (text, names) =>
  /\S\s*[;|]\s*\S/.test(text) ||
  (text.includes(",") && text.split(",").every((part) => names.map(folded).includes(folded(part))));
