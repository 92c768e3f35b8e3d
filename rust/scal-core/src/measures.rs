//! How well a clustering agrees with the true classes.

use ndarray::{Array2, Axis};

use crate::error::ensure;
use crate::{Result, matching};

/// The most cells of a table of classes against clusters.
const LARGEST_TABLE: usize = 1 << 26;

/// Two measures of agreement, each from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Agreement {
    /// The share of rows that are right under the best one-to-one matching of clusters to classes.
    pub accuracy: f64,
    /// Mutual information divided by the arithmetic mean of the two entropies.
    pub nmi: f64,
}

/// Compares two labellings of the same rows, each numbered from 0.
///
/// ```
/// assert_eq!(scal_core::measures::agreement(&[0, 0, 1, 1], &[1, 1, 1, 0])?.accuracy, 0.75);
/// # Ok::<(), scal_core::Error>(())
/// ```
pub fn agreement(truth: &[usize], labels: &[usize]) -> Result<Agreement> {
    let (rows, table) = (truth.len(), overlaps(truth, labels)?);
    let costs = if table.nrows() <= table.ncols() { -&table } else { -&table.t() };
    let matched = matching::cheapest(costs.view())?;
    let right: f64 = matched.iter().enumerate().map(|(row, &column)| -costs[(row, column)]).sum();
    if right == rows as f64 {
        return Ok(Agreement { accuracy: 1.0, nmi: 1.0 });
    }
    let apart = entropy(&table.sum_axis(Axis(0)), rows) + entropy(&table.sum_axis(Axis(1)), rows);
    let nmi = 2.0 * (apart - entropy(&table, rows)) / apart;
    Ok(Agreement { accuracy: right / rows as f64, nmi: nmi.clamp(0.0, 1.0) })
}

/// `labels` with its clusters renumbered to agree with `earlier` on as many rows as can be.
pub fn aligned(labels: &[usize], earlier: &[usize]) -> Result<Vec<usize>> {
    let table = overlaps(labels, earlier)?;
    let size = table.nrows().max(table.ncols());
    let costs = Array2::from_shape_fn((size, size), |cell| -table.get(cell).unwrap_or(&0.0));
    let numbers = matching::cheapest(costs.view())?;
    Ok(labels.iter().map(|&label| numbers[label]).collect())
}

/// How many rows each class shares with each cluster.
fn overlaps(truth: &[usize], labels: &[usize]) -> Result<Array2<f64>> {
    let rows = truth.len();
    ensure!(
        rows > 0 && rows == labels.len(),
        "cannot compare {rows} classes with {} labels",
        labels.len()
    );
    let count = |values: &[usize]| values.iter().max().map_or(0, |most| most.saturating_add(1));
    let shape = (count(truth), count(labels));
    ensure!(
        shape.0.saturating_mul(shape.1) <= LARGEST_TABLE,
        "too many classes and clusters to compare: {} and {}",
        shape.0,
        shape.1
    );
    let mut table = Array2::<f64>::zeros(shape);
    for (&class, &cluster) in truth.iter().zip(labels) {
        table[(class, cluster)] += 1.0;
    }
    Ok(table)
}

fn entropy<'a>(counts: impl IntoIterator<Item = &'a f64>, total: usize) -> f64 {
    let shares = counts.into_iter().filter(|&&count| count > 0.0).map(|count| count / total as f64);
    shares.map(|share| -share * share.ln()).sum()
}
