//! Each row's two residuals that matter: to its own cluster, and to the nearest other one.

use pulp::{Arch, Scalar, Simd, WithSimd};

use crate::{Result, Runtime};

/// Rows in one task of a pass over the table of residuals.
pub(super) const BLOCK: usize = 1024;
/// Rows in the widest vector.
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
        let arch = Arch::new();
        runtime.for_each(work, blocks.enumerate(), |(index, ((own, other), labels)), _| {
            arch.dispatch(Pass { table, first: index * BLOCK, own, other, labels });
            Ok(())
        })?;
        Ok(Self { own, other, runners_up })
    }
}

/// The work on the rows from `first` on. Their `labels` are replaced by the runners-up.
struct Pass<'a> {
    table: &'a [&'a [f64]],
    first: usize,
    own: &'a mut [f64],
    other: &'a mut [f64],
    labels: &'a mut [usize],
}

impl WithSimd for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let whole = self.own.len() / LANES * LANES;
        for at in (0..whole).step_by(LANES) {
            self.fill::<S, LANES>(simd, at);
        }
        for at in whole..self.own.len() {
            self.fill::<Scalar, 1>(Scalar, at);
        }
    }
}

impl Pass<'_> {
    /// Fills in `N` rows, which stay in registers while every cluster visits them.
    #[inline(always)]
    fn fill<S: Simd, const N: usize>(&mut self, simd: S, at: usize) {
        let (mut labels, mut own, mut other) = ([0_u64; N], [0.0; N], [f64::INFINITY; N]);
        for (lane, &label) in labels.iter_mut().zip(&self.labels[at..][..N]) {
            *lane = label as u64;
        }
        let mut runners_up = labels;
        for (cluster, residuals) in self.table.iter().enumerate() {
            let cluster = simd.splat_u64s(cluster as u64);
            let values = S::as_simd_f64s(&residuals[self.first + at..][..N]).0;
            for (part, &value) in values.iter().enumerate() {
                let own = &mut S::as_mut_simd_f64s(&mut own).0[part];
                let other = &mut S::as_mut_simd_f64s(&mut other).0[part];
                let runner_up = &mut S::as_mut_simd_u64s(&mut runners_up).0[part];
                let is_own = simd.equal_u64s(S::as_simd_u64s(&labels).0[part], cluster);
                let rival = simd.select_f64s(is_own, simd.splat_f64s(f64::INFINITY), value);
                let is_nearer = simd.less_than_f64s(rival, *other);
                *own = simd.select_f64s(is_own, value, *own);
                *other = simd.select_f64s(is_nearer, rival, *other);
                *runner_up = simd.select_u64s(is_nearer, cluster, *runner_up);
            }
        }
        self.own[at..][..N].copy_from_slice(&own);
        self.other[at..][..N].copy_from_slice(&other);
        for (label, runner_up) in self.labels[at..][..N].iter_mut().zip(runners_up) {
            *label = runner_up as usize;
        }
    }
}
