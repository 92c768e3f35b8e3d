//! The result of every dense eigensolver.

use ndarray::Array2;

/// Eigenvalues from largest to smallest, with the leading eigenvectors.
#[derive(Clone, Debug)]
pub struct Eigen {
    /// Every eigenvalue, or only the leading ones.
    pub values: Vec<f64>,
    /// Orthonormal columns, one for each of the first eigenvalues.
    pub vectors: Array2<f64>,
    /// The sum of the eigenvalues that are not in `values`.
    pub rest: f64,
}
