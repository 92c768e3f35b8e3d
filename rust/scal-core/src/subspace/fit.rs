//! The fit of a principal subspace.

use ndarray::{Array2, ArrayView1, s};
use serde::{Deserialize, Serialize};

use super::residual::squared_length;
use super::{Flat, Scatter};
use crate::error::ensure;
use crate::linalg::{
    Eigen, leading_eigen, orthonormalise, product, second_moments_by_svd, symmetric_eigen,
};
use crate::{Result, Rows, Runtime};

/// The ratio of squared mean to variance from which uncentred products round the variance away.
const DOMINANT_MEAN: f64 = 1e6;

/// The rounding error of a squared singular value, as a share of the largest.
pub(super) const SVD_PRECISION: f64 = 256.0 * f64::EPSILON * f64::EPSILON;

/// The principal subspace of a set of rows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Subspace {
    /// Its origin and basis. The origin is the rows' mean, or for a linear subspace the point of it
    /// nearest to that mean: distances taken from there lose no digits to a large offset.
    pub flat: Flat,
    /// The variance along each column of the basis, largest first.
    pub variances: Vec<f64>,
    /// The sum of the discarded eigenvalues, which is the rows' mean residual.
    pub tail: f64,
}

impl Subspace {
    /// Fits at most `dim` directions to the rows `members`: about their mean if `affine`, else
    /// through the origin. Directions in which the rows do not vary are left out of the basis.
    ///
    /// With n rows and m = min(n, P), it costs O(n P m + m³).
    ///
    /// ```
    /// use scal_core::subspace::{Subspace, residuals};
    /// use scal_core::{Rows, Runtime};
    ///
    /// let rows = Rows::new(ndarray::array![[0.0, 1.0], [2.0, 1.0], [7.0, 4.0]].view())?;
    /// let line = Subspace::fit(&rows, &[0, 1], 1, true, Runtime::new(1))?;
    /// assert_eq!(residuals(&rows, &[line.flat], Runtime::new(1))?, [[0.0, 0.0, 9.0]]);
    /// # Ok::<(), scal_core::Error>(())
    /// ```
    pub fn fit(
        rows: &Rows,
        members: &[usize],
        dim: usize,
        affine: bool,
        runtime: Runtime,
    ) -> Result<Self> {
        ensure!(!members.is_empty(), "cannot fit a subspace to no rows");
        members.iter().try_for_each(|&row| rows.check_row(row))?;
        if members.len() < rows.width() {
            return Self::from_gram(rows, members, dim, affine);
        }
        let scatter = Scatter::new(rows, members, runtime)?;
        Self::from_scatter(&scatter, rows, || members.to_vec(), dim, affine)
    }

    /// Fits from running sums. `members` is called only if they are too coarse for the job.
    pub(crate) fn from_scatter(
        scatter: &Scatter,
        rows: &Rows,
        members: impl FnOnce() -> Vec<usize>,
        dim: usize,
        affine: bool,
    ) -> Result<Self> {
        let mean = scatter.mean();
        let Some(moments) = second_moments(scatter, affine) else {
            return Self::far_from_origin(rows, &members(), mean, dim);
        };
        Ok(Self::from_eigen(leading_eigen(moments.view(), dim)?, mean, affine, f64::EPSILON))
    }

    /// Fits from running sums alone, when the rows are not available.
    pub(crate) fn from_scatter_alone(scatter: &Scatter, dim: usize, affine: bool) -> Result<Self> {
        let (mean, dim) = (scatter.mean(), dim.min(scatter.count() - usize::from(affine)));
        if let Some(moments) = second_moments(scatter, affine) {
            let eigen = leading_eigen(moments.view(), dim)?;
            return Ok(Self::from_eigen(eigen, mean, affine, f64::EPSILON));
        }
        // The mean and a square root of the covariance have the same second moments as the rows.
        let mut spread = symmetric_eigen(scatter.covariance().view(), mean.len())?;
        drop_noise(&mut spread.values, f64::EPSILON);
        let mut block = Array2::zeros((spread.values.len() + 1, mean.len()));
        block.row_mut(0).assign(&ArrayView1::from(&mean));
        for (index, value) in spread.values.iter().enumerate() {
            block.row_mut(index + 1).scaled_add(value.sqrt(), &spread.vectors.column(index));
        }
        Ok(Self::from_eigen(second_moments_by_svd(block.view(), dim)?, mean, false, SVD_PRECISION))
    }

    fn from_gram(rows: &Rows, members: &[usize], dim: usize, affine: bool) -> Result<Self> {
        let (mean, count) = (rows.mean(members), members.len() as f64);
        let mut block = rows.gather(members, &mean);
        if !affine {
            let spread = block.iter().map(|value| value * value).sum::<f64>() / count;
            if squared_length(&mean) > DOMINANT_MEAN * spread {
                return Self::far_from_origin(rows, members, mean, dim);
            }
            block += &ArrayView1::from(&mean);
        }
        // Centring takes one dimension, which a rounded mean would otherwise seem to keep.
        let dim = dim.min(members.len() - usize::from(affine));
        let gram = product(block.view(), block.t()) / count;
        let eigen = leading_eigen(gram.view(), dim)?;
        let vectors = orthonormalise(product(block.t(), eigen.vectors.view()).view());
        Ok(Self::from_eigen(Eigen { vectors, ..eigen }, mean, affine, f64::EPSILON))
    }

    fn far_from_origin(rows: &Rows, members: &[usize], mean: Vec<f64>, dim: usize) -> Result<Self> {
        let block = rows.gather(members, &vec![0.0; rows.width()]) / (members.len() as f64).sqrt();
        let eigen = second_moments_by_svd(block.view(), dim)?;
        Ok(Self::from_eigen(eigen, mean, false, SVD_PRECISION))
    }

    fn from_eigen(eigen: Eigen, mean: Vec<f64>, affine: bool, precision: f64) -> Self {
        let Eigen { mut values, vectors, rest } = eigen;
        drop_noise(&mut values, precision);
        let rank = values.len().min(vectors.ncols());
        let tail = values.drain(rank..).sum::<f64>() + rest;
        let basis = vectors.slice(s![.., ..rank]).as_standard_layout().into_owned();
        let origin = if affine {
            mean
        } else {
            basis.dot(&basis.t().dot(&ArrayView1::from(&mean))).to_vec()
        };
        Self { flat: Flat { origin, basis }, variances: values, tail }
    }
}

/// The second moments about the mean if `affine`, else about the origin; `None` if the mean is
/// so large that the spread would be lost to rounding.
pub(super) fn second_moments(scatter: &Scatter, affine: bool) -> Option<Array2<f64>> {
    let (mean, mut moments) = (scatter.mean(), scatter.covariance());
    if !affine {
        if squared_length(&mean) > DOMINANT_MEAN * moments.diag().sum() {
            return None;
        }
        for (mut row, &weight) in moments.rows_mut().into_iter().zip(&mean) {
            row.scaled_add(weight, &ArrayView1::from(&mean));
        }
    }
    Some(moments)
}

/// Drops the eigenvalues at rounding level. `precision` is an eigenvalue's rounding error, as a
/// share of the largest.
pub(super) fn drop_noise(values: &mut Vec<f64>, precision: f64) {
    let noise = values[0].max(0.0) * precision * 4.0 * values.len() as f64;
    values.retain(|&value| value > noise);
}
