//! Rough labels of the nodes, which a mixture is first fitted to.

use ndarray::{Array2, ArrayView1, s};

use super::mixture::Mixture;
use super::settings::Settings;
use crate::kscc::{Model, Restarts, ksc};
use crate::linalg::normalise_rows;
use crate::spectral::{Pairs, kmeans, partition};
use crate::{Answers, Result, Rows, Runtime, tuning};

/// Spectral clustering, from a graph's leading eigenvectors.
pub(super) fn from_spectrum(
    pairs: &Pairs,
    clusters: usize,
    seed: u64,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    if pairs.vectors.nrows() <= tuning::MANY_NODES {
        return partition(pairs.vectors.view(), clusters, seed, runtime);
    }
    let mut places = pairs.vectors.slice(s![.., ..clusters]).to_owned();
    normalise_rows(places.view_mut());
    from_kmeans(&Rows::new(places.view())?, clusters, seed, runtime)
}

/// KSC on a sample, extended to every node. More clusters get fewer starts, as each costs more.
pub(super) fn from_ksc(
    rows: &Rows,
    model: Model,
    settings: Settings,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    let sample = Rows::new(sample_for(rows, model.clusters).view())?;
    let count = (tuning::KSC_CLUSTER_BUDGET / model.clusters).max(2).min(settings.restarts);
    let restarts = Restarts { count, max_iterations: tuning::KSC_ITERATIONS, seed: settings.seed };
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
    let affordable = if rows.count() > tuning::MANY_NODES {
        tuning::KMEANS_BUDGET / clusters
    } else {
        usize::MAX
    };
    let starts = affordable.clamp(2, tuning::KMEANS_STARTS);
    let labels = kmeans(sample.view(), (clusters, starts), seed, runtime)?;
    extended(&Rows::new(sample.view())?, &labels, (clusters, 0), rows, runtime)
}

/// The first nodes, which are a random sample.
fn sample_for(rows: &Rows, clusters: usize) -> Array2<f64> {
    let size = tuning::KSC_SAMPLE.max(tuning::KSC_SAMPLE_PER_CLUSTER * clusters);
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

pub(super) fn argmax(values: ArrayView1<f64>) -> usize {
    (0..values.len()).rev().max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}
