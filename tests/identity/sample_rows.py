"""Seeded rows for the tests of matching."""

import random
from datetime import date, timedelta

GONE = -1  # Not imported, so that an earlier release can use this file too.

WORDS = [a + b + c for a in "bdgklmst" for b in "aeiou" for c in ("n", "ra", "lé", "sk", "mp")]


def texts(n_rows, seed=0, n_words=8):
    pick = random.Random(seed)
    return [" ".join(pick.choices(WORDS, k=n_words)) for _ in range(n_rows)]


def reviews(n_rows, seed=0):
    """Stars and a text."""
    pick = random.Random(seed)
    return [[pick.randint(1, 5), text] for text in texts(n_rows, seed)]


def payments(n_rows, seed=0, n_merchants=40, start=date(2024, 1, 1)):
    """A date, a merchant and an amount, in the order of the dates, and no two the same."""
    pick, merchants = random.Random(seed), texts(n_merchants, n_words=3)
    rows = {
        (start + timedelta(pick.randrange(60)), pick.choice(merchants), pick.randrange(3000) / 20)
        for _ in range(n_rows)
    }
    return [list(row) for row in sorted(rows)]


def numbered(rows):
    return [[number, *row] for number, row in enumerate(rows, 1)]


def shuffled(rows, seed=0):
    return random.Random(seed).sample(list(rows), len(rows))


def true_places(old, new):
    """Where each of the old rows is among the new, as the same object."""
    places = {id(row): place for place, row in enumerate(new)}
    return [places.get(id(row), GONE) for row in old]
