//! Matrix products.

use faer::traits::ComplexField;
use faer::{Accum, Par};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, LinalgScalar, s};

use super::convert::{to_faer, to_faer_mut};
use crate::{Result, Runtime};

/// `sum += scale * left * right`, on this thread.
pub(crate) fn add_product<T: ComplexField>(
    sum: ArrayViewMut2<T>,
    scale: T,
    left: ArrayView2<T>,
    right: ArrayView2<T>,
) {
    faer::linalg::matmul::matmul(
        to_faer_mut(sum),
        Accum::Add,
        to_faer(left),
        to_faer(right),
        scale,
        Par::Seq,
    );
}

/// `result = left * right`, on this thread.
pub(crate) fn set_product<T: ComplexField + LinalgScalar>(
    result: ArrayViewMut2<T>,
    left: ArrayView2<T>,
    right: ArrayView2<T>,
) {
    let (left, right) = (to_faer(left), to_faer(right));
    faer::linalg::matmul::matmul(
        to_faer_mut(result),
        Accum::Replace,
        left,
        right,
        T::one(),
        Par::Seq,
    );
}

/// `left * right`, in blocks of rows that share the runtime's threads.
pub(crate) fn threaded_product(
    left: ArrayView2<f64>,
    right: ArrayView2<f64>,
    runtime: Runtime,
) -> Result<Array2<f64>> {
    const BLOCK: usize = 256;
    let mut result = Array2::zeros((left.nrows(), right.ncols()));
    let blocks =
        result.axis_chunks_iter_mut(Axis(0), BLOCK).zip(left.axis_chunks_iter(Axis(0), BLOCK));
    runtime.for_each(left.len() * right.ncols(), blocks, |(result, left), _| {
        set_product(result, left, right);
        Ok(())
    })?;
    Ok(result)
}

/// `weights * rowsᵀ`, for few weights and many rows. In this order the rows are read where they
/// lie, and not repacked.
pub(crate) fn thin_product(weights: ArrayView2<f32>, rows: ArrayView2<f32>) -> Array2<f32> {
    product(rows, weights.t()).t().as_standard_layout().into_owned()
}

/// `rowsᵀ * rows`. Only the blocks on one side of the diagonal are computed.
pub(crate) fn gram(rows: ArrayView2<f64>, runtime: Runtime) -> Result<Array2<f64>> {
    const BLOCK: usize = 96;
    let mut result = Array2::zeros((rows.ncols(), rows.ncols()));
    let blocks = result.axis_chunks_iter_mut(Axis(0), BLOCK).enumerate();
    runtime.for_each(rows.len() * rows.ncols(), blocks, |(index, block), _| {
        let later = rows.slice(s![.., index * BLOCK..]);
        let in_block = later.slice(s![.., ..block.nrows()]);
        set_product(block.slice_move(s![.., index * BLOCK..]), in_block.t(), later);
        Ok(())
    })?;
    for row in 0..rows.ncols() {
        (0..row).for_each(|column| result[(row, column)] = result[(column, row)]);
    }
    Ok(result)
}

/// `left * right`, on this thread.
pub(crate) fn product<T: ComplexField + LinalgScalar>(
    left: ArrayView2<T>,
    right: ArrayView2<T>,
) -> Array2<T> {
    let mut result = Array2::zeros((left.nrows(), right.ncols()));
    set_product(result.view_mut(), left, right);
    result
}
