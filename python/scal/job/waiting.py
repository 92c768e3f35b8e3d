"""Answers that wait, because their rows were not recognised after the data changed."""

from typing import NamedTuple

from scal._types import ClassName
from scal.store.store import Store


class WaitingAnswer(NamedTuple):
    """An answer with no row. It counts again when its row returns, or when it is placed.

    Attributes
    ----------
    number : what `place` knows it by.
    name : its class.
    former_row : its row's number in the input, when that was last seen.
    cells : that row's cells by column; of its plain numbers, only the first few.
    candidates : the present rows that it most likely belongs to, best first; perhaps none.
    """

    number: int
    name: ClassName
    former_row: int
    cells: dict[str, str]
    candidates: list[int]


def waiting_answers(store: Store, most: int | None = None) -> list[WaitingAnswer]:
    """The first `most` of them, in the order of their former rows."""
    with store.lock:
        return [
            WaitingAnswer(
                each.number, each.name, each.row, each.ids | each.numbers, store.candidates(each)
            )
            for each in store.waiting()[:most]
        ]
