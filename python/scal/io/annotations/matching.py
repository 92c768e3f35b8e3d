"""Which row of the data each line of another tool's export is about."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from urllib.parse import unquote

from scal._class_names import class_key
from scal._text import caseless
from scal.io.annotations.export import Export
from scal.io.dataset import Dataset, table_of
from scal.io.tables.table import Table, folded

ROW_KEY, TOKEN_KEY, SPLIT_KEY = "scal_row", "scal_token", "scal_split"
"""What scal adds to the tasks that it writes."""
_UPLOADED = re.compile(r"(?<=/upload/)\d+/[0-9a-f]{8}-")
_FOLDERS = re.compile(r"[/\\]|\?d=")

Key = Callable[[str], str]


def item_columns(export: Export, table: Table) -> dict[str, str]:
    """The export's columns that describe the items, by the names that the user gave them."""
    answers = () if export.is_flat else (c for columns in export.columns.values() for c in columns)
    taken = {*export.own, *answers}
    return {
        next((name.removeprefix(p) for p in export.prefixes if name.startswith(p)), name): name
        for name in table.columns
        if name not in taken
    }


def matched_rows(
    columns: dict[str, list[str]], people: Sequence[Hashable], dataset: Dataset
) -> tuple[list[int | None], list[str]]:
    """Each line's row, or None, and the export's `columns` that showed it.

    Lines that are alike take the rows that are alike in order. A flat export repeats an item for
    each of the `people`, so they count apart.
    """
    pairs = _pairs(columns, dataset)
    if not pairs and ROW_KEY in columns:
        numbers = {str(row): row for row in dataset.rows.tolist()}
        return [numbers.get(cell) for cell in columns[ROW_KEY]], [ROW_KEY]
    by_key: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row in dataset.rows.tolist() if pairs else ():
        by_key[tuple(own[row] for _, own in pairs.values())].append(row)
    # Equal texts are one item. Equal names of files or categories are not.
    table = table_of(dataset)
    texts = [name for name, role in dataset.roles.items() if role == "text"]
    has_text = table is not None and any(
        own == list(map(class_key, table[name])) for _, own in pairs.values() for name in texts
    )
    rows: list[int | None] = []
    seen = Counter[Hashable]()
    for line, person in enumerate(people):
        alike = by_key.get(key := tuple(theirs[line] for theirs, _ in pairs.values()), [])
        is_certain = len(alike) == 1 or (alike and has_text)
        rows.append(alike[min(seen[key, person], len(alike) - 1)] if is_certain else None)
        seen[key, person] += 1
    return rows, list(pairs)


def _pairs(
    columns: dict[str, list[str]], dataset: Dataset
) -> dict[str, tuple[list[str], list[str]]]:
    """By the export's column, the keys of its cells and of those of the data's column like it.

    Texts and files are known by their cells, under any heading. Other columns need the same name.
    """
    table = table_of(dataset)
    is_folder = bool(dataset.items and (dataset.items.images or dataset.items.documents))
    pairs = {}
    for name in dict.fromkeys([*dataset.ids, *dataset.roles]):
        role, cells = dataset.roles.get(name), None
        is_files = role == "image" or (name == "file" and is_folder)
        for heading, theirs in columns.items():
            if heading in pairs or not (
                is_files or role == "text" or folded(heading) == folded(name)
            ):
                continue
            cells = cells or dataset.ids.get(name) or (table[name] if table else [])
            for key in _file_keys(cells) if is_files else [class_key]:
                own, keys = list(map(key, cells)), list(map(key, theirs))
                present = set(own) - {""}
                if 2 * sum(each in present for each in keys) > len(keys):
                    pairs[heading] = keys, own
                    break
    return pairs


def _file_keys(names: list[str]) -> list[Key]:
    """A file by as many of its folders as tell all apart, and else by its name alone."""

    def ending(depth: int) -> Key:
        def key(cell: str) -> str:
            parts = _FOLDERS.split(_UPLOADED.sub("", unquote(cell)))
            return caseless("/".join(parts[-depth:])).replace(" ", "_")  # as an upload is named

        return key

    depths = range(1, max(name.count("/") for name in names) + 2)
    distinct = len(set(names))
    needed = next((n for n in depths if len(set(map(ending(n), names))) == distinct), depths[-1])
    return [ending(depth) for depth in dict.fromkeys([needed, 1])]
