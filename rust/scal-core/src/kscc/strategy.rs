//! The paper's query strategies.

use rand::RngExt;

use super::exact;
use super::margins::{BLOCK, Margins};
use super::partition::Partition;
use crate::perturbation::{addition_influence, deletion_influence};
use crate::simd::vectorised;
use crate::{Error, Result, Rows, Runtime, random};

/// The operations that one row's score is worth, with its two divisions.
const WORK_PER_SCORE: usize = 32;
/// Rows whose clusters are looked up together.
const GROUP: usize = 64;

/// A way to score rows; the highest is asked about. Below, r is a row's residual to its own
/// cluster and r′ that to the nearest other one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strategy {
    /// U1 − U2: what the row's cluster would gain by losing it, less what the other would lose.
    Scal,
    /// U1 − U2 exactly, where [`Strategy::Scal`] takes both to first order.
    ScalExact,
    /// −U2.
    ScalAddition,
    /// U1.
    ScalDeletion,
    /// r.
    MaxResidual,
    /// r / r′.
    MinMargin,
    /// A uniform random order, fixed by this seed.
    Random(u64),
}

impl Strategy {
    /// The strategy of that name; `seed` serves `random`.
    pub fn named(name: &str, seed: u64) -> Result<Self> {
        Ok(match name {
            "scal" => Self::Scal,
            "scal_exact" => Self::ScalExact,
            "scal_a" => Self::ScalAddition,
            "scal_d" => Self::ScalDeletion,
            "max_resid" => Self::MaxResidual,
            "min_margin" => Self::MinMargin,
            "random" => Self::Random(seed),
            _ => return Err(Error::Invalid(format!("there is no strategy named {name:?}"))),
        })
    }

    pub(super) fn scores(
        self,
        rows: &Rows,
        partition: &Partition,
        runtime: Runtime,
    ) -> Result<Vec<f64>> {
        let u1 = |assigned: Side| {
            deletion_influence(assigned.residual, 1.0, assigned.tail, assigned.size)
        };
        // With no other cluster to go to, U2 says nothing.
        let u2 = |runner_up: Side| match runner_up.residual {
            f64::INFINITY => 0.0,
            residual => addition_influence(residual, 1.0, runner_up.tail, runner_up.size),
        };
        match self {
            Self::Scal => {
                score_rows(partition, runtime, |assigned, runner_up| u1(assigned) - u2(runner_up))
            }
            Self::ScalExact => exact::scores(rows, partition, runtime),
            Self::ScalAddition => score_rows(partition, runtime, |_, runner_up| -u2(runner_up)),
            Self::ScalDeletion => score_rows(partition, runtime, |assigned, _| u1(assigned)),
            Self::MaxResidual => score_rows(partition, runtime, |assigned, _| assigned.residual),
            // A row that lies in both subspaces is as uncertain as any tie.
            Self::MinMargin => score_rows(partition, runtime, |assigned, runner_up| {
                if assigned.residual == runner_up.residual {
                    1.0
                } else {
                    assigned.residual / runner_up.residual
                }
            }),
            Self::Random(seed) => Ok(random_scores(seed, 0, rows.count())),
        }
    }
}

/// For `count` rows from `first` on. A row's score does not depend on where its block begins.
pub(super) fn random_scores(seed: u64, first: usize, count: usize) -> Vec<f64> {
    let mut generator = random::stream(seed, usize::MAX - 1);
    generator.advance(first as u128);
    (0..count).map(|_| generator.random()).collect()
}

/// A row's residual to one cluster, with that cluster's tail and size.
#[derive(Clone, Copy)]
struct Side {
    residual: f64,
    tail: f64,
    size: f64,
}

fn score_rows(
    partition: &Partition,
    runtime: Runtime,
    score: impl Fn(Side, Side) -> f64 + Sync,
) -> Result<Vec<f64>> {
    let summaries: Vec<(f64, f64)> =
        partition.clusters().iter().map(|cluster| (cluster.tail(), cluster.size as f64)).collect();
    let Margins { own, other, runners_up } = partition.margins(runtime)?;
    let mut scores = vec![0.0; own.len()];
    let blocks = scores.chunks_mut(BLOCK).enumerate();
    runtime.for_each(WORK_PER_SCORE * own.len(), blocks, |(index, scores), _| {
        vectorised(
            #[inline(always)]
            || {
                // The clusters are looked up in their own loop, so that the divisions vectorise.
                let (mut tails, mut sizes) = ([[0.0; GROUP]; 2], [[0.0; GROUP]; 2]);
                for (first, scores) in
                    (index * BLOCK..).step_by(GROUP).zip(scores.chunks_mut(GROUP))
                {
                    let count = scores.len().min(GROUP);
                    for (side, clusters) in [partition.labels(), runners_up].into_iter().enumerate()
                    {
                        for (at, &cluster) in clusters[first..][..count].iter().enumerate() {
                            (tails[side][at], sizes[side][at]) = summaries[cluster];
                        }
                    }
                    let (own, other) = (&own[first..][..count], &other[first..][..count]);
                    for at in 0..count {
                        scores[at] = score(
                            Side { residual: own[at], tail: tails[0][at], size: sizes[0][at] },
                            Side { residual: other[at], tail: tails[1][at], size: sizes[1][at] },
                        );
                    }
                }
            },
        );
        Ok(())
    })?;
    Ok(scores)
}
