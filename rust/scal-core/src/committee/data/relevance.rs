//! The relevance of each column to the clusters, judged before any answer.
//!
//! Classes make columns depend on each other, or give one column several modes. A column that shows
//! neither only blurs the distances between rows.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use crate::linalg::product;

/// The factor on a column that depends on no other and has one mode.
const IRRELEVANT_COLUMN_WEIGHT: f64 = 0.2;
/// The fewest rows from which relevance is judged. With fewer, dependence is too hard to see.
const FEWEST_ROWS_FOR_RELEVANCE: usize = 200;
/// (a, b) in a + b ln(width), the χ² that an independent column rarely passes with any other.
const DEPENDENCE_BY_CHANCE: (f64, f64) = (12.0, 2.3);
/// The multiple of that χ² from which dependence is clear. Irrelevant columns are down-weighted
/// only if most others are clearly dependent or multimodal.
const CLEAR_DEPENDENCE: f64 = 8.0;
/// Sarle's coefficient from which a column counts as having two modes. A uniform one has 5/9.
const BIMODALITY_THRESHOLD: f64 = 0.6;
/// The skewness above which a column is never taken for irrelevant.
const CLEAR_SKEW: f64 = 0.5;
/// The most distinct values of a column that counts as discrete.
const FEW_VALUES: usize = 8;

/// Each column's weight in distances, up to 1. All get 1 if none stands out.
pub(super) fn relevance(rows: ArrayView2<f64>) -> Array1<f64> {
    let (count, width) = rows.dim();
    if count < FEWEST_ROWS_FOR_RELEVANCE || width < 3 {
        return Array1::ones(width);
    }
    // Each column's ranks, and what their squares add, so that quadratic dependence counts as well
    // as linear.
    let mut basis = Array2::zeros((2 * width, count));
    for (index, column) in rows.columns().into_iter().enumerate() {
        let linear = standardised(ranks(column));
        let squared = standardised(linear.pow2());
        let quadratic = &squared - &(&linear * (linear.dot(&squared) / count as f64));
        basis.row_mut(2 * index + 1).assign(&standardised(quadratic));
        basis.row_mut(2 * index).assign(&linear);
    }
    let squares = product(basis.view(), basis.t()).pow2() / count as f64;
    // Between independent columns this is χ² with 4 degrees of freedom at most.
    let dependence =
        |a: usize, b: usize| squares.slice(s![2 * a..2 * a + 2, 2 * b..2 * b + 2]).sum();
    let by_chance = DEPENDENCE_BY_CHANCE.0 + DEPENDENCE_BY_CHANCE.1 * (width as f64).ln();
    let others = |a: usize| (0..width).filter(move |&b| b != a).map(move |b| dependence(a, b));
    let strongest: Vec<f64> = (0..width).map(|a| others(a).fold(0.0, f64::max)).collect();
    let multimodal: Vec<bool> = rows.columns().into_iter().map(is_multimodal).collect();
    let pairs = (width - 1) as f64;
    let is_noise = |a: usize| {
        // Many faint dependences add up. This is their sum in standard deviations above chance.
        let overall = (others(a).sum::<f64>() - 4.0 * pairs) / (8.0 * pairs).sqrt();
        strongest[a] < by_chance && overall < 3.0 && !multimodal[a] && !is_skewed(rows.column(a))
    };
    // Where all dependence is faint, a column that shows none is no different from the others.
    let clear = (0..width)
        .filter(|&a| multimodal[a] || strongest[a] > CLEAR_DEPENDENCE * by_chance)
        .count();
    let noise: Vec<bool> = (0..width).map(is_noise).collect();
    let informative = noise.iter().filter(|&&is_noise| !is_noise).count();
    let low = if clear >= 2 && 2 * clear >= informative { IRRELEVANT_COLUMN_WEIGHT } else { 1.0 };
    noise.iter().map(|&is_noise| if is_noise { low } else { 1.0 }).collect()
}

/// Whether it has few distinct values, or Sarle's coefficient suggests two modes.
fn is_multimodal(column: ArrayView1<f64>) -> bool {
    let scores = standardised(column.to_owned());
    let moment = |power| scores.powi(power).mean().expect("rows");
    moment(2) > 0.0
        && (has_few_values(column) || moment(3).powi(2) + 1.0 > BIMODALITY_THRESHOLD * moment(4))
}

/// Whether a column has a long tail. A small class that stands apart makes one, and too small a
/// second mode for [`is_multimodal`].
fn is_skewed(column: ArrayView1<f64>) -> bool {
    standardised(column.to_owned()).powi(3).mean().expect("rows").abs() > CLEAR_SKEW
}

pub(super) fn has_few_values(column: ArrayView1<f64>) -> bool {
    let mut seen = Vec::new();
    column.iter().all(|value| {
        if !seen.contains(value) {
            seen.push(*value);
        }
        seen.len() <= FEW_VALUES
    })
}

/// The ranks of the values, up to a scale and a shift. Equal values share the middle of their
/// ranks.
fn ranks(column: ArrayView1<f64>) -> Array1<f64> {
    let mut sorted = column.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    column.mapv(|value| {
        (sorted.partition_point(|&other| other < value)
            + sorted.partition_point(|&other| other <= value)) as f64
    })
}

fn standardised(values: Array1<f64>) -> Array1<f64> {
    let (mean, spread) =
        (values.mean().expect("rows"), values.std_axis(Axis(0), 0.0).into_scalar());
    if spread > 1e-9 * mean.abs().max(1e-3) { (values - mean) / spread } else { values * 0.0 }
}

#[cfg(test)]
mod tests;
