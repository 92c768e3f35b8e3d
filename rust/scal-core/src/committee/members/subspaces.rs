//! Models each class by one or more subspaces, fitted to all the nodes.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::member::{Lesson, Member};
use crate::committee::mixture::Mixture;
use crate::committee::placement::ViewRows;
use crate::committee::start::Clustering;
use crate::committee::view::View;
use crate::committee::vote::{Scores, unweighted_choices};
use crate::{Result, Rows, Runtime, tuning};

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::committee) struct Subspaces(Mixture);

impl Member for Subspaces {
    fn new(_: &View, clustering: &Clustering) -> Self {
        Self(clustering.mixture.clone())
    }

    fn name(&self) -> &'static str {
        "subspaces"
    }

    /// None, since it is the only member that has clusters before any answer.
    fn prior_mistakes(&self, _: &Clustering) -> f64 {
        0.0
    }

    fn learn(&mut self, lesson: Lesson, runtime: Runtime) -> Result<()> {
        let nodes = &lesson.rows.view.principal;
        if lesson.classes.len() > self.0.len() {
            // One answer cannot fit a subspace, so the peers say which nodes a new class has.
            let scores = lesson.peers.iter().map(|peer| peer.node_scores(lesson.columns));
            let guesses = unweighted_choices(&scores.collect::<Vec<_>>(), lesson.classes);
            self.0 = self.0.grown(nodes, &guesses, lesson.classes.len(), runtime)?;
        }
        let known = lesson.rows.at_nearest_nodes(lesson.answers.pairs());
        self.0.improve(nodes, &known, tuning::EM_ITERATIONS_PER_ROUND, runtime)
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

    fn needs_peers(&self) -> bool {
        true
    }
}
