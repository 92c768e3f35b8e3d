//! The model that KSCC fits.

use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::subspace::check_dim;
use crate::{Result, Rows};

/// The iterations after which KSCC stops although rows still move.
pub const MAX_ITERATIONS: usize = 300;

/// The number and kind of the subspaces to fit.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Model {
    /// The number of clusters, K.
    pub clusters: usize,
    /// The dimension of each subspace, q.
    pub dim: usize,
    /// Whether a subspace passes through its cluster's mean, rather than through the origin.
    pub affine: bool,
}

impl Model {
    /// Checks that the model can be fitted to `rows`.
    pub fn check(&self, rows: &Rows) -> Result<()> {
        let Self { clusters, dim, .. } = *self;
        let (count, width) = (rows.count(), rows.width());
        ensure!(clusters > 0, "there must be at least one cluster");
        ensure!(clusters <= count, "cannot make {clusters} clusters of {count} rows");
        check_dim(dim, width)
    }
}

pub(super) fn check_labels(rows: &Rows, labels: &[usize], clusters: usize) -> Result<()> {
    let (given, count) = (labels.len(), rows.count());
    ensure!(given == count, "{given} starting labels were given for {count} rows");
    ensure!(
        labels.iter().all(|&label| label < clusters),
        "starting labels must be from 0 to {}",
        clusters.saturating_sub(1)
    );
    Ok(())
}
