//! The members that are mixture models of all the nodes, with the answered ones held in their
//! classes.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::member::{Member, Prior, Update};
use super::scores::{Scores, unweighted_choices};
use crate::committee::graph::Metric;
use crate::committee::placement::ViewRows;
use crate::committee::start::{Clustering, Mixture, Shape, mended};
use crate::committee::view::View;
use crate::{Result, Rows, Runtime};

/// The most EM iterations after each round of answers.
const EM_ITERATIONS_PER_ROUND: usize = 3;
/// The mistakes that the subspaces begin with where the start is spherical.
const SUBSPACE_PRIOR_MISTAKES: f64 = 1.5;

/// The member that models each class by one or more subspaces.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Subspaces {
    mixture: Mixture,
    /// Whether it finds the nodes of a new class by itself, since its peers' graphs are too noisy.
    regroups: bool,
}

impl Member for Subspaces {
    fn new(_: &View, clustering: &Clustering) -> Option<Self> {
        Some(Self { mixture: clustering.mixture.clone(), regroups: clustering.has_noisy_subspaces })
    }

    fn name(&self) -> &'static str {
        "subspaces"
    }

    /// No mistakes if its clusters are the start, since it has them before any answer.
    fn prior(&self, clustering: &Clustering) -> Prior {
        Prior::Mistakes(if clustering.shape == Shape::Spherical {
            SUBSPACE_PRIOR_MISTAKES
        } else {
            0.0
        })
    }

    fn learn(&mut self, update: Update, runtime: Runtime) -> Result<()> {
        let view = update.rows.view;
        if self.regroups && update.settles {
            self.mixture.widen(&view.principal, update.classes.len());
            let known = update.rows.at_nearest_nodes(update.answers.pairs());
            let suspects = self.mixture.contradicted(&known);
            if !suspects.is_empty()
                && let Some(better) = mended(&self.mixture, &suspects, view, runtime)?
            {
                self.mixture = better;
            }
        }
        teach_mixture(&mut self.mixture, &view.principal, update, runtime)
    }

    fn node_scores(&self, class_count: usize) -> Scores<'_> {
        self.mixture.by_class(self.mixture.densities(), class_count).into()
    }

    fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        class_count: usize,
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        let principal = Rows::new(rows.principal(chosen).view())?;
        Ok(self.mixture.by_class(self.mixture.densities_of(&principal, runtime)?, class_count))
    }

    fn needs_peers(&self, classes: &[usize]) -> bool {
        !self.regroups && classes.len() > self.mixture.len()
    }
}

/// The member that models each class by one or more spherical clusters.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Centres(Mixture);

impl Member for Centres {
    fn new(_: &View, clustering: &Clustering) -> Option<Self> {
        (clustering.shape == Shape::Spherical).then(|| Self(clustering.centres.clone()))
    }

    fn name(&self) -> &'static str {
        "centres"
    }

    fn prior(&self, _: &Clustering) -> Prior {
        Prior::Mistakes(0.0)
    }

    fn learn(&mut self, update: Update, runtime: Runtime) -> Result<()> {
        teach_mixture(&mut self.0, &update.rows.view.smoothed, update, runtime)
    }

    fn node_scores(&self, class_count: usize) -> Scores<'_> {
        self.0.by_class(self.0.densities(), class_count).into()
    }

    fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        class_count: usize,
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        let nodes = &rows.view.smoothed;
        let (mut interpolated, origin) =
            (Array2::zeros((chosen.len(), nodes.width())), vec![0.0; nodes.width()]);
        for (mut point, &row) in interpolated.rows_mut().into_iter().zip(chosen) {
            for (node, share) in rows.links(Metric::Distance, row) {
                point.scaled_add(share.into(), &nodes.gather(&[node as usize], &origin).row(0));
            }
        }
        let densities = self.0.densities_of(&Rows::new(interpolated.view())?, runtime)?;
        Ok(self.0.by_class(densities, class_count))
    }

    fn needs_peers(&self, classes: &[usize]) -> bool {
        classes.len() > self.0.len()
    }
}

/// Improves a mixture of these `nodes`, with the answered ones held in their classes.
fn teach_mixture(
    mixture: &mut Mixture,
    nodes: &Rows,
    update: Update,
    runtime: Runtime,
) -> Result<()> {
    if !update.settles {
        return Ok(());
    }
    if update.classes.len() > mixture.len() {
        // One answer cannot fit a component, so the peers say which nodes a new class has.
        let scores = update.peers.iter().map(|peer| peer.node_scores(update.class_count));
        let guesses = unweighted_choices(&scores.collect::<Vec<_>>(), update.classes);
        *mixture = mixture.grown(nodes, &guesses, update.classes.len(), runtime)?;
    }
    let known = update.rows.at_nearest_nodes(update.answers.pairs());
    mixture.run_em(nodes, &known, EM_ITERATIONS_PER_ROUND, runtime)
}
