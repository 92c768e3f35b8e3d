//! The members that are Gaussian-process regressions of the answers. They differ in their kernels.

use ndarray::{Array1, Array2, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::member::{Member, Prior, Update};
use super::scores::Scores;
use crate::committee::graph::Metric;
use crate::committee::kernels::{Kernel, Neighbourhood, Observation, Regression, interpolate};
use crate::committee::placement::ViewRows;
use crate::committee::start::Clustering;
use crate::committee::view::View;
use crate::{Result, Runtime};

/// The mistakes that a regression begins with, since it knows nothing without answers.
const PRIOR_MISTAKES: f64 = 0.5;
/// The further prior mistakes, as a multiple of the share of its graph that the starting clusters
/// cut. They are those that the graph would make on this many rows of those clusters.
const PRIOR_MISTAKES_PER_CUT: f64 = 6.0;
/// The number of answers after which a regression, in a bulk call, skips those that it predicts.
const SKIP_PREDICTED_AFTER: usize = 256;
/// The margin by which it must predict an answer to skip it.
const SKIP_MARGIN: f64 = 0.5;

/// A choice among a view's kernels, for a [`GaussianProcess`].
pub(crate) trait KernelChoice: Default + Send + Sync {
    const NAME: &'static str;
    /// The metric by which a row outside the pool finds its nearest nodes.
    const METRIC: Metric;
    /// Whether the kernel is that of the metric's graph.
    const ON_GRAPH: bool;

    fn kernel(view: &View) -> &dyn Kernel;
}

/// A voter that regresses the answers under the kernel that `K` chooses.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct GaussianProcess<K> {
    choice: K,
    regression: Regression,
}

impl<K: KernelChoice> Member for GaussianProcess<K> {
    fn new(view: &View, _: &Clustering) -> Option<Self> {
        Some(Self { choice: K::default(), regression: Regression::new(view.principal.count()) })
    }

    fn name(&self) -> &'static str {
        K::NAME
    }

    fn prior(&self, clustering: &Clustering) -> Prior {
        Prior::Mistakes(PRIOR_MISTAKES + PRIOR_MISTAKES_PER_CUT * clustering.cuts[K::METRIC])
    }

    fn learn(&mut self, update: Update, runtime: Runtime) -> Result<()> {
        let (regression, view) = (&mut self.regression, update.rows.view);
        let around = |node| view.graphs[K::METRIC].around(node);
        let kernel = (K::kernel(view), &around as Neighbourhood);
        regression.widen(update.class_count);
        regression.revise(kernel, update.answers, runtime)?;
        let observations = update.round.iter().map(|&(row, class)| Observation {
            row,
            class,
            links: update.rows.links(K::METRIC, row),
        });
        let skipped = |observation: &Observation| {
            let is_predicted = regression.len() >= SKIP_PREDICTED_AFTER
                && regression.margin(observation) > SKIP_MARGIN;
            regression.has_observed(observation.row) || update.is_bulk && is_predicted
        };
        let fresh: Vec<_> = observations.filter(|observation| !skipped(observation)).collect();
        if !update.has_weight && regression.is_slow_to_observe(kernel.0, fresh.len()) {
            regression.observe_locally(fresh, &around);
            return Ok(());
        }
        regression.observe(kernel, fresh, runtime)
    }

    fn node_scores(&self, _: usize) -> Scores<'_> {
        self.regression.scores().into()
    }

    fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        class_count: usize,
        _: Runtime,
    ) -> Result<Array2<f64>> {
        let mut scores = Array2::zeros((chosen.len(), class_count).f());
        for (mut scores, &row) in scores.rows_mut().into_iter().zip(chosen) {
            scores.assign(&interpolate(&rows.links(K::METRIC, row), self.regression.scores()));
        }
        Ok(scores)
    }

    fn leave_one_out(&self, _: usize) -> Vec<(usize, Array1<f64>)> {
        self.regression.leave_one_out().collect()
    }

    fn graph(&self) -> Option<(Metric, &Regression)> {
        K::ON_GRAPH.then_some((K::METRIC, &self.regression))
    }
}

/// The member that spreads answers between rows that point the same way, as rows of one subspace
/// do.
pub(super) type Angles = GaussianProcess<AngleGraph>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct AngleGraph;

impl KernelChoice for AngleGraph {
    const NAME: &'static str = "angles";
    const METRIC: Metric = Metric::Angle;
    const ON_GRAPH: bool = true;

    fn kernel(view: &View) -> &dyn Kernel {
        &view.graphs[Self::METRIC]
    }
}

/// The member that spreads answers between rows that lie close together, and so along curved
/// clusters.
pub(super) type Neighbours = GaussianProcess<DistanceGraph>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct DistanceGraph;

impl KernelChoice for DistanceGraph {
    const NAME: &'static str = "neighbours";
    const METRIC: Metric = Metric::Distance;
    const ON_GRAPH: bool = true;

    fn kernel(view: &View) -> &dyn Kernel {
        &view.graphs[Self::METRIC]
    }
}

/// The member that draws smooth borders with an RBF kernel, which suits classes that overlap.
pub(super) type Smooth = GaussianProcess<RadialBasis>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct RadialBasis;

impl KernelChoice for RadialBasis {
    const NAME: &'static str = "smooth";
    const METRIC: Metric = Metric::Distance;
    const ON_GRAPH: bool = false;

    fn kernel(view: &View) -> &dyn Kernel {
        &view.rbf
    }
}
