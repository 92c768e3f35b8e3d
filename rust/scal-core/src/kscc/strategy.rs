use rand::RngExt;

use super::exact;
use super::partition::{BLOCK, Partition};
use crate::perturbation::{addition_influence, deletion_influence};
use crate::{Error, Result, Rows, Runtime, random};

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
        let u1 = |own: Side| deletion_influence(own.residual, 1.0, own.tail, own.size);
        // With no other cluster to go to, U2 says nothing.
        let u2 = |rival: Side| match rival.residual {
            f64::INFINITY => 0.0,
            residual => addition_influence(residual, 1.0, rival.tail, rival.size),
        };
        match self {
            Self::Scal => score_rows(partition, runtime, |own, rival| u1(own) - u2(rival)),
            Self::ScalExact => exact::scores(rows, partition, runtime),
            Self::ScalAddition => score_rows(partition, runtime, |_, rival| -u2(rival)),
            Self::ScalDeletion => score_rows(partition, runtime, |own, _| u1(own)),
            Self::MaxResidual => score_rows(partition, runtime, |own, _| own.residual),
            // A row that lies in both subspaces is as doubtful as any tie.
            Self::MinMargin => score_rows(partition, runtime, |own, rival| {
                if own.residual == rival.residual { 1.0 } else { own.residual / rival.residual }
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

/// What a score needs to know of a row and one cluster.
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
    let side = |residual, cluster: usize| Side {
        residual,
        tail: summaries[cluster].0,
        size: summaries[cluster].1,
    };
    let mut scores = vec![0.0; partition.labels().len()];
    runtime.for_each(
        partition.table_work(),
        scores.chunks_mut(BLOCK).enumerate(),
        |(index, scores), _| {
            let (residuals, rivals) = partition.rivals(index * BLOCK, scores.len());
            for (((row, out), residual), rival) in
                (index * BLOCK..).zip(scores).zip(residuals).zip(rivals)
            {
                *out = score(
                    side(partition.own_residual(row), partition.labels()[row]),
                    side(residual, rival),
                );
            }
            Ok(())
        },
    )?;
    Ok(scores)
}
