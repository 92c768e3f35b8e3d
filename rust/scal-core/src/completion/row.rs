//! A row with gaps.

/// A row's scaled values, with zero in its gaps.
pub(super) struct Row {
    pub values: Vec<f64>,
    /// The missing columns, in increasing order.
    pub gaps: Vec<usize>,
}

impl Row {
    /// From values that are NaN where they are missing.
    pub fn new(mut values: Vec<f64>) -> Self {
        let gaps: Vec<usize> = (0..values.len()).filter(|&at| values[at].is_nan()).collect();
        gaps.iter().for_each(|&at| values[at] = 0.0);
        Self { values, gaps }
    }

    /// The values, with an estimate in each gap.
    pub fn completed(&self, estimates: &[f64]) -> Vec<f64> {
        let mut values = self.values.clone();
        self.gaps.iter().zip(estimates).for_each(|(&at, &estimate)| values[at] = estimate);
        values
    }

    /// Whether it has both gaps and something to estimate them from.
    pub fn is_partial(&self) -> bool {
        (1..self.values.len()).contains(&self.gaps.len())
    }

    pub fn has(&self, column: usize) -> bool {
        self.gaps.binary_search(&column).is_err()
    }

    /// The columns that are not missing.
    pub fn observed(&self) -> Vec<usize> {
        let mut gaps = self.gaps.iter().peekable();
        (0..self.values.len()).filter(|at| gaps.next_if_eq(&at).is_none()).collect()
    }
}

/// `sum += weight * values`.
#[inline(always)]
pub(super) fn add_scaled(sum: &mut [f64], weight: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
}
