//! One cluster's subspace: fitting it, and measuring rows against it.

mod fit;
mod residual;
mod scatter;
mod spectrum;

pub use fit::Subspace;
pub(crate) use residual::fill_residuals;
pub use residual::{Flat, residuals};
pub(crate) use scatter::Scatter;
pub(crate) use spectrum::Spectrum;

use ndarray::Array2;

use crate::error::ensure;
use crate::linalg::product;
use crate::{Result, Rows, Runtime};

/// The coordinates of every row along the columns of a flat's basis, from its origin.
pub fn project(rows: &Rows, flat: &Flat, runtime: Runtime) -> Result<Array2<f64>> {
    const BLOCK: usize = 256;
    flat.check_width(rows)?;
    let mut coordinates = Array2::zeros((rows.count(), flat.basis.ncols()));
    let blocks = coordinates.axis_chunks_iter_mut(ndarray::Axis(0), BLOCK).enumerate();
    runtime.for_each(rows.count() * flat.basis.len(), blocks, |(index, mut block), _| {
        let members: Vec<usize> = (index * BLOCK..).take(block.nrows()).collect();
        block.assign(&product(rows.gather(&members, &flat.origin).view(), flat.basis.view()));
        Ok(())
    })?;
    Ok(coordinates)
}

pub(crate) fn check_dim(dim: usize, width: usize) -> Result<()> {
    ensure!(
        dim < width,
        "the subspace dimension ({dim}) must be less than the number of columns ({width})"
    );
    Ok(())
}
