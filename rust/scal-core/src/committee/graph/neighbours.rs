//! Each point's nearest neighbours, and the weights of the edges to them.

use ndarray::{Array2, ArrayView2};

use super::link_tables::{normalise, rows_mut};
use super::metric::{Link, Metric};
use super::search::Index;
use crate::error::ensure;
use crate::graph::Graph;
use crate::{Result, Runtime};

/// The decay of an edge's weight with distance: that to the farthest neighbour is exp(−this).
const EDGE_DECAY: f32 = 4.0;

/// The nearest others of each point, nearest first, by the search behind the committee's graphs.
///
/// The points must be in random order. It costs O(N √N), and among many points it may miss a few.
pub fn nearest_neighbours(points: ArrayView2<f32>, runtime: Runtime) -> Result<Array2<u32>> {
    ensure!(points.nrows() > 1 && points.ncols() > 0, "neighbours need two points and a column");
    ensure!(points.iter().all(|value| value.is_finite()), "the points must be finite");
    Ok(Index::new(points, Metric::Distance, runtime)?.1.mapv(|link| link.0))
}

/// Turns the squared distances of one point's links into weights.
fn weigh(links: &mut [Link]) {
    let farthest = links.iter().fold(f32::MIN_POSITIVE, |most, link| link.1.max(most));
    links.iter_mut().for_each(|link| link.1 = (-EDGE_DECAY * (link.1 / farthest)).exp());
}

/// The weight that each point gives to each of its `nearest` others.
pub(crate) fn edges(mut nearest: Array2<Link>, metric: Metric) -> Array2<Link> {
    rows_mut(&mut nearest).for_each(weigh);
    if metric.one_sided() < 1.0 {
        for (from, place) in ndarray::indices(nearest.dim()) {
            let theirs = nearest.row(nearest[(from, place)].0 as usize);
            if !theirs.iter().any(|link| link.0 as usize == from) {
                nearest[(from, place)].1 *= metric.one_sided();
            }
        }
    }
    nearest
}

/// New rows as weighted means of their `nearest` points.
pub(crate) fn shares(mut nearest: Array2<Link>, metric: Metric) -> Array2<Link> {
    for links in rows_mut(&mut nearest) {
        weigh(links);
        if metric == Metric::Distance {
            // The farther ones are mostly one-sided, which the graph would discount too.
            links.iter_mut().for_each(|link| link.1 *= link.1);
        }
        normalise(links);
    }
    nearest
}

/// Joins the nodes by the sum of these tables of edges, each with a row for each node.
pub(crate) fn graph(tables: &[ArrayView2<Link>]) -> Result<Graph> {
    let entries = tables.iter().flat_map(|table| table.indexed_iter());
    let entries = entries.map(|((from, _), &(to, weight))| (from as u32, to, f64::from(weight)));
    Graph::symmetrised(tables[0].nrows(), &entries.collect::<Vec<_>>())
}
