//! Models each class by one or more subspaces, fitted to all the nodes.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::member::{Lesson, Member, Prior};
use crate::committee::clustering::{Clustering, Shape};
use crate::committee::mixture::Mixture;
use crate::committee::placement::ViewRows;
use crate::committee::view::View;
use crate::committee::vote::{Scores, unweighted_choices};
use crate::{Result, Rows, Runtime, tuning};

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::committee) struct Subspaces(Mixture);

impl Member for Subspaces {
    fn new(_: &View, clustering: &Clustering) -> Option<Self> {
        Some(Self(clustering.mixture.clone()))
    }

    fn name(&self) -> &'static str {
        "subspaces"
    }

    /// It has clusters before any answer, so it begins with no mistakes if they are the start.
    fn prior(&self, clustering: &Clustering) -> Prior {
        Prior::Mistakes(if clustering.shape == Shape::Round {
            tuning::PRIOR_MISTAKES_OF_FLATS
        } else {
            0.0
        })
    }

    fn learn(&mut self, lesson: Lesson, runtime: Runtime) -> Result<()> {
        teach_mixture(&mut self.0, &lesson.rows.view.principal, lesson, runtime)
    }

    fn node_scores(&self, columns: usize) -> Scores<'_> {
        self.0.by_class(self.0.densities(), columns).into()
    }

    fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        columns: usize,
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        let principal = Rows::new(rows.principal(chosen).view())?;
        Ok(self.0.by_class(self.0.densities_of(&principal, runtime)?, columns))
    }

    fn needs_peers(&self, classes: &[usize]) -> bool {
        classes.len() > self.0.len()
    }
}

/// Improves a mixture of these `nodes`, with the answered ones held in their classes.
pub(super) fn teach_mixture(
    mixture: &mut Mixture,
    nodes: &Rows,
    lesson: Lesson,
    runtime: Runtime,
) -> Result<()> {
    if lesson.classes.len() > mixture.len() {
        // One answer cannot fit a component, so the peers say which nodes a new class has.
        let scores = lesson.peers.iter().map(|peer| peer.node_scores(lesson.columns));
        let guesses = unweighted_choices(&scores.collect::<Vec<_>>(), lesson.classes);
        *mixture = mixture.grown(nodes, &guesses, lesson.classes.len(), runtime)?;
    }
    let known = lesson.rows.at_nearest_nodes(lesson.answers.pairs());
    mixture.improve(nodes, &known, tuning::EM_ITERATIONS_PER_ROUND, runtime)
}
