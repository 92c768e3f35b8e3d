"""What the versions of MATLAB's format have in common."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scal.io.arrays.stored import NUMBERS, TEXT, NotPlainError

_KINDS = dict.fromkeys(("double", "single", "logical", "sparse"), NUMBERS)
_KINDS |= {f"{sign}int{bits}": NUMBERS for sign in ("", "u") for bits in (8, 16, 32, 64)}
_KINDS |= {"char": TEXT, "cell": TEXT}


def kind_of(matlab_class: str) -> str:
    return _KINDS.get(matlab_class, f"a MATLAB {matlab_class}")


def cell_array(values: list[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if not all(isinstance(value, str | int | float) for value in values):
        raise NotPlainError
    return np.array(values, dtype=object).reshape(shape)
