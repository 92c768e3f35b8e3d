//! Conversions between the matrices of `ndarray` and those of faer.

use faer::{MatMut, MatRef};
use ndarray::{Array2, ArrayView2, ArrayViewMut2};

pub(super) fn to_faer<'a, T>(matrix: ArrayView2<'a, T>) -> MatRef<'a, T> {
    let ((rows, columns), strides) = (matrix.dim(), matrix.strides());
    // SAFETY: the same elements, borrowed for the same lifetime.
    unsafe { MatRef::from_raw_parts(matrix.as_ptr(), rows, columns, strides[0], strides[1]) }
}

pub(super) fn to_faer_mut<'a, T>(mut matrix: ArrayViewMut2<'a, T>) -> MatMut<'a, T> {
    let (rows, columns) = matrix.dim();
    let (down, across) = (matrix.strides()[0], matrix.strides()[1]);
    // SAFETY: the view is consumed, so this is the only borrow of its elements.
    unsafe { MatMut::from_raw_parts_mut(matrix.as_mut_ptr(), rows, columns, down, across) }
}

pub(super) fn from_faer(matrix: MatRef<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |cell| matrix[cell])
}
