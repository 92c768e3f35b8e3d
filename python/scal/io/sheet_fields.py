"""Which cells of a filled-in sheet answer which field."""

from collections.abc import Collection
from typing import NamedTuple

from scal._checks import given_answers
from scal._class_names import class_key
from scal._tag_sets import Said, checked_tag, parted, said_in, single_class
from scal._text import caseless
from scal._types import ClassName
from scal.io.answer_records import FIELD
from scal.io.dataset import Dataset
from scal.io.exports import ANSWER, ROW, TAG_HEADING
from scal.io.formulas import unescape
from scal.io.questions import (
    ANNOTATOR,
    PATH,
    SUGGESTION,
    TAGS_ON_OFFER,
    TOKEN,
    of_field,
    own_heading,
    tag_prefix,
)
from scal.io.tables.table import Table
from scal.io.tag_columns import cells_from_columns


class SheetField(NamedTuple):
    """A field, as the reader of a sheet needs to know it.

    Attributes
    ----------
    is_default : whether it takes the columns that name no field.
    """

    name: str
    classes: list[ClassName]
    has_tags: bool = False
    is_default: bool = True


ONLY_FIELD = SheetField("", [])


def answer_cells(
    table: Table, field: SheetField, dataset: Dataset, *, is_export: bool
) -> list[str] | None:
    """The field's answer in each line, or None if the sheet has no column for it."""
    if is_export and (fields := typed_cells(table, own_heading(FIELD, dataset.ids))):
        pairs = zip(fields, typed_cells(table, ANSWER) or [], strict=False)
        own = [cell if class_key(name) == class_key(field.name) else "" for name, cell in pairs]
        return own if any(own) else None
    cells = _own_column(table, ANSWER, field)
    if is_export:
        return cells
    if not field.has_tags:
        return cells and [single_class(cell, field.classes) or "" for cell in cells]
    tags = list(map(str, field.classes))
    by_tag = _tag_headings(table, field, tags, {*dataset.roles, *dataset.ids})
    if cells is None and not by_tag:
        return None
    listed = filter(None, _own_column(table, TAGS_ON_OFFER, field) or [])
    offered = [*by_tag, *(tag for cell in listed for tag in parted(cell))]
    cells = cells or [""] * len(table.lines)
    ticked = cells_from_columns(table, by_tag) if by_tag else [None] * len(cells)
    typed = given_answers(cells, ANSWER, [], classes=tags)
    read = {cell: said_in(cell, [*tags, *offered]) for cell in set(typed) if cell}
    # Whoever wrote a tag in one line had it in mind for them all.
    asked = tuple(dict.fromkeys([*offered, *(tag for s in read.values() for tag in s.given)]))

    def combined(cell: str, ticks: str | None) -> str:
        if (said := read.get(cell)) is None:
            return ticks or cell
        given = tuple(dict.fromkeys([*said.given, *said_in(ticks or "").given]))
        return Said(given, asked).cell if offered and said.asked is None else said.cell

    return list(map(combined, cells, ticked))


def typed_cells(table: Table, heading: str) -> list[str] | None:
    """A column's cells without a spreadsheet's escapes, if there is such a column."""
    found = table.find(heading)
    return None if found is None else [unescape(cell) for cell in table[found]]


def _own_column(table: Table, heading: str, field: SheetField) -> list[str] | None:
    named = typed_cells(table, of_field(heading, field.name))
    return typed_cells(table, heading) if named is None and field.is_default else named


def _tag_headings(
    table: Table, field: SheetField, tags: list[str], in_data: Collection[str]
) -> dict[str, str]:
    """Each tag's column. A heading that is only a tag's name counts, unless the data has it."""
    prefixes = [caseless(tag_prefix(field.name)), *[TAG_HEADING] * field.is_default]
    bare = set(map(class_key, tags)) - set(map(class_key, in_data)) if field.is_default else set()
    found = {}
    for name in table.header:
        if prefix := next((each for each in prefixes if caseless(name).startswith(each)), None):
            found[checked_tag(name[len(prefix) :])] = name
        elif class_key(name) in bare - {ROW, TOKEN, SUGGESTION, ANSWER, ANNOTATOR, PATH}:
            found[checked_tag(name)] = name
    return found
