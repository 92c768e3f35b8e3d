"""Telling the user, in a few lines, what became of each column."""

from collections.abc import Collection, Mapping

from scal._text import counted, listed
from scal.features.table.names import is_named_as_classes, spread_vectors
from scal.features.table.roles import RoleGuess, count_values
from scal.io.tables.table import Table

_HEADINGS = {
    "number": "Numbers",
    "category": "Categories",
    "choices": "Ticked boxes",
    "boolean": "True or false",
    "date": "Dates",
    "text": "Texts",
    "image": "Images",
    "vector": "Vectors",
}
HOW_TO_CHANGE_ROLES = "To change a column's role: --use, --category, --text, --image or --ignore."
_MOST_ANSWERED_SHARE = 0.4


def describe_roles(
    table: Table,
    guesses: Mapping[str, RoleGuess],
    given: Collection[str],
    reserved: Mapping[str, str],
) -> list[str]:
    """The notes on the columns' roles. `given` are the columns whose role the user chose.

    `reserved` has the option of each column that has no role, as it is about the classes.
    """
    stems = {entry: stem for stem, all_ in spread_vectors(guesses).items() for entry in all_}
    notes = []
    for role, heading in _HEADINGS.items():
        names = [name for name, guess in guesses.items() if guess.role == role]
        if role == "vector":
            names = list(dict.fromkeys(stems.get(name, name) for name in names))
        if names:
            notes.append(f"{heading}, {counted(len(names), 'column')}: {listed(names, 20)}.")
    reasons = {"known": "known answers", "guesses": "guesses"}
    of_all = {
        name: guesses.get(name) or RoleGuess("", reasons[reserved[name]]) for name in table.columns
    }
    if left_out := reasons_left_out(of_all):
        notes.append(f"Left out of the features: {left_out}.")
    guessed = {name: guess for name, guess in guesses.items() if name not in given}
    if any(guess.role != "number" for guess in guessed.values()):
        notes.append(HOW_TO_CHANGE_ROLES)
    for name, guess in guessed.items():
        if guess.role in ("number", "category", "boolean") and is_named_as_classes(name):
            notes.append(
                f"Column {name!r} is a feature; if it holds classes, "
                "give it to --ignore or --known, or a machine's to --guesses."
            )
        elif guess.role in ("category", "boolean") and _is_partly_filled(table, name):
            notes.append(
                f"Column {name!r} is mostly empty, and a feature; if it holds answers, give it to "
                "--known."
            )
    return notes


def reasons_left_out(guesses: Mapping[str, RoleGuess]) -> str:
    return listed(
        (f"{name} ({guess.reason})" for name, guess in guesses.items() if guess.reason), 40
    )


def _is_partly_filled(table: Table, name: str) -> bool:
    """Whether a column has several values, in few of its rows."""
    n_filled = sum(map(bool, table[name]))
    return (
        n_filled <= _MOST_ANSWERED_SHARE * len(table.lines) and len(count_values(table, name)) > 1
    )
