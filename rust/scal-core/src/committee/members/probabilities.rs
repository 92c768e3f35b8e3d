//! Softmax and temperature, on tables with a row for each class and a column for each row of the
//! data.

use ndarray::{Array2, ArrayView1, Axis};

use crate::simd::{fast_exp, vectorised};

/// Turns log-odds into probabilities that add up to 1 in each column.
pub(crate) fn softmax(logits: Array2<f32>) -> Array2<f32> {
    let mut table =
        if logits.is_standard_layout() { logits } else { logits.as_standard_layout().into_owned() };
    let best = table.fold_axis(Axis(0), f32::MIN, |&best, &logit| best.max(logit)).to_vec();
    for row in table.rows_mut() {
        let row = row.into_slice().expect("contiguous");
        vectorised(
            #[inline(always)]
            || {
                for (entry, best) in row.iter_mut().zip(&best) {
                    *entry = fast_exp((*entry - best).max(-40.0));
                }
            },
        );
    }
    table /= &table.sum_axis(Axis(0));
    table
}

/// The likeliest class of one row, and its probability once all are raised to this power.
pub(crate) fn tempered(probabilities: ArrayView1<f32>, power: f32) -> (usize, f64) {
    let each = probabilities.iter().copied().enumerate();
    let best = each.reduce(|best, next| if next.1 > best.1 { next } else { best });
    let (class, most) = best.expect("a class");
    (
        class,
        1.0 / probabilities.iter().map(|&probability| odds(probability, most, power)).sum::<f64>(),
    )
}

/// The odds of one probability against another, raised to a power.
pub(crate) fn odds(probability: f32, against: f32, power: f32) -> f64 {
    let odds = probability / against;
    f64::from(if power == 1.0 { odds } else { odds.powf(power) })
}

#[cfg(test)]
mod tests;
