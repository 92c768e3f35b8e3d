//! The clusters that one view suggests before any answer, and the nodes at their centres.

use ndarray::{Array2, ArrayView1};
use serde::{Deserialize, Serialize};

use super::component::Fitting;
use super::initialisation::{Likeliest, argmax, candidates, from_kmeans};
use super::mixture::Mixture;
use super::regrouping::{regrouped, settled};
use crate::committee::data::Settings;
use crate::committee::graph::{ByMetric, Link, Metric};
use crate::committee::kernels::{Diffusion, Kernel};
use crate::committee::view::View;
use crate::kscc::Model;
use crate::{Result, Rows, Runtime};

/// The largest subspace dimension, unless the caller states one.
const MOST_DIMENSIONS: usize = 10;
/// The nodes that an average cluster needs for each dimension.
const NODES_PER_DIMENSION: usize = 6;
/// The share of the graph of angles that subspaces cut from which it is too noisy to correct them,
/// or to have given them a sound start.
const NOISY_GRAPH_CUT: f64 = 0.2;
/// The nodes of an average cluster, for each column, from which one hardly bends its subspace.
const AMPLE_NODES_PER_COLUMN: usize = 6;
/// The EM iterations that end the refinement of noisy subspaces.
const REFINING_ITERATIONS: usize = 5;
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

impl Assignment {
    /// From the cluster's margin in log-density, for a row of `width` columns.
    fn new(cluster: usize, margin: f64, width: usize) -> Self {
        let confidence = 1.0 - 1.0 / (1.0 + START_CONFIDENCE_SCALE * margin / width as f64);
        Self { cluster: cluster as u32, confidence: confidence as f32 }
    }
}

/// The clusters that one view suggests.
#[derive(Serialize, Deserialize)]
pub(crate) struct Clustering {
    /// The mixture of subspaces.
    pub mixture: Mixture,
    /// Spherical clusters of the smoothed nodes.
    pub centres: Mixture,
    pub shape: Shape,
    /// Whether the clusters are subspaces that the graph of angles hardly shows.
    pub has_noisy_subspaces: bool,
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
        modularity_gain: &ByMetric<f64>,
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

impl Clustering {
    /// Fits the mixture from each graph's spectral clustering and from KSC, or else from the
    /// `given` labels, and keeps the likeliest. Spherical clusters replace it if the graphs prefer
    /// them.
    pub fn new(
        view: &View,
        embeddings: &[Array2<f64>],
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

        let candidates = match given {
            Some(labels) => vec![labels.to_vec()],
            None => candidates(rows, embeddings, model, settings, runtime)?,
        };
        let Likeliest { mut mixture, candidate, lead } =
            Likeliest::new(rows, &candidates, (clusters, dim), runtime)?;
        let metric = candidate.checked_sub(1).map_or(Metric::Angle, |index| Metric::ALL[index]);
        let (mut graph, beats_ksc) = (&view.graphs[metric], lead > SPECTRAL_LIKELIHOOD_GAIN);
        let mut assignments = best_clusters(&mixture, width);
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
        let centres = Mixture::new(&view.smoothed, Fitting::plain(0), &labels, clusters, runtime)?;
        let spherical = best_clusters(&centres, width);
        let modularity_gain = ByMetric::from_fn(|metric| {
            let graph = &view.graphs[metric];
            modularity(&spherical, clusters, graph) - modularity(&assignments, clusters, graph)
        });
        let likelihood_gain = mixture.log_likelihood()
            - Mixture::new(rows, mixture.fitting(), &labels, clusters, runtime)?.log_likelihood();
        let shape = Shape::classify(view, &mixture, &modularity_gain, likelihood_gain);
        if shape == Shape::Spherical && given.is_none() {
            (assignments, graph) = (spherical, &view.graphs[Metric::Distance]);
        }
        let has_noisy_subspaces = shape == Shape::Subspaces
            && dim > 0
            && cut(&assignments, &view.graphs[Metric::Angle]) > NOISY_GRAPH_CUT;
        let refines = has_noisy_subspaces && given.is_none();
        let central = if refines {
            mixture = refined(mixture, view, runtime)?;
            assignments = best_clusters(&mixture, width);
            by_cluster(&assignments, clusters, |node, _| assignments[node].confidence.into())
        } else {
            let closeness = graph.apply(indicators(&assignments, clusters), runtime)?;
            by_cluster(&assignments, clusters, |node, cluster| closeness[(node, cluster)])
        };
        let cuts = ByMetric::from_fn(|metric| cut(&assignments, &view.graphs[metric]));
        Ok(Self { mixture, centres, shape, has_noisy_subspaces, assignments, central, cuts })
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

/// A mixture of noisy subspaces, moved on from the optimum that its start led to.
fn refined(mut mixture: Mixture, view: &View, runtime: Runtime) -> Result<Mixture> {
    let rows = &view.principal;
    if rows.count() < AMPLE_NODES_PER_COLUMN * rows.width() * mixture.len() {
        let fitting = Fitting { holds_out: true, ..mixture.fitting() };
        mixture = settled(rows, fitting, &mixture.labels(), mixture.len(), runtime)?;
    }
    mixture = regrouped(mixture, view, runtime)?;
    mixture.run_em(rows, &[], REFINING_ITERATIONS, runtime)?;
    Ok(mixture)
}

/// The nodes of each cluster, by falling `score(node, cluster)`.
fn by_cluster(
    assignments: &[Assignment],
    clusters: usize,
    score: impl Fn(usize, usize) -> f64,
) -> Vec<Vec<usize>> {
    let mut lists = vec![Vec::new(); clusters];
    (0..).zip(assignments).for_each(|(node, at)| lists[at.cluster as usize].push(node));
    for (cluster, nodes) in lists.iter_mut().enumerate() {
        nodes.sort_by(|&a, &b| score(b, cluster).total_cmp(&score(a, cluster)));
    }
    lists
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

/// The [`best_cluster`] of each row that a mixture is fitted to.
fn best_clusters(mixture: &Mixture, width: usize) -> Vec<Assignment> {
    let assignment =
        |[best, second]: [(usize, f64); 2]| Assignment::new(best.0, second.1 - best.1, width);
    mixture.two_best().into_iter().map(assignment).collect()
}

/// The likeliest cluster of a row of `width` columns.
fn best_cluster(densities: ArrayView1<f64>, width: usize) -> Assignment {
    let best = argmax(densities);
    let others = densities.iter().enumerate().filter(|&(cluster, _)| cluster != best);
    let margin =
        densities[best] - others.fold(f64::NEG_INFINITY, |most, (_, &density)| density.max(most));
    Assignment::new(best, margin, width)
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
