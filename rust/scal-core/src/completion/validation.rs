//! Judging estimators by cells that are hidden from them.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::row::{Row, add_scaled};
use crate::random;

const MOST_TRIALS: usize = 384;
const TRIALS_OF_A_ROW: usize = 4;
/// How often a pattern of gaps is drawn for a trial before one is made up.
const DRAWS: usize = 8;
/// A blend's weights are multiples of one over this.
const PARTS: usize = 8;
/// A further part must cut the loss to this share, since each estimator costs time on every row.
const LEAST_GAIN: f64 = 0.995;

/// Held-out rows with further gaps, like those that the data has.
pub(super) struct Trials {
    pub rows: Vec<Row>,
    /// For each row, the place among its gaps and the true value of each hidden cell.
    hidden: Vec<Vec<(usize, f64)>>,
}

/// An estimator's error in each hidden cell, row after row.
pub(super) type Errors = Vec<f64>;

impl Trials {
    /// Gives each of `held_out` the gaps of one of `all` the rows.
    pub fn new(held_out: &[Row], all: &[Row]) -> Self {
        let patterns: Vec<&Row> = all.iter().filter(|row| !row.gaps.is_empty()).collect();
        let mut generator = random::stream(0, 0);
        let turns = (0..TRIALS_OF_A_ROW).flat_map(|_| held_out);
        let (rows, hidden) = turns
            .filter_map(|row| Some(hiding(row, &columns_to_hide(row, &patterns, &mut generator)?)))
            .take(MOST_TRIALS)
            .unzip();
        Self { rows, hidden }
    }

    /// `estimates` has those of each row's gaps.
    pub fn errors(&self, estimates: impl Iterator<Item = impl AsRef<[f64]>>) -> Errors {
        let mut errors = Vec::new();
        for (hidden, estimates) in self.hidden.iter().zip(estimates) {
            errors.extend(hidden.iter().map(|&(gap, truth)| estimates.as_ref()[gap] - truth));
        }
        errors
    }

    /// The summed distance of the rows from their true places. Its square would let a few decide.
    pub fn loss(&self, errors: &[f64]) -> f64 {
        let mut squares = errors.iter().map(|error| error * error);
        self.hidden.iter().map(|cells| squares.by_ref().take(cells.len()).sum::<f64>().sqrt()).sum()
    }

    /// A weight for each candidate, by greedy selection with replacement. The first wins a tie.
    pub fn blend(&self, candidates: &[Errors]) -> Vec<f64> {
        let (mut sum, mut chosen) = (vec![0.0; candidates[0].len()], Vec::new());
        let (mut least, mut best_count) = (f64::INFINITY, 1);
        for count in 1..=PARTS {
            let loss_with = |errors: &Errors| {
                let mut sum = sum.clone();
                add_scaled(&mut sum, 1.0, errors);
                self.loss(&sum) / count as f64
            };
            let losses = candidates.iter().map(loss_with).enumerate();
            let (next, loss) = losses.min_by(|a, b| a.1.total_cmp(&b.1)).expect("a candidate");
            add_scaled(&mut sum, 1.0, &candidates[next]);
            chosen.push(next);
            if loss < LEAST_GAIN * least {
                (least, best_count) = (loss, count);
            }
        }
        let mut weights = vec![0.0; candidates.len()];
        chosen[..best_count].iter().for_each(|&at| weights[at] += 1.0 / best_count as f64);
        weights
    }
}

/// Some of the row's observed columns, but not all.
fn columns_to_hide(row: &Row, patterns: &[&Row], generator: &mut Pcg64) -> Option<Vec<usize>> {
    let observed = row.observed();
    if observed.len() < 2 {
        return None;
    }
    for pattern in (0..DRAWS).filter_map(|_| patterns.choose(generator)) {
        let columns: Vec<usize> = pattern.gaps.iter().copied().filter(|&at| row.has(at)).collect();
        if (1..observed.len()).contains(&columns.len()) {
            return Some(columns);
        }
    }
    // New rows may have gaps of any kind: a quarter of the cells, in a run or scattered.
    let count = observed.len().div_ceil(4);
    Some(if generator.random() {
        observed[generator.random_range(0..=observed.len() - count)..][..count].to_vec()
    } else {
        observed.sample(generator, count).copied().collect()
    })
}

fn hiding(row: &Row, columns: &[usize]) -> (Row, Vec<(usize, f64)>) {
    let mut values = row.values.clone();
    row.gaps.iter().chain(columns).for_each(|&at| values[at] = f64::NAN);
    let trial = Row::new(values);
    let hidden = trial.gaps.iter().enumerate().filter(|(_, at)| row.has(**at));
    let hidden = hidden.map(|(gap, &at)| (gap, row.values[at])).collect();
    (trial, hidden)
}
