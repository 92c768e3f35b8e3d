//! The cache behind exact influences.

use crate::subspace::Spectrum;

/// Rows in rising order, each with its influence on one cluster.
pub(super) type Influences = Vec<(usize, f64)>;

/// What stays true of a cluster until it gains or loses a row.
#[derive(Clone)]
pub(super) struct Memo {
    pub spectrum: Spectrum,
    /// U1 of its members.
    pub deletions: Influences,
    /// U2 of the rows whose nearest other cluster it was at the time.
    pub additions: Influences,
}
