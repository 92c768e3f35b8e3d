//! The initial labels of the nodes, which a mixture is first fitted to.

use ndarray::{Array2, ArrayView1, s};

use super::mixture::Mixture;
use crate::committee::data::Settings;
use crate::committee::nodes::MANY_NODES;
use crate::kscc::{Model, Restarts, ksc};
use crate::linalg::normalise_rows;
use crate::spectral::{Eigenpairs, KMEANS_STARTS, kmeans, partition};
use crate::{Answers, Result, Rows, Runtime};

/// The nodes that KSC and k-means run on.
const KSC_SAMPLE: usize = 2000;
/// The nodes for each cluster that they run on, where that makes a larger sample.
const KSC_SAMPLE_PER_CLUSTER: usize = 20;
/// The random starts of KSC, before division by the number of clusters.
const KSC_CLUSTER_BUDGET: usize = 60;
/// The random starts of k-means with many nodes, before division by the number of clusters.
const KMEANS_BUDGET: usize = 200;
/// The most iterations of each start of KSC.
const KSC_ITERATIONS: usize = 50;

/// Spectral clustering, from a graph's leading eigenvectors.
pub(super) fn from_spectrum(
    pairs: &Eigenpairs,
    clusters: usize,
    seed: u64,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    if pairs.vectors.nrows() <= MANY_NODES {
        return partition(pairs.vectors.view(), clusters, seed, runtime);
    }
    let mut embedding = pairs.vectors.slice(s![.., ..clusters]).to_owned();
    normalise_rows(embedding.view_mut());
    from_kmeans(&Rows::new(embedding.view())?, clusters, seed, runtime)
}

/// KSC on a sample, extended to every node. More clusters get fewer starts, as each costs more.
pub(super) fn from_ksc(
    rows: &Rows,
    model: Model,
    settings: Settings,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    let sample = Rows::new(sample_for(rows, model.clusters).view())?;
    let count = (KSC_CLUSTER_BUDGET / model.clusters).max(2).min(settings.restarts);
    let restarts = Restarts { count, max_iterations: KSC_ITERATIONS, seed: settings.seed };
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
    let affordable = if rows.count() > MANY_NODES { KMEANS_BUDGET / clusters } else { usize::MAX };
    let starts = affordable.clamp(2, KMEANS_STARTS);
    let labels = kmeans(sample.view(), (clusters, starts), seed, runtime)?;
    extended(&Rows::new(sample.view())?, &labels, (clusters, 0), rows, runtime)
}

/// The first nodes, which are a random sample.
fn sample_for(rows: &Rows, clusters: usize) -> Array2<f64> {
    let size = KSC_SAMPLE.max(KSC_SAMPLE_PER_CLUSTER * clusters);
    let first: Vec<usize> = (0..rows.count().min(size)).collect();
    rows.gather(&first, &vec![0.0; rows.width()])
}

/// The cluster of each of `rows`, by so many subspaces of such a dimension, fitted to a sample.
fn extended(
    sample: &Rows,
    labels: &[usize],
    (clusters, dim): (usize, usize),
    rows: &Rows,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    let densities =
        Mixture::new(sample, dim, labels, clusters, runtime)?.densities_of(rows, runtime)?;
    Ok(densities.rows().into_iter().map(argmax).collect())
}

/// The position of the first largest value.
pub(super) fn argmax(values: ArrayView1<f64>) -> usize {
    (0..values.len()).rev().max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}
