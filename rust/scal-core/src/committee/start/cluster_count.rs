//! An estimate of the number of classes, for when the caller gives none.
//!
//! A wide gap in a neighbour graph's spectrum counts well-separated clusters of any shape. Most
//! real classes touch and leave no such gap, so they are counted by the silhouettes of spectral
//! clusterings of several sizes.

use std::iter::successors;

use ndarray::{Array2, ArrayView2, s};

use crate::committee::graph::{ByMetric, Index, Metric, neighbours};
use crate::committee::kernels::Diffusion;
use crate::committee::nodes::coordinates;
use crate::committee::view::View;
use crate::linalg::{normalise_rows, product};
use crate::spectral::{Eigenpairs, KMEANS_STARTS, partition};
use crate::{Result, Runtime};

/// The most nodes that the estimate looks at. Gaps narrow as a graph grows, so a fixed sample keeps
/// one threshold valid for large data, and bounds the cost.
const COUNT_SAMPLE: usize = 2000;
/// The highest estimate.
const MOST_ESTIMATED_CLUSTERS: usize = 100;
/// An offset to a Laplacian's eigenvalues, so that ratios of those near zero do not count as gaps.
const EIGENVALUE_FLOOR: f64 = 0.003;
/// The strength from which a gap settles the count.
const DECISIVE_GAP: f64 = 1.5;
/// The step between the counts that are tried: one part in this many, or 1.
const COUNT_STEP_ONE_IN: usize = 5;
/// The penalty on a silhouette for each unit of ln(count), since tiny clusters are tight in any
/// data.
const SILHOUETTE_PENALTY: f64 = 0.03;
/// The power to which a count's penalised silhouette is raised, to give its weight.
const SILHOUETTE_POWER: i32 = 4;
/// The smallest mean cluster size that an estimate may imply.
const FEWEST_NODES_PER_CLUSTER: usize = 5;

/// The number of clusters in the first view, which is the main one.
pub(super) fn estimate(views: &[View], seed: u64, runtime: Runtime) -> Result<usize> {
    let view = &views[0];
    let nodes = view.principal.count().min(COUNT_SAMPLE);
    let most = MOST_ESTIMATED_CLUSTERS.min(nodes / FEWEST_NODES_PER_CLUSTER);
    if most < 2 {
        // There are too few nodes to compare counts.
        return Ok(most + 1);
    }
    let spectra = ByMetric::try_from_fn(|metric| {
        // The nodes are in random order, so the first ones are a sample.
        let sample = view.columns().slice_move(s![..nodes, ..]);
        let sample = coordinates(metric, sample, &view.preprocessing, runtime)?;
        let (_, nearest) = Index::new(sample.view(), metric, runtime)?;
        let graph = neighbours::graph(&[neighbours::edges(nearest, metric).view()])?;
        Diffusion::new(graph, seed, runtime)?.spectrum(most + 1, seed, runtime)
    })?;
    let gaps = (2..=most).map(|count| Gap::after(count, &spectra));
    let decisive = gaps.clone().filter(|gap| gap.strength() > DECISIVE_GAP);
    if let Some(widest) = decisive.max_by(|a, b| a.width.total_cmp(&b.width)) {
        return Ok(widest.count);
    }
    let strongest = gaps.max_by(|a, b| a.strength().total_cmp(&b.strength())).expect("a count");
    let embedding = spectra[Metric::Distance].vectors.view();
    let scores = scores(directions(view, nodes).view(), embedding, most, seed, runtime)?;
    Ok(weighted_count(&scores).unwrap_or(strongest.count))
}

/// The eigengap that follows the `count` smallest eigenvalues of a Laplacian.
struct Gap {
    count: usize,
    /// The logarithm of the ratio of the eigenvalues on either side.
    width: f64,
}

impl Gap {
    /// The gap after `count` eigenvalues, in the graph where it is wider.
    fn after(count: usize, spectra: &ByMetric<Eigenpairs>) -> Self {
        let widths = Metric::ALL.map(|metric| {
            let eigenvalue = |index: usize| 1.0 - spectra[metric].values[index] + EIGENVALUE_FLOOR;
            (eigenvalue(count) / eigenvalue(count - 1)).ln()
        });
        Self { count, width: widths.into_iter().fold(0.0, f64::max) }
    }

    /// The width, corrected for the fact that later gaps are narrower in any graph.
    fn strength(&self) -> f64 {
        self.width * (self.count as f64).sqrt()
    }
}

/// The principal components of the first nodes, centred and of unit length.
fn directions(view: &View, nodes: usize) -> Array2<f64> {
    let sample: Vec<usize> = (0..nodes).collect();
    let mut rows = view.principal.gather(&sample, &view.principal.mean(&sample));
    normalise_rows(rows.view_mut());
    rows
}

fn next_count(count: usize) -> usize {
    count + (count / COUNT_STEP_ONE_IN).max(1)
}

/// Counts from 2 up to `most`, each with the penalised silhouette of its spectral clustering.
fn scores(
    directions: ArrayView2<f64>,
    embedding: ArrayView2<f64>,
    most: usize,
    seed: u64,
    runtime: Runtime,
) -> Result<Vec<(usize, f64)>> {
    let counts: Vec<usize> = successors(Some(2), |&count| Some(next_count(count)))
        .take_while(|&count| count <= most)
        .collect();
    runtime.map(KMEANS_STARTS * most * embedding.len(), counts.len(), |index, runtime| {
        let count = counts[index];
        let labels = partition(embedding, count, seed, runtime)?;
        let penalty = SILHOUETTE_PENALTY * (count as f64).ln();
        Ok((count, silhouette(directions, &labels, count) - penalty))
    })
}

/// A geometric mean of the counts that favours the best scores, or `None` if none is positive.
/// Scores are often level over a wide range, where the single best would be a matter of chance.
fn weighted_count(scores: &[(usize, f64)]) -> Option<usize> {
    let (mut sum, mut total) = (0.0, 0.0);
    for &(count, score) in scores {
        // Each count stands for the range up to the next one that was tried.
        let range = (next_count(count) as f64 / count as f64).ln();
        let weight = range * score.max(0.0).powi(SILHOUETTE_POWER);
        sum += weight * (count as f64).ln();
        total += weight;
    }
    (total > 0.0).then(|| (sum / total).exp().round() as usize)
}

/// Rousseeuw's mean silhouette of unit rows under the cosine distance. A row's mean distance to a
/// cluster follows from the sum of that cluster's rows, so no pair of rows is compared.
fn silhouette(directions: ArrayView2<f64>, labels: &[usize], clusters: usize) -> f64 {
    let mut sums = Array2::<f64>::zeros((clusters, directions.ncols()));
    let mut sizes = vec![0.0; clusters];
    for (row, &label) in directions.rows().into_iter().zip(labels) {
        sums.row_mut(label).scaled_add(1.0, &row);
        sizes[label] += 1.0;
    }
    let cosines = product(directions, sums.t());
    let of_row = |(row, &label): (usize, &usize)| {
        let between = (0..clusters)
            .filter(|&other| other != label && sizes[other] > 0.0)
            .map(|other| 1.0 - cosines[(row, other)] / sizes[other])
            .reduce(f64::min)?;
        let within = (sizes[label] > 1.0)
            .then(|| (sizes[label] - cosines[(row, label)]).max(0.0) / (sizes[label] - 1.0))?;
        let larger = between.max(within);
        (larger > 0.0).then(|| (between.max(0.0) - within) / larger)
    };
    // A row whose silhouette is undefined, such as one alone in its cluster, counts as 0.
    labels.iter().enumerate().filter_map(of_row).sum::<f64>() / labels.len() as f64
}

#[cfg(test)]
mod tests;
