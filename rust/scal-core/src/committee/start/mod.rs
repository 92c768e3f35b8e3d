//! The start: the clusters before any answer. Each view is clustered, and the clearest gives the
//! first labels.

mod cluster_count;
mod clustering;
mod component;
mod held_out;
mod initialisation;
mod mixture;
mod regrouping;

pub(super) use clustering::{Assignment, Clustering, Shape};
pub(super) use mixture::Mixture;
pub(super) use regrouping::mended;

use ndarray::ArrayView1;
use serde::{Deserialize, Serialize};

use super::data::Settings;
use super::graph::Metric;
use super::kernels::Diffusion;
use super::view::View;
use crate::{Result, Runtime};
use clustering::modularity;
use initialisation::argmax;

/// The modularity, summed over all graphs, by which another view must beat the first to give the
/// start.
const FIRST_VIEW_BONUS: f64 = 0.3;

/// A clustering of each view, and which of them gives the first labels.
#[derive(Serialize, Deserialize)]
pub(crate) struct Start {
    pub clusters: usize,
    pub by_view: Vec<Clustering>,
    pub view: usize,
}

impl Start {
    /// Clusters every view. `given` may hold the cluster of each node.
    pub fn new(
        views: &[View],
        settings: Settings,
        given: Option<&[usize]>,
        runtime: Runtime,
    ) -> Result<Self> {
        let nodes = views[0].principal.count();
        let clusters = match settings.clusters {
            Some(clusters) => clusters,
            None => cluster_count::estimate(views, settings.seed, runtime)?,
        };
        let graphs: Vec<&Diffusion> =
            views.iter().flat_map(|view| Metric::ALL.map(|metric| &view.graphs[metric])).collect();
        let embeddings = runtime.map(usize::MAX, graphs.len(), |index, runtime| {
            graphs[index].embedding(clusters.min(nodes), settings.seed, runtime)
        })?;
        let by_view = (views.iter().zip(embeddings.chunks(Metric::ALL.len())))
            .map(|(view, embeddings)| {
                Clustering::new(view, embeddings, clusters, settings, given, runtime)
            })
            .collect::<Result<Vec<_>>>()?;
        // Likelihoods cannot be compared across views, but any graph can judge any clustering.
        let modularities = by_view.iter().enumerate().map(|(index, clustering)| {
            let by_graph =
                graphs.iter().map(|graph| modularity(&clustering.assignments, clusters, graph));
            by_graph.sum::<f64>() + if index == 0 { FIRST_VIEW_BONUS } else { 0.0 }
        });
        let mut view = argmax(ArrayView1::from(&modularities.collect::<Vec<_>>()));
        // Other graphs cut across subspaces, so only their own graphs of angles judge those.
        let is_subspaces = |view: usize| by_view[view].shape == Shape::Subspaces;
        let cut = |view: usize| by_view[view].cuts[Metric::Angle];
        for other in 0..views.len() {
            if is_subspaces(view) && is_subspaces(other) && cut(other) < cut(view) {
                view = other;
            }
        }
        Ok(Self { clusters, by_view, view })
    }

    /// The clustering that gives the first labels.
    pub fn chosen(&self) -> &Clustering {
        &self.by_view[self.view]
    }
}
