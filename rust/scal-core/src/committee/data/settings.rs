//! The settings of a committee, and their limits.

use crate::Result;
use crate::error::ensure;
use crate::graph::Sliced;

/// The most classes: each costs a column of scores in every member.
pub const MAX_CLASSES: usize = 2000;

/// The settings with which the data is prepared. The defaults are meant for all data.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// A guess at the number of classes, or `None` to estimate it.
    pub clusters: Option<usize>,
    /// The dimension of the mixture's subspaces, or `None` for up to 10, as the data allows.
    pub dim: Option<usize>,
    /// The principal directions that wider data is projected onto.
    pub directions: usize,
    /// The most random starts of KSC.
    pub restarts: usize,
    /// The nodes of the members' graphs, up to 65,536. With more distinct rows than this, the graph
    /// of them all is coarsened to so many.
    pub pool: usize,
    /// The seed of all random choices. One seed gives one result, whatever the order of the rows.
    pub seed: u64,
}

impl Settings {
    /// The default settings, for use in constants.
    pub const DEFAULT: Self =
        Self { clusters: None, dim: None, directions: 300, restarts: 50, pool: 20_000, seed: 0 };

    /// Checks the settings, and any starting labels, against a matrix of this shape.
    pub(crate) fn check(
        self,
        (rows, columns): (usize, usize),
        start: Option<&[usize]>,
    ) -> Result<()> {
        ensure!(rows > 0 && columns > 0, "the data is empty: {rows} rows of {columns} columns");
        ensure!(i32::try_from(rows).is_ok(), "{rows} rows are too many: the limit is {}", i32::MAX);
        let Settings { clusters, directions, restarts, pool, .. } = self;
        ensure!(
            directions.min(restarts).min(pool) > 0,
            "directions, restarts and pool must be at least 1"
        );
        ensure!(pool <= Sliced::MAX_NODES, "the pool holds at most {} rows", Sliced::MAX_NODES);
        let most = rows.min(MAX_CLASSES);
        ensure!(
            clusters.is_none_or(|count| (1..=most).contains(&count)),
            "there must be from 1 to {most} clusters"
        );
        let fits = |labels: &[usize]| {
            labels.len() == rows && labels.iter().all(|&label| Some(label) < clusters)
        };
        ensure!(
            start.is_none_or(fits),
            "a start must give each row one of a stated number of clusters"
        );
        Ok(())
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::DEFAULT
    }
}
