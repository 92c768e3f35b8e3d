//! Dense linear algebra: `ndarray` matrices in and out, faer and nalgebra inside.

mod convert;
mod eigen;
mod eigenpairs;
mod partial;
mod product;
mod small;

pub use eigen::{leading_eigen, symmetric_eigen};
pub(crate) use eigen::{orthonormalise, second_moments_by_svd};
pub use eigenpairs::Eigen;
pub(crate) use product::{add_product, gram, product, set_product, thin_product, threaded_product};
pub(crate) use small::SmallCholesky;

use faer::linalg::solvers::{Llt, Solve};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Mat, Par, Side};
use ndarray::{Array2, ArrayView2, ArrayViewMut2};

use crate::{Error, Result};
use convert::{from_faer, to_faer};

/// `matrix⁻¹ * right`, for a positive definite matrix.
pub(crate) fn solve_positive(
    matrix: ArrayView2<f64>,
    right: ArrayView2<f64>,
) -> Result<Array2<f64>> {
    Ok(from_faer(cholesky(matrix)?.solve(to_faer(right)).as_ref()))
}

/// The lower triangular G for which `Gᵀ G = matrix⁻¹`, for a positive definite matrix.
pub(crate) fn inverse_root(matrix: ArrayView2<f64>) -> Result<Array2<f64>> {
    let mut inverse = Mat::zeros(matrix.nrows(), matrix.nrows());
    invert_lower_triangular(inverse.as_mut(), cholesky(matrix)?.L(), Par::Seq);
    Ok(from_faer(inverse.as_ref()))
}

fn cholesky(matrix: ArrayView2<f64>) -> Result<Llt<f64>> {
    to_faer(matrix).llt(Side::Lower).map_err(|_| Error::NoConvergence("Cholesky factorisation"))
}

/// Scales each row to unit length, and leaves a zero row as it is.
pub(crate) fn normalise_rows(mut matrix: ArrayViewMut2<f64>) {
    for mut row in matrix.rows_mut() {
        let length = row.dot(&row).sqrt();
        if length > 0.0 {
            row /= length;
        }
    }
}
