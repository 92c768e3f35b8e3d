//! Eigendecompositions and orthonormal bases, each by the solver that is fastest for its size.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2};

use super::convert::{from_faer, to_faer};
use super::{Eigen, partial};
use crate::error::ensure;
use crate::{Error, Result};

/// The size up to which nalgebra is faster than faer (see the `eigen` bench).
const SMALL: usize = 64;

/// The sizes at which our partial solver beats both.
const PARTIAL_SIZES: std::ops::Range<usize> = 8..400;

/// The `keep` leading eigenpairs of a positive semi-definite matrix. It is several times faster
/// than [`symmetric_eigen`] where it can leave the smaller eigenvalues as a sum.
pub fn leading_eigen(matrix: ArrayView2<f64>, keep: usize) -> Result<Eigen> {
    let suits = matrix.is_square()
        && PARTIAL_SIZES.contains(&matrix.nrows())
        && (1..=partial::LANES.min(matrix.nrows() - 1)).contains(&keep);
    let quick = suits.then(|| partial::leading(matrix, keep)).flatten();
    quick.map_or_else(|| symmetric_eigen(matrix, keep), Ok)
}

/// Decomposes a symmetric matrix in O(n³), keeping at most `keep` eigenvectors.
pub fn symmetric_eigen(matrix: ArrayView2<f64>, keep: usize) -> Result<Eigen> {
    const FAILED: Error = Error::NoConvergence("eigendecomposition");
    let size = matrix.nrows();
    ensure!(size > 0 && matrix.is_square(), "a square matrix is needed, not {:?}", matrix.dim());
    ensure!(matrix.iter().all(|value| value.is_finite()), "the matrix has NaN or infinity");
    let scale = magnitude(matrix);
    let matrix = &matrix / scale;
    if size <= SMALL {
        let matrix = DMatrix::from_fn(size, size, |row, column| matrix[(row, column)]);
        // Should it stall, faer's different algorithm gets its turn below.
        if let Some(eigen) = matrix.try_symmetric_eigen(f64::EPSILON, 100 * size) {
            let values = eigen.eigenvalues * scale;
            return Ok(sorted(values.as_slice(), (size, keep), |cell| eigen.eigenvectors[cell]));
        }
    }
    let eigen = to_faer(matrix.view()).self_adjoint_eigen(faer::Side::Lower).map_err(|_| FAILED)?;
    let values: Vec<f64> = eigen.S().column_vector().iter().map(|value| value * scale).collect();
    Ok(sorted(&values, (size, keep), |cell| eigen.U()[cell]))
}

/// A power of two near the largest entry. faer's large solvers lose digits on a matrix whose
/// entries are far from 1, and dividing by this is exact.
fn magnitude(matrix: ArrayView2<f64>) -> f64 {
    matrix.fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most)).log2().floor().exp2()
}

fn sorted(
    values: &[f64],
    (length, keep): (usize, usize),
    vectors: impl Fn((usize, usize)) -> f64,
) -> Eigen {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    let shape = (length, keep.min(values.len()));
    Eigen {
        values: order.iter().map(|&index| values[index]).collect(),
        vectors: Array2::from_shape_fn(shape, |(row, column)| vectors((row, order[column]))),
        rest: 0.0,
    }
}

/// The eigenpairs of `rowsᵀ * rows` without forming it: slower, but twice the digits survive.
pub(crate) fn second_moments_by_svd(rows: ArrayView2<f64>, keep: usize) -> Result<Eigen> {
    let scale = magnitude(rows);
    let svd = to_faer((&rows / scale).view())
        .thin_svd()
        .map_err(|_| Error::NoConvergence("singular value decomposition"))?;
    let values: Vec<f64> =
        svd.S().column_vector().iter().map(|value| (value * scale).powi(2)).collect();
    Ok(sorted(&values, (rows.ncols(), keep), |cell| svd.V()[cell]))
}

/// An orthonormal basis whose first columns span the first of `columns`, which must not be wide.
pub(crate) fn orthonormalise(columns: ArrayView2<f64>) -> Array2<f64> {
    if columns.is_empty() {
        return columns.to_owned();
    }
    from_faer(to_faer(columns).qr().compute_thin_Q().as_ref())
}
