"""The core's hashes of a dense matrix against NumPy's of a sparse one."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse import csr_array

from scal.store.identity.hashes import value_hashes


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, np.float32, np.int16])
def test_dense_equals_sparse(form):
    X = np.random.default_rng(0).normal(size=(900, 77)) * 9
    X[0, :4] = 0.0, -0.0, 1 + 2.0**-24, 1 + 3 * 2.0**-24
    X = form(X)
    for dense, sparse in zip(value_hashes(X, None), value_hashes(csr_array(X), None), strict=True):
        assert_array_equal(dense, sparse)
