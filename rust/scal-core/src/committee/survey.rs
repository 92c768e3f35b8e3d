use ndarray::{ArrayView2, Axis, concatenate};
use serde::{Deserialize, Serialize};

use super::MAX_CLASSES;
use super::diffusion::Diffusion;
use super::neighbours::{Index, Metric, QUERIES};
use super::placement::Placement;
use super::pool::{Pool, gather};
use super::preparation::{Plan, Preparation, Views};
use super::regression::Kernel;
use super::smooth::Smooth;
use super::start::Start;
use crate::error::ensure;
use crate::graph::Sliced;
use crate::{Error, Result, Rows, Runtime};

/// The nodes that the preparation is fitted to.
const SAMPLE: usize = 3000;

/// How to survey the data. The defaults are meant for all data.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// A guess at the number of classes, or `None` to estimate it.
    pub clusters: Option<usize>,
    /// The dimension of the mixture's subspaces, or `None` for up to 10, as the data allows.
    pub dim: Option<usize>,
    /// The principal directions that wider data is projected onto.
    pub directions: usize,
    /// Whether to standardise the columns if they are plainly in different units.
    pub standardise: bool,
    /// The most random starts of KSC.
    pub restarts: usize,
    /// The most rows that the members learn on, up to 65,536. The others follow their neighbours.
    pub pool: usize,
    /// One seed gives one result, whatever the order of the rows.
    pub seed: u64,
}

impl Settings {
    /// What [`Default`] gives.
    pub const DEFAULT: Self = Self {
        clusters: None,
        dim: None,
        directions: 300,
        standardise: true,
        restarts: 50,
        pool: 20_000,
        seed: 0,
    };
}

impl Default for Settings {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// All that a committee learns from the data alone.
#[derive(Serialize, Deserialize)]
pub struct Survey {
    pub(super) pool: Pool,
    pub(super) preparation: Preparation,
    /// By angle, and by distance.
    pub(super) indexes: [Index; 2],
    pub(super) graphs: [Diffusion; 2],
    pub(super) smooth: Smooth,
    pub(super) principal: Rows,
    pub(super) start: Start,
    pub(super) placement: Placement,
}

impl Survey {
    /// Surveys `data`, which is read in blocks and not kept, in O(N × pool × min(P, directions)).
    /// `start` may give the starting cluster of each row.
    pub fn new<T: Copy + Into<f64> + Sync>(
        data: ArrayView2<T>,
        settings: Settings,
        start: Option<&[usize]>,
        runtime: Runtime,
    ) -> Result<Self> {
        check(data.dim(), settings, start)?;
        let Settings { directions, standardise, seed, .. } = settings;
        let pool = Pool::choose(data, settings.pool, seed, runtime)?;
        let principal = settings.clusters.map_or(60, |clusters| (5 * clusters).clamp(40, 60));
        let plan = Plan { directions, principal, standardise, seed };
        let preparation =
            Preparation::fit(gather(data, &pool.firsts[..SAMPLE.min(pool.len())]), plan, runtime)?;

        let blocks: Vec<&[usize]> = pool.firsts.chunks(QUERIES).collect();
        let views = runtime.map(usize::MAX, blocks.len(), |index, _| {
            Ok(preparation.views(gather(data, blocks[index])))
        })?;
        let principal = Rows::new(stack(&views, |views| views.principal.view()).view())?;
        let indexes = [
            Index::new(stack(&views, |views| views.directions.view()), Metric::Angle),
            Index::new(stack(&views, |views| views.places.view()), Metric::Distance),
        ];
        drop(views);
        let diffuse = |index: &Index| Diffusion::new(index.graph(runtime)?, seed, runtime);
        let graphs = [diffuse(&indexes[0])?, diffuse(&indexes[1])?];
        let smooth = Smooth::new(indexes[1].nodes.view(), runtime)?;

        let given = start.map(|labels| pool.firsts.iter().map(|&row| labels[row]).collect());
        let opening = Start::new(&principal, &graphs, settings, given, runtime)?;
        let placement = Placement::default();
        let mut survey = Self {
            pool,
            preparation,
            indexes,
            graphs,
            smooth,
            principal,
            start: opening,
            placement,
        };
        survey.placement = survey.place(data, runtime)?;
        survey.placement.restart(start.unwrap_or_default());
        Ok(survey)
    }

    /// The number of surveyed rows.
    pub fn rows(&self) -> usize {
        self.placement.len()
    }

    pub(super) fn check_row(&self, row: usize) -> Result<()> {
        if row < self.rows() {
            Ok(())
        } else {
            Err(Error::RowOutOfRange { row, rows: self.rows() })
        }
    }

    pub(super) fn kernels(&self) -> [&dyn Kernel; 3] {
        [&self.graphs[0], &self.graphs[1], &self.smooth]
    }
}

fn stack<T: Clone>(blocks: &[Views], part: impl Fn(&Views) -> ArrayView2<T>) -> ndarray::Array2<T> {
    concatenate(Axis(0), &blocks.iter().map(part).collect::<Vec<_>>()).expect("blocks of one width")
}

fn check(
    (rows, columns): (usize, usize),
    settings: Settings,
    start: Option<&[usize]>,
) -> Result<()> {
    ensure!(rows > 0 && columns > 0, "the data is empty: {rows} rows of {columns} columns");
    ensure!(i32::try_from(rows).is_ok(), "{rows} rows are too many: the limit is {}", i32::MAX);
    let Settings { clusters, directions, restarts, pool, .. } = settings;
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
