//! The initial labels of the nodes, and the likeliest mixture that they lead to.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use super::component::Fitting;
use super::mixture::Mixture;
use crate::committee::data::Settings;
use crate::committee::nodes::MANY_NODES;
use crate::kscc::{Model, Restarts, ksc};
use crate::spectral::{KMEANS_STARTS, kmeans};
use crate::{Answers, Result, Rows, Runtime};

/// The nodes that KSC and k-means run on.
const KSC_SAMPLE: usize = 2000;
/// The nodes for each cluster that they run on, where that makes a larger sample.
const KSC_SAMPLE_PER_CLUSTER: usize = 20;
/// The random starts of KSC, before division by the number of clusters.
const KSC_CLUSTER_BUDGET: usize = 60;
/// The random starts of k-means, before division by the number of clusters: with few nodes, and
/// with many.
const KMEANS_BUDGET: (usize, usize) = (1000, 200);
/// The most iterations of each start of KSC: with few nodes, and with many, where EM goes on from
/// it with far more rows.
const KSC_ITERATIONS: (usize, usize) = (50, 20);
/// The most EM iterations before any answer: with few nodes, and with many.
const EM_ITERATIONS: (usize, usize) = (40, 20);
/// With many nodes, those that a candidate is tried on.
const TRIAL_NODES: usize = 3000;
/// The nodes for each cluster that it is tried on, where that makes a larger sample.
const TRIAL_NODES_PER_CLUSTER: usize = 200;
/// The EM iterations of each candidate fit with many nodes, before division by the clusters.
const EM_TRIAL_BUDGET: usize = 120;
/// The further EM iterations of the likeliest fit with many nodes, before division by the clusters.
const EM_BUDGET: usize = 800;

/// The labels to try: KSC's first, and then the spectral clustering of each embedding.
pub(super) fn candidates(
    rows: &Rows,
    embeddings: &[Array2<f64>],
    model: Model,
    settings: Settings,
    runtime: Runtime,
) -> Result<Vec<Vec<usize>>> {
    let mut candidates = vec![from_ksc(rows, model, settings, runtime)?];
    for embedding in embeddings {
        candidates.push(from_spectrum(embedding.view(), model.clusters, settings.seed, runtime)?);
    }
    Ok(candidates)
}

/// The likeliest of the mixtures that EM reaches from several labellings.
pub(super) struct Likeliest {
    pub mixture: Mixture,
    /// The number of the labelling that it began from. The first wins a tie, and then the last.
    pub candidate: usize,
    /// Its lead in log-likelihood per row over the mixture from the first.
    pub lead: f64,
}

impl Likeliest {
    /// With many nodes the candidates are tried on a sample, and only the best goes on to them all.
    pub fn new(
        rows: &Rows,
        candidates: &[Vec<usize>],
        (clusters, dim): (usize, usize),
        runtime: Runtime,
    ) -> Result<Self> {
        let (fitting, has_many) = (Fitting::plain(dim), rows.count() > MANY_NODES);
        let iterations = |budget: usize| {
            if has_many { (budget / clusters).clamp(3, EM_ITERATIONS.1) } else { EM_ITERATIONS.0 }
        };
        let size = TRIAL_NODES.max(TRIAL_NODES_PER_CLUSTER * clusters);
        let sample = (has_many && size < rows.count())
            .then(|| Rows::new(first(rows, size).view()))
            .transpose()?;
        let tried = sample.as_ref().unwrap_or(rows);
        let mut fits = runtime.map(usize::MAX, candidates.len(), |index, runtime| {
            let labels = &candidates[index][..tried.count()];
            let mut mixture = Mixture::new(tried, fitting, labels, clusters, runtime)?;
            mixture.run_em(tried, &[], iterations(EM_TRIAL_BUDGET), runtime)?;
            Ok(mixture)
        })?;
        let likelihoods: Array1<f64> = fits.iter().map(Mixture::log_likelihood).collect();
        let likelier = |a: &usize, b: &usize| likelihoods[*a].total_cmp(&likelihoods[*b]);
        let candidate = (1..fits.len()).chain([0]).max_by(likelier).expect("a candidate");
        let mut mixture = fits.swap_remove(candidate);
        drop(fits);
        if sample.is_some() {
            mixture = Mixture::new(
                rows,
                fitting,
                &labels_by(&mixture, rows, runtime)?,
                clusters,
                runtime,
            )?;
        }
        if has_many {
            mixture.run_em(rows, &[], iterations(EM_BUDGET), runtime)?;
        }
        Ok(Self { mixture, candidate, lead: likelihoods[candidate] - likelihoods[0] })
    }
}

/// Spectral clustering, from the embedding of a graph.
pub(super) fn from_spectrum(
    embedding: ArrayView2<f64>,
    clusters: usize,
    seed: u64,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    if embedding.nrows() <= MANY_NODES {
        let starts = kmeans_starts(embedding.nrows(), clusters);
        return kmeans(embedding, (clusters, starts), seed, runtime);
    }
    from_kmeans(&Rows::new(embedding)?, clusters, seed, runtime)
}

/// KSC on a sample, extended to every node. More clusters get fewer starts, as each costs more.
fn from_ksc(rows: &Rows, model: Model, settings: Settings, runtime: Runtime) -> Result<Vec<usize>> {
    let sample = Rows::new(sample_for(rows, model.clusters).view())?;
    let count = (KSC_CLUSTER_BUDGET / model.clusters).max(2).min(settings.restarts);
    let max_iterations =
        if rows.count() > MANY_NODES { KSC_ITERATIONS.1 } else { KSC_ITERATIONS.0 };
    let restarts = Restarts { count, max_iterations, seed: settings.seed };
    let labels = ksc(&sample, model, &Answers::new(sample.count()), restarts, runtime)?;
    extended(&sample, &labels, (model.clusters, model.dim), rows, runtime)
}

/// k-means on a sample, extended to every node.
pub(super) fn from_kmeans(
    rows: &Rows,
    clusters: usize,
    seed: u64,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    let sample = sample_for(rows, clusters);
    let starts = kmeans_starts(rows.count(), clusters);
    let labels = kmeans(sample.view(), (clusters, starts), seed, runtime)?;
    extended(&Rows::new(sample.view())?, &labels, (clusters, 0), rows, runtime)
}

fn kmeans_starts(nodes: usize, clusters: usize) -> usize {
    let budget = if nodes > MANY_NODES { KMEANS_BUDGET.1 } else { KMEANS_BUDGET.0 };
    (budget / clusters).clamp(2, KMEANS_STARTS)
}

fn sample_for(rows: &Rows, clusters: usize) -> Array2<f64> {
    first(rows, KSC_SAMPLE.max(KSC_SAMPLE_PER_CLUSTER * clusters))
}

/// Up to `count` of the first nodes, which are a random sample.
fn first(rows: &Rows, count: usize) -> Array2<f64> {
    rows.gather(&Vec::from_iter(0..rows.count().min(count)), &vec![0.0; rows.width()])
}

/// The cluster of each of `rows`, by so many subspaces of such a dimension, fitted to a sample.
fn extended(
    sample: &Rows,
    labels: &[usize],
    (clusters, dim): (usize, usize),
    rows: &Rows,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    labels_by(&Mixture::new(sample, Fitting::plain(dim), labels, clusters, runtime)?, rows, runtime)
}

/// The likeliest component of each of some rows that the mixture was not fitted to.
pub(super) fn labels_by(mixture: &Mixture, rows: &Rows, runtime: Runtime) -> Result<Vec<usize>> {
    Ok(mixture.densities_of(rows, runtime)?.rows().into_iter().map(argmax).collect())
}

/// The position of the first largest value.
pub(super) fn argmax(values: ArrayView1<f64>) -> usize {
    (0..values.len()).rev().max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}
