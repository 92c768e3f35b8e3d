//! The first-order expansion of a cluster's eigenpairs when rows move.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::change::Change;
use crate::linalg::{Eigen, product, symmetric_eigen};
use crate::subspace::Scatter;
use crate::{Result, Rows, Runtime};

/// The distance, as a share of the largest, within which eigenvalues count as one repeated
/// eigenvalue.
const REPEATED: f64 = 1e-12;

/// A cluster after rows have left or joined it.
#[derive(Clone, Debug)]
pub struct Perturbed {
    /// The exact covariance, divided by the new number of rows.
    pub covariance: Array2<f64>,
    /// First-order eigenvalues, in the order of the unperturbed ones from largest to smallest.
    pub values: Vec<f64>,
    /// First-order eigenvectors, as columns.
    pub vectors: Array2<f64>,
}

impl Perturbed {
    pub(super) fn new(
        cluster: &Rows,
        moved: &Rows,
        change: Change,
        affine: bool,
        runtime: Runtime,
    ) -> Result<Self> {
        let count = change.sign() * moved.count() as f64;
        let epsilon = count / (cluster.count() as f64 + count);
        let (centre, before) = moments(cluster, affine, runtime)?;
        let (moved_centre, of_moved) = moments(moved, affine, runtime)?;
        let between = outer(&(moved_centre - centre));
        let first_order = (of_moved - &before + &between) * epsilon;
        let (values, vectors) = first_order_eigen(before.view(), first_order.view(), runtime)?;
        let covariance = before + first_order - between * epsilon.powi(2);
        Ok(Self { covariance: (&covariance + &covariance.t()) / 2.0, values, vectors })
    }
}

/// The centre of `rows`, which is zero unless `affine`, and their second moments about it.
fn moments(rows: &Rows, affine: bool, runtime: Runtime) -> Result<(Array1<f64>, Array2<f64>)> {
    let scatter = Scatter::new(rows, &Vec::from_iter(0..rows.count()), runtime)?;
    let (mean, covariance) = (Array1::from(scatter.mean()), scatter.covariance());
    Ok(if affine {
        (mean, covariance)
    } else {
        (Array1::zeros(mean.len()), covariance + outer(&mean))
    })
}

fn outer(vector: &Array1<f64>) -> Array2<f64> {
    &vector.view().insert_axis(Axis(1)) * vector
}

/// The eigenpairs of `matrix + change`, to first order in `change`.
fn first_order_eigen(
    matrix: ArrayView2<f64>,
    change: ArrayView2<f64>,
    runtime: Runtime,
) -> Result<(Vec<f64>, Array2<f64>)> {
    let Eigen { values, mut vectors, .. } = symmetric_eigen(matrix, usize::MAX)?;
    let seen_from = |basis: ArrayView2<f64>| product(basis.t(), product(change, basis).view());
    let tolerance = REPEATED * values[0].abs();
    let mut eigenspace_of = Vec::new();
    for repeated in values.chunk_by(|larger, smaller| larger - smaller <= tolerance) {
        runtime.check()?;
        let (first, end) = (eigenspace_of.len(), eigenspace_of.len() + repeated.len());
        eigenspace_of.resize(end, first);
        if repeated.len() > 1 {
            // Of all bases of the eigenspace, only the one that diagonalises the change moves
            // continuously with it.
            let mut basis = vectors.slice_mut(s![.., first..end]);
            let rotation = symmetric_eigen(seen_from(basis.view()).view(), usize::MAX)?.vectors;
            let rotated = product(basis.view(), rotation.view());
            basis.assign(&rotated);
        }
    }
    let coupling = seen_from(vectors.view());
    let mixing = Array2::from_shape_fn(coupling.dim(), |(other, index)| {
        if eigenspace_of[other] == eigenspace_of[index] {
            f64::from(other == index)
        } else {
            coupling[(other, index)] / (values[index] - values[other])
        }
    });
    let values = values.iter().zip(coupling.diag()).map(|(value, shift)| value + shift).collect();
    Ok((values, product(vectors.view(), mixing.view())))
}
