//! Data and comparisons for the tests.

use ndarray::{Array2, ArrayView2};
use rand::RngExt;

use crate::random;

/// Values drawn evenly from −1 to 1.
pub fn uniform(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    let mut generator = random::stream(seed, 0);
    Array2::from_shape_simple_fn((rows, columns), || generator.random_range(-1.0..1.0))
}

#[track_caller]
pub fn assert_close(found: ArrayView2<f64>, expected: ArrayView2<f64>, tolerance: f64) {
    assert_eq!(found.dim(), expected.dim());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
    }
}
