"""Random tables under random edits, with each row's true identity hidden from scal.

A trial makes a table, changes it a few times, and lets a project see every version. Each row of
each earlier version is then taken to hold an answer, and its place is checked against the truth.
"""

import itertools
import random
import unicodedata
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
from history import History

SYLLABLES = [a + b for a in "bdfgklmnprstvz" for b in ("a", "e", "i", "o", "u", "é", "an", "or")]
LONG_DATE, ISO_DATE = "%d %b %Y", "%Y-%m-%d"


@dataclass(eq=False)
class Field:
    """A column as the truth knows it, whatever its name. `draw` gets the row's cells so far."""

    kind: str
    draw: Callable[[dict], object]
    form: str = ""

    def spell(self, value):
        if isinstance(value, date):
            return value.strftime(self.form or ISO_DATE)
        if isinstance(value, float) and self.form:
            return str(float(np.float32(value))) if self.form == "float32" else f"{value:.15g}"
        return unicodedata.normalize(self.form or "NFC", value) if isinstance(value, str) else value


@dataclass
class Version:
    names: dict[Field, str]
    rows: list[tuple[int, dict]]
    """Each row's true identity and its cells."""


@dataclass
class Table:
    """A table that can be edited. Every method whose name is in `EDITS` does so at random."""

    random: random.Random
    names: dict[Field, str] = field(default_factory=dict)
    rows: list[tuple[int, dict]] = field(default_factory=list)

    def __post_init__(self):
        self._is_edited = False
        self.originals = {}
        """For each row that began as an exact copy, the row that it is the same item as."""
        self._items, self._names, pick = itertools.count(), itertools.count(), self.random
        n_columns = pick.choice([1, 2, 2, 3, 3, 3, 4, 4, 5, 6, 8, 12, 30])
        kinds = pick.choice([KINDS, KINDS, KINDS, NUMBER_KINDS, FEW_VALUE_KINDS])
        identifier = pick.choice([None, None, None, "counter", "counter", "ticket", "code"])
        for kind in [identifier] * bool(identifier) + pick.choices(kinds, k=n_columns):
            self.names[self._field(kind)] = self._name(kind)
        n_rows = pick.choice([8, 20, 20, 50, 50, 100, 100, 200, 200, 500] * 10 + [3000])
        for _ in range(n_rows):
            self.rows.append(self._row())
        if pick.random() < 0.2:
            self.sort()
            self.renumber()

    def version(self):
        return Version(dict(self.names), [(item, dict(cells)) for item, cells in self.rows])

    def _name(self, kind):
        stem = "id" if kind in SERIAL_KINDS or kind == "code" else self._word()
        return stem if stem not in self.names.values() else f"{stem}_{next(self._names)}"

    def _word(self):
        return "".join(self.random.choices(SYLLABLES, k=self.random.randint(2, 3)))

    def _field(self, kind):
        pick = self.random
        words = [self._word() for _ in range(pick.choice([3, 10, 40, 400]))]
        zipf = list(itertools.accumulate(1 / rank for rank in range(1, len(words) + 1)))
        size, shortest = pick.choice([10, 100, 10_000]), pick.choice([2, 4, 10])
        parent, implied = pick.choice([*self.names] or [None]), {}
        draws = {
            "counter": lambda _: self._next_serial(made),
            "ticket": lambda _: f"T-{self._next_serial(made):05}",
            "code": lambda _: f"{pick.getrandbits(40):010x}",
            "flag": lambda _: pick.choice(["yes", "no", "no"]),
            "stars": lambda _: pick.randint(1, 5),
            "category": lambda _: pick.choices(words, cum_weights=zipf)[0],
            "count": lambda _: pick.randrange(size),
            "amount": lambda _: round(pick.lognormvariate(0, 1) * size / 10, 2),
            "float": lambda _: pick.gauss(0, size),
            "sparse": lambda _: "" if pick.random() < 0.6 else pick.randrange(size),
            "time": lambda _: 1_700_000_000 + pick.randrange(100 * size),
            "date": lambda _: date(2020, 1, 1) + timedelta(pick.randrange(min(3 * size, 2000))),
            "text": lambda _: " ".join(
                pick.choices(words, cum_weights=zipf, k=pick.randint(shortest, 2 * shortest))
            ),
            "template": lambda _: f"please {pick.choice(words)} my order {pick.randrange(size)}",
            "implied": lambda cells: implied.setdefault(cells.get(parent), pick.choice(words)),
        }
        made = Field(kind, draws[kind])
        return made

    def _next_serial(self, column):
        """One more than the highest in the table, so a deleted last row's number is given again."""
        if not self._is_edited:
            return len(self.rows) + 1
        return 1 + max(int(str(cells[column]).removeprefix("T-")) for _, cells in self.rows)

    def _row(self, model=None):
        cells = {}
        for column in self.names:
            is_copied = model and column.kind not in (*SERIAL_KINDS, "code")
            cells[column] = model[column] if is_copied else column.draw(cells)
        return next(self._items), cells

    def _some(self):
        most = self.random.choice([1, 1, 3, len(self.rows) // 10, len(self.rows) // 2])
        return self.random.randint(1, max(1, min(most, 300)))

    @property
    def _content(self):
        return [column for column in self.names if column.kind not in (*SERIAL_KINDS, "code")]

    def edit(self):
        self._is_edited = True
        name = self.random.choice(EDITS)
        getattr(self, name)()
        return name

    def shuffle(self):
        self.random.shuffle(self.rows)

    def sort(self):
        column = self.random.choice([*self.names])
        self.rows.sort(
            key=lambda row: (isinstance(row[1][column], str), row[1][column]),
            reverse=self.random.random() < 0.3,
        )

    def delete(self):
        for _ in range(min(self._some(), len(self.rows) - 5)):
            del self.rows[self.random.randrange(len(self.rows))]

    def append(self):
        for _ in range(self._some()):
            self.rows.append(self._row())

    def insert(self):
        for _ in range(self._some()):
            self.rows.insert(self.random.randrange(len(self.rows)), self._row())

    def copy(self):
        for _ in range(self._some()):
            original, model = self.random.choice(self.rows)
            self.rows.append(self._row(model))
            if all(self.rows[-1][1][c] == model[c] for c in self.names):
                self.originals[self.rows[-1][0]] = self.originals.get(original, original)

    def replace_last(self):
        self.rows.pop()
        self.rows.append(self._row())

    def roll(self):
        """The oldest rows leave and others arrive, as in a monthly export."""
        n_rows = min(300, int(len(self.rows) * self.random.uniform(0.1, 0.8)))
        for _ in range(n_rows):
            self.rows.append(self._row())
        del self.rows[:n_rows]

    def replace_by_look_alike(self):
        """A row leaves, and another arrives that has one of its cells."""
        if len(self._content) > 2:
            _, gone = self.rows.pop(self.random.randrange(len(self.rows)))
            self.rows.append(self._row())
            column = self.random.choice(self._content)
            self.rows[-1][1][column] = gone[column]

    def change_cells(self):
        for _ in range(self._some()):
            cells, column = self.random.choice(self.rows)[1], self.random.choice(self._content)
            if column.kind in ("text", "template") and self.random.random() < 0.7:
                at = self.random.randrange(len(cells[column]))
                cells[column] = f"{cells[column][:at]}x{cells[column][at + 1 :]}"
            else:
                cells[column] = column.draw(cells)

    def renumber(self):
        for column in [column for column in self.names if column.kind == "counter"]:
            fresh = self._swap_in(column, "counter")
            for number, (_, cells) in enumerate(self.rows, 1):
                cells[fresh] = number

    def _swap_in(self, column, kind):
        fresh = self._field(kind)
        self.names = {fresh if old is column else old: name for old, name in self.names.items()}
        return fresh

    def rename(self):
        n_columns = self.random.choice([1, 1, len(self.names)])
        for column in self.random.sample([*self.names], n_columns):
            self.names[column] = self._name(column.kind)

    def swap_names(self):
        if len(self._content) > 1:
            first, second = self.random.sample(self._content, 2)
            self.names[first], self.names[second] = self.names[second], self.names[first]

    def reorder_columns(self):
        self.names = dict(self.random.sample([*self.names.items()], len(self.names)))

    def drop_column(self):
        if len(self._content) > 1:
            del self.names[self.random.choice([*self.names])]

    def add_column(self):
        column = self._field(self.random.choice(KINDS))
        self.names[column] = self._name(column.kind)
        self._fill(column)

    def reuse_name(self):
        if len(self._content) > 1:
            self._fill(self._swap_in(self.random.choice(self._content), self.random.choice(KINDS)))

    def _fill(self, column):
        for _, cells in self.rows:
            cells[column] = column.draw(cells)

    def respell(self):
        number_form = self.random.choice(["float32", "15 digits"])
        forms = {"date": LONG_DATE, "float": number_form, "text": "NFD", "category": "NFD"}
        for column in self.names:
            column.form = column.form or forms.get(column.kind, "")


SERIAL_KINDS = ("counter", "ticket")
NUMBER_KINDS = ("stars", "count", "amount", "float", "sparse")
FEW_VALUE_KINDS = ("flag", "stars", "category")
KINDS = (*NUMBER_KINDS, *FEW_VALUE_KINDS, "time", "date", "text", "text", "template", "implied")
EDITS = (
    *("shuffle", "sort", "delete", "append", "change_cells", "renumber", "rename") * 2,
    *("insert", "copy", "replace_last", "roll", "replace_by_look_alike", "swap_names"),
    *("reorder_columns", "drop_column", "add_column", "reuse_name", "respell"),
)


def trial(seed, folder):
    """Counts the answers: `wrong`, `unchanged` and `unchanged kept`, `edited` and `edited kept`."""
    table, seen, counts = Table(random.Random(seed)), [], Counter()
    with closing(History(folder)) as history:
        for step in range(table.random.choice([2, 2, 2, 3, 4])):
            for _ in range(table.random.choice([1, 1, 2, 3, 5]) if step else 0):
                table.edit()
            rows = (
                [column.spell(cells[column]) for column in table.names] for _, cells in table.rows
            )
            try:
                dataset = history.read(table.names.values(), rows, decimal=".")
            except ValueError as error:
                if "no column holds measurements" not in str(error):
                    raise
                continue
            if dataset.n_rows != len(table.rows):  # A row of empty cells is read as no row.
                continue
            versions = history.open(dataset)
            seen.append((versions.present, table.version()))
            is_refused = not versions.are_related()
            for at, (fingerprint, _) in enumerate(seen[:-1]):
                places = versions.places(fingerprint)
                places = np.full(len(places), -1) if is_refused else places
                counts += _judged(
                    [version for _, version in seen[at:]], places.tolist(), table.originals
                )
    return counts


def _judged(versions, places, originals):
    old, new = versions[0], versions[-1]
    shared = [column for column in old.names if column in new.names]
    # A counter that was generated afresh in between is another column, so it is not among these.
    lasting = [column for column in shared if all(column in each.names for each in versions)]
    states = {}
    for version in versions:
        for item, cells in version.rows:
            states.setdefault(item, set()).add(tuple(cells[column] for column in lasting))
    holders = Counter(state for item_states in states.values() for state in item_states)
    present, counts = {item for item, _ in new.rows}, Counter()
    assert len(set(places) - {-1}) == len(places) - places.count(-1), "a row was taken twice"
    for (item, _), place in zip(old.rows, places, strict=True):
        found = None if place == -1 else new.rows[place][0]
        counts["answers"] += 1
        if found is not None and originals.get(item, item) != originals.get(found, found):
            counts["wrong"] += not states[item] & states[found]
        if item in present and all(holders[state] == 1 for state in states[item]):
            kind = "unchanged" if len(states[item]) == 1 else "edited"
            counts[kind] += 1
            counts[f"{kind} kept"] += found == item
    return counts
