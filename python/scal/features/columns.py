"""From a table's cells to the role of each column, its matrix of numbers and its ids."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.typing import DTypeLike

from scal._checks import given_answers
from scal.features.table.codes import without_codes
from scal.features.table.images import folder_of
from scal.features.table.options import ColumnOptions
from scal.features.table.plain_matrix import PlainNumbers, plain_numbers
from scal.features.table.roles import Guess, assign_roles
from scal.features.table.summary import describe_roles, reasons_left_out
from scal.io.dataset import Dataset, with_deferred_matrix
from scal.io.items import Items


class NoFeatures(ValueError):
    """Every column of a table was left out."""


def table_dataset(
    items: Items,
    options: ColumnOptions,
    *,
    ids_only: bool = False,
    like: Mapping[str, str] | None = None,
    precision: DTypeLike = np.float64,
) -> Dataset:
    """Give each column a role. `X` has the columns of plain numbers, and `ids` has all others.

    With `ids_only`, no column is a feature. With `like`, the roles of an earlier table, nothing
    is guessed: the columns that it does not name are no features.
    """
    table = items.table
    assert table is not None
    n_rows, notes = items.n_rows, list(table.notes)
    given, known = options.given_roles(table), options.known_column(table)
    names = [name for name in table.columns if name != known]
    codes = {name: list(options.missing) for name in names if options.missing}

    numbers = PlainNumbers(table)
    if ids_only:
        roles = dict.fromkeys(names, "identifier")
    elif like is not None:
        own = {table.find(name): role for name, role in like.items()}
        roles = {name: own.get(name, "identifier") for name in names}
        given = {name: role for name, role in roles.items() if role in ("number", "identifier")}
        numbers = plain_numbers(without_codes(table, codes), roles, given)
    else:
        cleaned = without_codes(table, codes)
        guesses = assign_roles(cleaned, names, given, folder_of(items))
        _check_has_features(guesses)
        roles = {name: guess.role for name, guess in guesses.items()}
        numbers = plain_numbers(cleaned, roles, given)
        notes += describe_roles(cleaned, guesses, given)
    answers = None if known is None else given_answers(table[known], known, notes)
    notes += numbers.notes
    for name, detected in numbers.spelled_codes.items():
        codes[name] = [*options.missing, *detected]

    dataset = Dataset(
        np.empty((n_rows, 0)),
        np.arange(n_rows, dtype=np.int64),
        n_rows,
        ids={name: table[name] for name in names if name not in numbers.marks},
        columns=list(numbers.marks),
        known=answers,
        notes=notes,
        items=items,
        roles=roles,
        missing_codes=codes,
    )
    return with_deferred_matrix(dataset, partial(numbers.matrix, precision))


def _check_has_features(guesses: Mapping[str, Guess]) -> None:
    if all(guess.role == "identifier" for guess in guesses.values()):
        raise NoFeatures(
            f"no column holds measurements, categories or texts: {reasons_left_out(guesses)}. Give "
            "--use, --category or --text COLUMN to make one a feature, --features FILE to take "
            "them from another file, or --delimiter or --header if the columns were misread"
        )
