//! Normalised spectral clustering, with answers written into the graph.

mod eigenvectors;
mod kmeans;

use eigenvectors::leading;
pub(crate) use eigenvectors::{Eigenpairs, Filter, leading_by};
pub(crate) use kmeans::{KMEANS_STARTS, kmeans};

use ndarray::{Array2, ArrayView2, s};

use crate::error::ensure;
use crate::graph::Graph;
use crate::linalg::normalise_rows;
use crate::{Answers, Result, Runtime};

const TOLERANCE: f64 = 1e-6;

/// The outcome of [`cluster`].
pub struct Clustering {
    /// The cluster of each node. It follows the answers closely, but need not honour them.
    pub labels: Vec<usize>,
    /// The leading eigenvectors of D^(−1/2) W D^(−1/2), then a few rough ones.
    pub vectors: Array2<f64>,
}

/// Clusters the nodes by k-means on the rows of the leading eigenvectors, scaled to unit length.
///
/// Between two answered nodes the weight counts as 1 if they share a class and as 0 if not. Those
/// edges are never stored, so answers cost no memory. The `warm` vectors of an earlier clustering
/// save most of the work.
///
/// See Ng, Jordan and Weiss, *On Spectral Clustering* (2001).
///
/// ```
/// use scal_core::{Answers, Runtime, graph::Graph, spectral};
///
/// let two_pairs = Graph::symmetrised(4, &[(0, 1, 1.0), (2, 3, 1.0), (1, 2, 0.01)])?;
/// let found = spectral::cluster(&two_pairs, 2, &Answers::new(4), None, 0, Runtime::new(1))?;
/// assert_eq!(scal_core::measures::agreement(&[0, 0, 1, 1], &found.labels)?.accuracy, 1.0);
/// # Ok::<(), scal_core::Error>(())
/// ```
pub fn cluster(
    graph: &Graph,
    clusters: usize,
    answers: &Answers,
    warm: Option<ArrayView2<f64>>,
    seed: u64,
    runtime: Runtime,
) -> Result<Clustering> {
    let nodes = graph.nodes();
    ensure!((1..=nodes).contains(&clusters), "cannot make {clusters} clusters of {nodes} rows");
    ensure!(
        answers.pairs().iter().all(|&(node, class)| node < nodes && class < clusters),
        "an answer is outside the {nodes} rows or the {clusters} clusters"
    );
    let constrained = ConstrainedGraph::new(graph, answers, clusters);
    let apply = |columns: ArrayView2<f64>| constrained.multiply(columns, runtime);
    let vectors = leading(nodes, apply, (clusters, TOLERANCE), warm, seed)?.vectors;
    Ok(Clustering { labels: partition(vectors.view(), clusters, seed, runtime)?, vectors })
}

/// k-means on the directions of the rows of the first `clusters` eigenvectors.
pub(crate) fn partition(
    vectors: ArrayView2<f64>,
    clusters: usize,
    seed: u64,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    let mut points = vectors.slice(s![.., ..clusters]).to_owned();
    normalise_rows(points.view_mut());
    kmeans(points.view(), (clusters, KMEANS_STARTS), seed, runtime)
}

/// The normalised weights of a graph with answers written in.
struct ConstrainedGraph<'a> {
    /// Without the edges between answered nodes.
    rest: Graph,
    /// One over the root of each degree.
    scales: Vec<f64>,
    answers: &'a Answers,
    classes: usize,
}

impl<'a> ConstrainedGraph<'a> {
    fn new(graph: &Graph, answers: &'a Answers, classes: usize) -> Self {
        let answered = |node| answers.class_of(node).is_some();
        let rest =
            graph.clone().reweighted(
                |from, to, weight| if answered(from) && answered(to) { 0.0 } else { weight },
            );
        let (mut degrees, mut sizes) = (rest.degrees(), vec![0.0; classes]);
        answers.pairs().iter().for_each(|&(_, class)| sizes[class] += 1.0);
        answers.pairs().iter().for_each(|&(node, class)| degrees[node] += sizes[class] - 1.0);
        let scales: Vec<f64> = degrees
            .iter()
            .map(|&degree| if degree > 0.0 { degree.powf(-0.5) } else { 0.0 })
            .collect();
        let rest = rest.reweighted(|from, to, weight| weight * (scales[from] * scales[to]));
        Self { rest, scales, answers, classes }
    }

    fn multiply(&self, columns: ArrayView2<f64>, runtime: Runtime) -> Result<Array2<f64>> {
        let mut result = self.rest.multiply(columns, runtime)?;
        let mut class_sums = Array2::zeros((self.classes, columns.ncols()));
        for &(node, class) in self.answers.pairs() {
            class_sums.row_mut(class).scaled_add(self.scales[node], &columns.row(node));
        }
        for &(node, class) in self.answers.pairs() {
            let (mut row, scale) = (result.row_mut(node), self.scales[node]);
            row.scaled_add(scale, &class_sums.row(class));
            row.scaled_add(-scale * scale, &columns.row(node));
        }
        Ok(result)
    }
}
