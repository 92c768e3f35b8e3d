//! The full spectrum of a set of rows.

use ndarray::Array2;

use super::Scatter;
use super::fit::{SVD_PRECISION, drop_noise, second_moments};
use crate::linalg::{Eigen, second_moments_by_svd, symmetric_eigen};
use crate::{Result, Rows, Runtime};

/// Every eigenpair of a set of rows that their span holds: min(n, P) of them.
#[derive(Clone)]
pub(crate) struct Spectrum {
    pub size: usize,
    pub affine: bool,
    /// The rows' mean if `affine`, else zero.
    pub centre: Vec<f64>,
    /// The eigenvalues from largest to smallest, with a last zero that stands for all directions
    /// outside the span.
    pub values: Vec<f64>,
    /// One row for each eigenvector.
    pub directions: Array2<f64>,
}

impl Spectrum {
    /// The spectrum of the rows `members`. `kept` is their scatter, if the caller has it.
    pub fn new(
        rows: &Rows,
        members: &[usize],
        kept: Option<&Scatter>,
        affine: bool,
        runtime: Runtime,
    ) -> Result<Self> {
        let (size, width) = (members.len(), rows.width());
        let fresh = (kept.is_none() && size >= width).then(|| Scatter::new(rows, members, runtime));
        let fresh = fresh.transpose()?;
        let scatter = kept.or(fresh.as_ref());
        let centre = match scatter {
            _ if !affine => vec![0.0; width],
            Some(scatter) => scatter.mean(),
            None => rows.mean(members),
        };
        let (eigen, precision) = match scatter.and_then(|sums| second_moments(sums, affine)) {
            Some(moments) => (symmetric_eigen(moments.view(), width)?, f64::EPSILON),
            None => {
                let block = rows.gather(members, &centre) / (size as f64).sqrt();
                (second_moments_by_svd(block.view(), width)?, SVD_PRECISION)
            }
        };
        let Eigen { mut values, vectors, .. } = eigen;
        drop_noise(&mut values, precision);
        values.resize(width.min(vectors.ncols() + 1), 0.0);
        let directions = vectors.t().as_standard_layout().into_owned();
        Ok(Self { size, affine, centre, values, directions })
    }
}
