"""The completion of missing cells, as a scikit-learn transformer."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from scal import _checks
from scal._types import Floats
from scal.features.completion import Completion


class SubspaceImputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Fills each NaN of a matrix from its row's own subspace and neighbours.

    A learner does this by itself for a table and for what `scal.read` returns. Use it for a bare
    matrix, or in a pipeline. Other cells never change, and a column with no values gets zeros.

    Parameters
    ----------
    n_jobs : threads, as for `ActiveLearner`. They never change a result.

    References
    ----------
    Tipping and Bishop, "Mixtures of probabilistic principal component analyzers", 1999.
    The rest is described in docs/methods.md.

    Examples
    --------
    >>> import numpy as np, scal
    >>> X, y = scal.datasets.make_noisy_subspaces(0.0, subspace_dim=2, random_state=0)
    >>> broken = X.copy()
    >>> broken[::2, :5] = np.nan
    >>> np.allclose(scal.SubspaceImputer().fit_transform(broken), X, atol=0.01)
    True
    """

    def __init__(self, *, n_jobs: int | None = None) -> None:
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Keeps a sample of the rows, with or without gaps, to complete others from."""
        _checks.threads(self.n_jobs)
        completion = Completion.of(self._checked(X))
        validate_data(self, X, skip_check_array=True)
        self._completion = completion
        return self

    def transform(self, X: Any) -> Floats:
        """A copy of `X` with an estimate in place of each NaN."""
        check_is_fitted(self)
        filled = self._checked(X).copy()
        validate_data(self, X, reset=False, skip_check_array=True)
        self._completion.fill(filled, _checks.threads(self.n_jobs))
        return filled

    def _checked(self, X: Any) -> Floats:
        _checks.refuse_dask(X, "X")
        floats = [np.float64, np.float32]
        array = check_array(X, dtype=floats, ensure_all_finite=False, estimator=self)
        return _checks.matrix(array, source=X, allow_nan=True)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
