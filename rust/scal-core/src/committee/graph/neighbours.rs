//! The weights of the edges from each point to its nearest neighbours.

use ndarray::{Array2, ArrayView2};

use super::link_tables::{normalise, rows_mut};
use super::metric::{Link, Metric};
use crate::Result;
use crate::graph::Graph;

/// The decay of an edge's weight with distance: that to the farthest neighbour is exp(−this).
const EDGE_DECAY: f32 = 4.0;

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
