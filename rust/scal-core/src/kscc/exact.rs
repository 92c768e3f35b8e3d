//! The exact scores of the SCAL strategy.

use super::partition::{Influences, Memo, Partition, members};
use crate::perturbation::{Change, exact_influences, work_per_row};
use crate::subspace::Spectrum;
use crate::{Result, Rows, Runtime};

/// U1 − U2 for every row, as the true change of two tails if it went to its nearest other cluster.
pub(super) fn scores(rows: &Rows, partition: &Partition, runtime: Runtime) -> Result<Vec<f64>> {
    let (model, labels) = (partition.model(), partition.labels());
    let runners_up = &partition.margins(runtime)?.runners_up;
    let work = 2 * labels.len() * work_per_row(labels.len(), rows.width(), model.dim);
    let terms = runtime.map(work, model.clusters, |index, runtime| {
        let cluster = &partition.clusters()[index];
        if cluster.size == 0 {
            return Ok(Vec::new());
        }
        let influences = |spectrum: &Spectrum, change, moved: &[usize]| -> Result<Influences> {
            let values = exact_influences(spectrum, model.dim, change, (rows, moved), runtime)?;
            Ok(moved.iter().copied().zip(values).collect())
        };
        // A row with no other cluster to go to is its own runner-up, and has no U2.
        let mut candidates = members(runners_up, index);
        candidates.retain(|&row| labels[row] != index);
        let memo = match cluster.exact.get() {
            Some(memo) => memo,
            None => {
                let in_cluster = members(labels, index);
                let spectrum = cluster.spectrum(rows, &in_cluster, model, runtime)?;
                let deletions = influences(&spectrum, Change::Deletion, &in_cluster)?;
                let additions = influences(&spectrum, Change::Addition, &candidates)?;
                cluster.exact.get_or_init(|| Memo { spectrum, deletions, additions })
            }
        };
        candidates.retain(|row| memo.additions.binary_search_by_key(row, |known| known.0).is_err());
        let newcomers = influences(&memo.spectrum, Change::Addition, &candidates)?;
        let additions = memo.additions.iter().filter(|&&(row, _)| runners_up[row] == index);
        let losses = additions.chain(&newcomers).map(|&(row, u2)| (row, -u2));
        Ok(memo.deletions.iter().copied().chain(losses).collect())
    })?;
    let mut scores = vec![0.0; labels.len()];
    for (row, term) in terms.into_iter().flatten() {
        scores[row] += term;
    }
    Ok(scores)
}
