//! The clusters before any answer: those of the clearest view.

use ndarray::ArrayView1;
use serde::{Deserialize, Serialize};

use super::cluster_count;
use super::clustering::{Clustering, Shape, modularity};
use super::diffusion::Diffusion;
use super::first_labels::argmax;
use super::metric::Metric;
use super::settings::Settings;
use super::view::View;
use crate::{Result, Runtime, tuning};

/// A clustering of each view, and which of them gives the first labels.
#[derive(Serialize, Deserialize)]
pub(super) struct Start {
    pub clusters: usize,
    pub by_view: Vec<Clustering>,
    pub view: usize,
}

impl Start {
    /// `given` may hold the cluster of each node.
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
        let spectra = runtime.map(usize::MAX, graphs.len(), |index, runtime| {
            graphs[index].spectrum(clusters.min(nodes), settings.seed, runtime)
        })?;
        let by_view = (views.iter().zip(spectra.chunks(Metric::ALL.len())))
            .map(|(view, spectra)| {
                Clustering::new(view, spectra, clusters, settings, given, runtime)
            })
            .collect::<Result<Vec<_>>>()?;
        // Likelihoods of different views cannot be compared, but any graph can judge any clustering.
        let modularities = by_view.iter().enumerate().map(|(index, own)| {
            let by_graph = graphs.iter().map(|graph| modularity(&own.assignments, clusters, graph));
            by_graph.sum::<f64>() + if index == 0 { tuning::FIRST_VIEW_LEAD } else { 0.0 }
        });
        let mut view = argmax(ArrayView1::from(&modularities.collect::<Vec<_>>()));
        // Other graphs cut across subspaces, so among those only their own graphs of angles judge.
        let is_flat = |view: usize| by_view[view].shape == Shape::Flat;
        let cut = |view: usize| by_view[view].cuts[Metric::Angle];
        for other in 0..views.len() {
            if is_flat(view) && is_flat(other) && cut(other) < cut(view) {
                view = other;
            }
        }
        Ok(Self { clusters, by_view, view })
    }

    pub fn chosen(&self) -> &Clustering {
        &self.by_view[self.view]
    }
}
