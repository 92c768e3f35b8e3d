"""Recovers a learner's rows from its model, since a pickle of scal 0.1 does not hold `X`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scal.compat.release_0_1 import layouts
from scal.compat.release_0_1.postcard import Stream
from scal.compat.release_0_1.records import RowKeys, Start

BY_DISTANCE = 1
"""Of the committee's two neighbour indexes, the one that holds unnormalised coordinates."""
ROUNDING_ERROR = 1e-12
DECIMALS = (0, 1, 2, 3, 4, 5, 6, 13)
SPARSE_ENTRIES, BLOCK_ENTRIES = 20_000_000, 1_000_000


def recover_rows(start: Start, model: dict[str, NDArray[Any]]) -> tuple[Any, bool]:
    """The matrix, in its original width and storage, and whether it is exactly the original."""
    if "survey" in model:
        X = _committee_rows(layouts.survey(Stream(model["survey"].tobytes())))
        if "basis" in model:
            return _sparse_rows(X, model["basis"]), False
    else:
        X = layouts.rows(Stream(model["data"].tobytes()))
        if "basis" in model:
            X = X @ model["basis"].T + model["origin"]
    if start.storage != "sparse":
        return _made_exact(X, start.keys, start.storage)
    from scipy.sparse import csr_array

    X, exact = _made_exact(X, start.keys, "float64")
    return csr_array(X), exact


def _committee_rows(survey: dict[str, Any]) -> NDArray[Any]:
    """Undoes the committee's centring, scaling and projection."""
    preparation, placement = survey["preparation"], survey["placement"]
    pool = survey["indexes"][BY_DISTANCE]["nodes"].astype(np.float64)
    blocks, components = [pool], [survey["principal"]]
    # Of a row outside the pool, only its neighbours and principal components were kept.
    for block in placement["followers"]:
        neighbours, weights = np.moveaxis(block["links"][BY_DISTANCE], -1, 0)
        blocks.append(np.einsum("rn,rnc->rc", weights, pool[neighbours.astype(np.intp)]))
        components.append(block["principal"])
    # The principal components are the more precise record, in the directions that they cover.
    scaled, axes = np.vstack(blocks), preparation["principal"]
    scaled += (np.vstack(components) - scaled @ axes) @ axes.T
    if preparation["basis"] is not None:
        scaled = scaled @ preparation["basis"].T
    # A constant column must stay constant, or standardising it would magnify rounding errors.
    scaled[np.abs(scaled) < ROUNDING_ERROR] = 0
    X: NDArray[Any] = scaled / preparation["scales"] + preparation["centre"]
    return X[list(placement["seats"])]


def _made_exact(X: NDArray[Any], keys: RowKeys, dtype: str) -> tuple[NDArray[Any], bool]:
    """Rounds each row that then matches its hash, as rows of short decimals usually do."""
    best = X.astype(dtype)
    exact = keys.match(best)
    for decimals in DECIMALS:
        if exact.all():
            break
        rounded = X.round(decimals).astype(dtype)
        found = keys.match(rounded)
        best[found] = rounded[found]
        exact |= found
    return best, bool(exact.all())


def _sparse_rows(reduced: NDArray[Any], basis: NDArray[Any]) -> Any:
    """Projects back to the original columns, keeping as many large entries as memory allows."""
    from scipy.sparse import csr_array, vstack

    width, directions = basis.shape
    n_dropped = max(0, width - max(directions, SPARSE_ENTRIES // len(reduced)))
    height, blocks = max(1, BLOCK_ENTRIES // width), []
    for first in range(0, len(reduced), height):
        block = reduced[first : first + height] @ basis.T
        smallest = np.abs(block).argpartition(n_dropped, axis=1)[:, :n_dropped]
        np.put_along_axis(block, smallest, 0, axis=1)
        blocks.append(csr_array(block))
    return vstack(blocks, format="csr")
