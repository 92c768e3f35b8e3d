"""The committee's random strategy: one seeded order of all rows, whose next open rows are asked."""

import numpy as np

from scal._types import Indices, Mask

_FIRST_BLOCK = 4096


def random_order(seed: int, n_rows: int) -> Indices:
    # A stream apart from those of audits and proofs, whose draws must not depend on the questions.
    stream = np.random.SeedSequence(seed, spawn_key=(2,))
    return np.random.default_rng(stream).permutation(n_rows)


def first_open(order: Indices, is_open: Mask, count: int) -> Indices:
    """The first `count` open rows of the order. It reads little more of it than it must."""
    end = max(_FIRST_BLOCK, count)
    while len(found := order[:end][is_open[order[:end]]]) < count and end < len(order):
        end *= 2
    return found[:count]
