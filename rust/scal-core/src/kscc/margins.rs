//! Each row's two residuals that matter: to its own cluster, and to the nearest other one.

use crate::simd::vectorised;
use crate::{Result, Runtime};

/// Rows in one task of a pass over the table of residuals.
pub(super) const BLOCK: usize = 1024;
/// Rows that stay in registers while every cluster visits them.
const LANES: usize = 8;

/// What assigning and scoring need of the table of residuals, found in one pass over it.
#[derive(Clone)]
pub(super) struct Margins {
    /// The residual to the cluster that the row is in.
    pub own: Vec<f64>,
    /// The least residual to another cluster; infinite if all others are empty.
    pub other: Vec<f64>,
    /// That cluster, the lowest on a tie; the row's own if there is none.
    pub runners_up: Vec<usize>,
}

impl Margins {
    /// From every row's label, and each cluster's residuals for all rows.
    pub fn new(labels: &[usize], table: &[&[f64]], runtime: Runtime) -> Result<Self> {
        let count = labels.len();
        let (mut own, mut other) = (vec![0.0; count], vec![0.0; count]);
        let mut runners_up = labels.to_vec();
        let blocks =
            own.chunks_mut(BLOCK).zip(other.chunks_mut(BLOCK)).zip(runners_up.chunks_mut(BLOCK));
        // Memory limits the pass more than arithmetic does.
        let work = 16 * count * table.len();
        runtime.for_each(work, blocks.enumerate(), |(index, ((own, other), labels)), _| {
            vectorised(
                #[inline(always)]
                || {
                    let (first, whole) = (index * BLOCK, own.len() / LANES * LANES);
                    let (own, last_own) = own.split_at_mut(whole);
                    let (other, last_other) = other.split_at_mut(whole);
                    let (labels, last_labels) = labels.split_at_mut(whole);
                    fill::<LANES>(table, first, own, other, labels);
                    fill::<1>(table, first + whole, last_own, last_other, last_labels);
                },
            );
            Ok(())
        })?;
        Ok(Self { own, other, runners_up })
    }
}

/// Fills in the rows from `first` on, `N` at a time, and replaces their labels by the runners-up.
#[inline(always)]
fn fill<const N: usize>(
    table: &[&[f64]],
    first: usize,
    own: &mut [f64],
    other: &mut [f64],
    labels: &mut [usize],
) {
    let groups = own.as_chunks_mut::<N>().0.iter_mut().zip(other.as_chunks_mut::<N>().0);
    for (group, ((own, other), labels)) in groups.zip(labels.as_chunks_mut::<N>().0).enumerate() {
        let (mut assigned, mut least, mut nearest) = ([0.0; N], [f64::INFINITY; N], *labels);
        for (cluster, residuals) in table.iter().enumerate() {
            let values = *residuals[first + group * N..].first_chunk::<N>().expect("every row");
            // No branches, so that the loop is vectorised.
            for lane in 0..N {
                let is_own = labels[lane] == cluster;
                let rival = if is_own { f64::INFINITY } else { values[lane] };
                assigned[lane] = if is_own { values[lane] } else { assigned[lane] };
                nearest[lane] = if rival < least[lane] { cluster } else { nearest[lane] };
                least[lane] = if rival < least[lane] { rival } else { least[lane] };
            }
        }
        (*own, *other, *labels) = (assigned, least, nearest);
    }
}
