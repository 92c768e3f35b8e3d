"""Checks on what callers pass in. Each returns the value in the form used inside."""

from scal._checks.labels import (
    answers_by_row,
    class_names,
    declared_classes,
    guesses_by_row,
    known_answers,
    numbered,
    row_numbers,
    sought_class,
)
from scal._checks.matrices import (
    LARGEST_VALUE,
    SMALLEST_SCALE,
    bad_value,
    chunked,
    column_names,
    dense_or_sparse,
    is_dask,
    is_sparse,
    matrix,
    refuse_dask,
    undamaged,
)
from scal._checks.no_answer import CANNOT_TELL, given_answers
from scal._checks.options import choice, cluster_count, flag, real, seed, threads, whole

__all__ = [
    "CANNOT_TELL",
    "LARGEST_VALUE",
    "SMALLEST_SCALE",
    "answers_by_row",
    "bad_value",
    "choice",
    "chunked",
    "class_names",
    "cluster_count",
    "column_names",
    "declared_classes",
    "dense_or_sparse",
    "flag",
    "given_answers",
    "guesses_by_row",
    "is_dask",
    "is_sparse",
    "known_answers",
    "matrix",
    "numbered",
    "real",
    "refuse_dask",
    "row_numbers",
    "seed",
    "sought_class",
    "threads",
    "undamaged",
    "whole",
]
