//! Tables with a row for each class and a column for each row of the data.

use ndarray::{Array2, Axis};

use crate::simd::{decay, vectorised};

/// From log-odds to probabilities that add up to 1 in each column.
pub(super) fn softmax(logits: Array2<f32>) -> Array2<f32> {
    let mut table = logits.as_standard_layout().into_owned();
    let best = table.fold_axis(Axis(0), f32::MIN, |&best, &logit| best.max(logit)).to_vec();
    for row in table.rows_mut() {
        let row = row.into_slice().expect("contiguous");
        vectorised(
            #[inline(always)]
            || {
                for (entry, best) in row.iter_mut().zip(&best) {
                    *entry = decay((*entry - best).max(-40.0));
                }
            },
        );
    }
    table /= &table.sum_axis(Axis(0));
    table
}
