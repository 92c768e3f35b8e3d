//! The clusters that one view suggests before any answer, and the nodes at their centres.

use ndarray::{Array2, ArrayView1};
use serde::{Deserialize, Serialize};

use super::initialisation::{argmax, from_kmeans, from_ksc, from_spectrum};
use super::mixture::Mixture;
use crate::committee::data::Settings;
use crate::committee::graph::{ByMetric, Link, Metric};
use crate::committee::kernels::{Diffusion, Kernel};
use crate::committee::nodes::MANY_NODES;
use crate::committee::view::View;
use crate::kscc::Model;
use crate::spectral::Eigenpairs;
use crate::{Result, Rows, Runtime};

/// The largest subspace dimension, unless the caller states one.
const MOST_DIMENSIONS: usize = 10;
/// The nodes that an average cluster needs for each dimension.
const NODES_PER_DIMENSION: usize = 6;
/// The most EM iterations before any answer.
const EM_ITERATIONS_AT_START: usize = 40;
/// The EM iterations of each candidate fit with many nodes, before division by the clusters.
const EM_TRIAL_BUDGET: usize = 120;
/// The further EM iterations of the likeliest fit with many nodes, before division by the clusters.
const EM_BUDGET: usize = 800;
/// The log-likelihood per row by which a spectral start must beat KSC's to show that the clusters
/// are not plain subspaces. Label propagation then corrects the mixture's labels.
const SPECTRAL_LIKELIHOOD_GAIN: f64 = 0.25;
/// The confidence from which label propagation leaves a node alone.
const PROPAGATION_CONFIDENCE: f32 = 0.9;
/// The steps of label propagation.
const PROPAGATION_STEPS: usize = 6;
/// The probabilities that its random walk goes on, and that it restarts at its first node.
const PROPAGATION_WALK: (f64, f64) = (0.9, 0.1);
/// The factor s in the starting confidence 1 − 1/(1 + s m), for a margin m in log-density per
/// column.
const START_CONFIDENCE_SCALE: f64 = 4.0;
/// The gain in modularity, summed over both graphs, from which spherical clusters are the start.
const SPHERICAL_MODULARITY_GAIN: f64 = 0.02;
/// The loss of modularity that rules them out in the graph of angles, which favours subspaces.
const SPHERICAL_MODULARITY_LOSS: f64 = 0.05;
/// The gain in modularity, in the graph of angles, from which the data are plainly subspaces.
const SUBSPACE_MODULARITY_GAIN: f64 = 0.1;
/// The gain in log-likelihood per row, over subspaces fitted to the spherical clusters, from which
/// the data are plainly subspaces.
const SUBSPACE_LIKELIHOOD_GAIN: f64 = 5.0;
/// The share of unexplained variance up to which the data are plainly subspaces.
const SUBSPACE_MISFIT: f64 = 0.003;

/// A row's starting cluster, and the confidence in it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Assignment {
    pub cluster: u32,
    pub confidence: f32,
}

/// The clusters that one view suggests.
#[derive(Serialize, Deserialize)]
pub(crate) struct Clustering {
    /// The mixture of subspaces.
    pub mixture: Mixture,
    /// Spherical clusters of the smoothed nodes.
    pub centres: Mixture,
    pub shape: Shape,
    /// The starting cluster of each node.
    pub assignments: Vec<Assignment>,
    /// The nodes of each cluster, most central first.
    pub central: Vec<Vec<usize>>,
    /// The share of each graph's weight that joins different clusters.
    pub cuts: ByMetric<f64>,
}

/// The shape of the clusters before any answer.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Shape {
    /// Plainly subspaces.
    Subspaces,
    /// Blobs, as embeddings and most tables have.
    Spherical,
    /// Neither of the two.
    Unclear,
}

impl Shape {
    /// The shape, from the spherical clusters' gain in modularity and the `mixture`'s gain in
    /// log-likelihood.
    fn classify(
        view: &View,
        mixture: &Mixture,
        modularity_gain: ByMetric<f64>,
        likelihood_gain: f64,
    ) -> Self {
        let (by_angle, by_distance) =
            (modularity_gain[Metric::Angle], modularity_gain[Metric::Distance]);
        // Columns with a few values put the rows on flats, whatever their classes.
        let is_continuous = !view.preprocessing.is_discrete;
        let fits_closely = mixture.misfit() <= SUBSPACE_MISFIT;
        if by_angle + by_distance > SPHERICAL_MODULARITY_GAIN
            && by_angle > -SPHERICAL_MODULARITY_LOSS
            && !fits_closely
        {
            Self::Spherical
        } else if is_continuous
            && (fits_closely
                || by_angle < -SUBSPACE_MODULARITY_GAIN
                || likelihood_gain > SUBSPACE_LIKELIHOOD_GAIN)
        {
            Self::Subspaces
        } else {
            Self::Unclear
        }
    }
}

/// The origin of the labels that a mixture is first fitted to.
#[derive(Clone, Copy)]
enum Source<'a> {
    Given(&'a [usize]),
    Spectral(Metric, &'a Eigenpairs),
    Ksc,
}

impl Clustering {
    /// Fits the mixture from each graph's spectral clustering and from KSC, or else from the
    /// `given` labels, and keeps the likeliest. Spherical clusters replace it if the graphs prefer
    /// them.
    pub fn new(
        view: &View,
        spectra: &[Eigenpairs],
        clusters: usize,
        settings: Settings,
        given: Option<&[usize]>,
        runtime: Runtime,
    ) -> Result<Self> {
        let rows = &view.principal;
        let (nodes, width) = (rows.count(), rows.width());
        let affordable = nodes / clusters / NODES_PER_DIMENSION;
        let usual = affordable.clamp(1, MOST_DIMENSIONS).min(width - 1 - width / 4);
        let dim = settings.dim.map_or(usual, |dim| dim.min(width - 1));
        let model = Model { clusters: clusters.min(nodes), dim, affine: true };

        let spectral = Metric::ALL
            .into_iter()
            .zip(spectra)
            .map(|(metric, pairs)| Source::Spectral(metric, pairs));
        let sources: Vec<Source> = match given {
            Some(labels) => vec![Source::Given(labels)],
            // KSC takes longest, so it begins first.
            None => [Source::Ksc].into_iter().chain(spectral).collect(),
        };
        let iterations = |budget: usize| {
            let affordable = if nodes > MANY_NODES { budget / clusters } else { usize::MAX };
            affordable.clamp(3, EM_ITERATIONS_AT_START)
        };
        let fits = runtime.map(usize::MAX, sources.len(), |index, runtime| {
            let labels = match sources[index] {
                Source::Given(labels) => labels.to_vec(),
                Source::Spectral(_, pairs) => {
                    from_spectrum(pairs, model.clusters, settings.seed, runtime)?
                }
                Source::Ksc => from_ksc(rows, model, settings, runtime)?,
            };
            let mut mixture = Mixture::new(rows, dim, &labels, clusters, runtime)?;
            mixture.run_em(rows, &[], iterations(EM_TRIAL_BUDGET), runtime)?;
            Ok((mixture.log_likelihood(), sources[index], mixture))
        })?;
        let is_ksc = |fit: &(f64, Source, Mixture)| matches!(fit.1, Source::Ksc);
        let from_ksc = fits.iter().find(|fit| is_ksc(fit)).map(|fit| fit.0);
        let (mut likelihood, source, mut mixture) = fits
            .into_iter()
            .max_by(|a, b| a.0.total_cmp(&b.0).then(is_ksc(a).cmp(&is_ksc(b))))
            .expect("a fit");
        let beats_ksc =
            from_ksc.is_some_and(|of_ksc| likelihood - of_ksc > SPECTRAL_LIKELIHOOD_GAIN);
        if nodes > MANY_NODES {
            mixture.run_em(rows, &[], iterations(EM_BUDGET), runtime)?;
            likelihood = mixture.log_likelihood();
        }

        let mut graph = match source {
            Source::Spectral(metric, _) => &view.graphs[metric],
            Source::Given(_) | Source::Ksc => &view.graphs[Metric::Angle],
        };
        let mut assignments: Vec<_> =
            mixture.densities().rows().into_iter().map(|row| best_cluster(row, width)).collect();
        if let Some(labels) = given {
            assignments
                .iter_mut()
                .zip(labels)
                .for_each(|(assignment, &label)| assignment.cluster = label as u32);
        } else if beats_ksc {
            propagate_labels(&mut assignments, clusters, graph, runtime)?;
        }
        let labels = match given {
            Some(labels) => labels.to_vec(),
            None => from_kmeans(&view.smoothed, model.clusters, settings.seed, runtime)?,
        };
        let centres = Mixture::new(&view.smoothed, 0, &labels, clusters, runtime)?;
        let spherical: Vec<_> =
            centres.densities().rows().into_iter().map(|row| best_cluster(row, width)).collect();
        let modularity_gain = ByMetric::from_fn(|metric| {
            let graph = &view.graphs[metric];
            modularity(&spherical, clusters, graph) - modularity(&assignments, clusters, graph)
        });
        let likelihood_gain =
            likelihood - Mixture::new(rows, dim, &labels, clusters, runtime)?.log_likelihood();
        let shape = Shape::classify(view, &mixture, modularity_gain, likelihood_gain);
        if shape == Shape::Spherical && given.is_none() {
            (assignments, graph) = (spherical, &view.graphs[Metric::Distance]);
        }
        let closeness = graph.apply(indicators(&assignments, clusters), runtime)?;
        let mut central = vec![Vec::new(); clusters];
        (0..nodes).for_each(|node| central[assignments[node].cluster as usize].push(node));
        for (nodes, closeness) in central.iter_mut().zip(closeness.columns()) {
            nodes.sort_by(|&a, &b| closeness[b].total_cmp(&closeness[a]));
        }
        let cuts = ByMetric::from_fn(|metric| cut(&assignments, &view.graphs[metric]));
        Ok(Self { mixture, centres, shape, assignments, central, cuts })
    }

    /// The starting clusters of rows that are not nodes, from their principal components or
    /// `links`.
    pub fn assign(
        &self,
        principal: Array2<f64>,
        links: impl Fn(usize) -> Vec<Link>,
        runtime: Runtime,
    ) -> Result<Vec<Assignment>> {
        if self.shape == Shape::Spherical || principal.is_empty() {
            return Ok((0..principal.nrows()).map(|row| self.majority(&links(row))).collect());
        }
        let densities = self.mixture.densities_of(&Rows::new(principal.view())?, runtime)?;
        Ok(densities.rows().into_iter().map(|row| best_cluster(row, principal.ncols())).collect())
    }

    /// The cluster of most weight among the linked nodes.
    fn majority(&self, links: &[Link]) -> Assignment {
        let of = |link: &Link| self.assignments[link.0 as usize];
        let with_cluster = |cluster: u32| {
            let alike = links.iter().filter(|link| of(link).cluster == cluster);
            Assignment { cluster, confidence: alike.map(|link| link.1 * of(link).confidence).sum() }
        };
        let candidates = links.iter().rev().map(|link| with_cluster(of(link).cluster));
        candidates.max_by(|a, b| a.confidence.total_cmp(&b.confidence)).expect("a link")
    }
}

/// Newman's modularity: how much less of a graph's weight the clusters cut than random ones of
/// their sizes would.
pub(super) fn modularity(assignments: &[Assignment], clusters: usize, graph: &Diffusion) -> f64 {
    let mut shares = vec![0.0; clusters];
    assignments.iter().for_each(|assignment| {
        shares[assignment.cluster as usize] += 1.0 / assignments.len() as f64
    });
    1.0 - shares.iter().map(|share| share * share).sum::<f64>() - cut(assignments, graph)
}

/// The likeliest cluster of a row of `width` columns, and a confidence from its margin per column.
fn best_cluster(densities: ArrayView1<f64>, width: usize) -> Assignment {
    let best = argmax(densities);
    let others = densities.iter().enumerate().filter(|&(cluster, _)| cluster != best);
    let margin =
        densities[best] - others.fold(f64::NEG_INFINITY, |most, (_, &density)| density.max(most));
    let confidence = 1.0 - 1.0 / (1.0 + START_CONFIDENCE_SCALE * margin / width as f64);
    Assignment { cluster: best as u32, confidence: confidence as f32 }
}

/// The share of a graph's weight that joins different clusters.
fn cut(assignments: &[Assignment], graph: &Diffusion) -> f64 {
    let leaving = |node: usize| {
        graph
            .links(node)
            .filter(move |link| assignments[link.0 as usize].cluster != assignments[node].cluster)
    };
    (0..assignments.len()).flat_map(leaving).map(|link| f64::from(link.1)).sum::<f64>()
        / assignments.len() as f64
}

fn indicators(assignments: &[Assignment], clusters: usize) -> Array2<f64> {
    Array2::from_shape_fn((assignments.len(), clusters), |(node, cluster)| {
        f64::from(assignments[node].cluster as usize == cluster)
    })
}

/// Gives each uncertain node the cluster that a short walk from it meets most.
fn propagate_labels(
    assignments: &mut [Assignment],
    clusters: usize,
    graph: &Diffusion,
    runtime: Runtime,
) -> Result<()> {
    let initial = indicators(assignments, clusters);
    let (onward, back) = PROPAGATION_WALK;
    let mut propagated = initial.clone();
    for _ in 0..PROPAGATION_STEPS {
        propagated = graph.average(propagated, runtime)? * onward + &initial * back;
    }
    for (start, propagated) in assignments
        .iter_mut()
        .zip(propagated.rows())
        .filter(|(start, _)| start.confidence < PROPAGATION_CONFIDENCE)
    {
        start.cluster = argmax(propagated) as u32;
        start.confidence *= propagated[argmax(propagated)].min(1.0) as f32;
    }
    Ok(())
}
