//! The rows that a completion is fitted to.

use ndarray::ArrayView2;

use crate::random::mix;

/// The sample's limits, which bound the time and memory of a fit.
const MOST_ROWS: usize = 2048;
const MOST_CELLS: usize = 1 << 21;
/// However wide the rows are.
const FEWEST_ROWS: usize = 64;

/// The numbers of some distinct rows, enough to fit a [`Completion`](super::Completion).
///
/// They are in the order of a hash of their values, so the order of the rows never matters.
pub fn sample<T: Copy + Into<f64>>(data: ArrayView2<T>) -> Vec<usize> {
    // Adding zero turns -0 into 0, and NaN has many bit patterns.
    let bits = |value: f64| if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() };
    let keys = data
        .rows()
        .into_iter()
        .map(|row| row.iter().fold(0, |key, &value| mix(mix(key ^ bits(value.into())))));
    let mut keyed: Vec<(u64, usize)> = keys.zip(0..).collect();
    keyed.sort_unstable();
    keyed.dedup_by_key(|(key, _)| *key);
    let count = (MOST_CELLS / data.ncols().max(1)).clamp(FEWEST_ROWS, MOST_ROWS);
    keyed.into_iter().take(count).map(|(_, row)| row).collect()
}
