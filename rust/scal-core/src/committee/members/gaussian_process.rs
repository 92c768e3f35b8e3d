//! What the members that are Gaussian processes share. They differ in their kernels.

use ndarray::{Array1, Array2, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::member::{Lesson, Member, Prior};
use crate::committee::clustering::Clustering;
use crate::committee::kernel::Kernel;
use crate::committee::metric::Metric;
use crate::committee::placement::ViewRows;
use crate::committee::regression::{Around, Observation, Regression, interpolate};
use crate::committee::view::View;
use crate::committee::vote::Scores;
use crate::{Result, Runtime, tuning};

/// Which of a view's kernels a [`GaussianProcess`] uses.
pub(in crate::committee) trait KernelChoice: Default + Send + Sync {
    const NAME: &'static str;
    /// How a row outside the pool finds its nearest nodes.
    const METRIC: Metric;
    /// Whether the kernel is that of the metric's graph.
    const ON_GRAPH: bool;

    fn kernel(view: &View) -> &dyn Kernel;
}

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::committee) struct GaussianProcess<K> {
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
        Prior::Mistakes(
            tuning::PRIOR_MISTAKES + tuning::PRIOR_TRIAL_ROWS * clustering.cuts[K::METRIC],
        )
    }

    fn learn(&mut self, lesson: Lesson, runtime: Runtime) -> Result<()> {
        let (regression, view) = (&mut self.regression, lesson.rows.view);
        let around = |node| view.graphs[K::METRIC].around(node);
        let kernel = (K::kernel(view), &around as Around);
        regression.widen(lesson.columns);
        regression.revise(kernel, lesson.answers, runtime)?;
        let observations = lesson.round.iter().map(|&(row, class)| Observation {
            row,
            class,
            links: lesson.rows.links(K::METRIC, row),
        });
        let skipped = |observation: &Observation| {
            let sure = regression.len() >= tuning::SKIP_SURE_ANSWERS_AFTER
                && regression.margin(observation) > tuning::SURE_MARGIN;
            regression.knows(observation.row) || lesson.bulk && sure
        };
        let fresh = observations.filter(|observation| !skipped(observation)).collect();
        regression.observe(kernel, fresh, runtime)
    }

    fn node_scores(&self, _: usize) -> Scores<'_> {
        self.regression.scores().into()
    }

    fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        columns: usize,
        _: Runtime,
    ) -> Result<Array2<f64>> {
        let mut scores = Array2::zeros((chosen.len(), columns).f());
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
