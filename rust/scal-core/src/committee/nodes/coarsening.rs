//! The coarsening of the graph of all the points to a small one of the nodes.
//!
//! A walk from a point along its edges ends at the first node that it meets. The point is then a
//! weighted mean of the nodes where its walks end, and two nodes are joined by the points that they
//! share. So every row shapes the nodes' graph, while an answer costs only what the nodes do. This
//! is coarsening as in algebraic multigrid, with the anchor graph of Liu, He and Chang (2010).

use ndarray::{Array2, ArrayView2};

use super::pool::Pool;
use crate::committee::graph::{
    Link, Metric, Sums, heaviest, neighbours, normalise, row, rows_mut, total,
};
use crate::{Result, Runtime};

/// The nodes that a point is a weighted mean of.
const LINKS: usize = 8;
/// The steps within which a walk from a point must meet a node.
const WALK_STEPS: usize = 4;
/// The share of a node's total weight below which an edge of it is dropped.
const LEAST_NODE_EDGE: f32 = 0.002;
/// The weight of a node's direct edges to its nearest nodes, relative to those that the points
/// make.
const DIRECT_EDGE_SHARE: f32 = 0.03;
/// The longest direct edge, as a multiple of the distance from its far end to that end's
/// neighbours.
const FAR_NODE_RATIO: f32 = 1.25;

/// Adds the weighted mean of the `links` of the points at the ends of `edges`.
fn add_mean(sums: &mut Sums, edges: &[Link], links: &ArrayView2<Link>) {
    // Reading both ends of each row first lets the processor wait for all of them at the same time.
    let rows = edges.iter().map(|edge| row(links, edge.0 as usize));
    std::hint::black_box(rows.fold(0, |any, row| any ^ row[0].0 ^ row[row.len() - 1].0));
    let total = total(edges);
    for &(to, weight) in edges.iter().take_while(|edge| edge.1 > 0.0) {
        sums.add(row(links, to as usize), weight / total);
    }
}

fn normalised(mut links: Array2<Link>) -> Array2<Link> {
    rows_mut(&mut links).for_each(normalise);
    links
}

/// Each point as a weighted mean of nodes, heaviest first. Its weights are all 0 if no short walk
/// from it meets a node.
pub(super) fn links(
    edges: ArrayView2<Link>,
    pool: &Pool,
    runtime: Runtime,
) -> Result<Array2<Link>> {
    let shape = (edges.nrows(), LINKS);
    let mut links = Array2::from_elem((shape.0, 1), (0, 0.0));
    (0..).zip(&pool.points).for_each(|(node, &point)| links[(point as usize, 0)] = (node, 1.0));
    for _ in 0..WALK_STEPS {
        let before = links.view();
        links = heaviest(shape, pool.len(), runtime, |point, sums| match pool.node_of(point) {
            Some(_) => sums.add(row(&before, point), 1.0),
            None => add_mean(sums, row(&edges, point), &before),
        })?;
    }
    Ok(normalised(links))
}

/// New rows as weighted means of nodes, through the `links` of the points that they have `shares`
/// in.
pub(super) fn through_points(
    shares: ArrayView2<Link>,
    links: ArrayView2<Link>,
    nodes: usize,
    runtime: Runtime,
) -> Result<Array2<Link>> {
    let add = |at: usize, sums: &mut Sums| add_mean(sums, row(&shares, at), &links);
    Ok(normalised(heaviest((shares.nrows(), links.ncols()), nodes, runtime, add)?))
}

/// Each node's aggregate: the points whose heaviest link is to it, itself among them.
pub(super) fn aggregates(links: ArrayView2<Link>, nodes: usize) -> Vec<Vec<u32>> {
    let mut aggregates = vec![Vec::new(); nodes];
    (0..).zip(links.column(0)).for_each(|(point, link)| aggregates[link.0 as usize].push(point));
    aggregates
}

/// The heaviest edges of each node, from those of the points in its aggregate.
pub(super) fn node_edges(
    edges: ArrayView2<Link>,
    links: ArrayView2<Link>,
    metric: Metric,
    nodes: usize,
    runtime: Runtime,
) -> Result<Array2<Link>> {
    let aggregates = aggregates(links, nodes);
    let shape = (nodes, metric.neighbours() + 1);
    let mut joined = heaviest(shape, nodes, runtime, |node, sums| {
        for &point in &aggregates[node] {
            let share = links[(point as usize, 0)].1;
            for &(to, weight) in row(&edges, point as usize) {
                sums.add(row(&links, to as usize), share * weight);
            }
        }
    })?;
    // A group that is all but closed must stay apart, so that questions look for it.
    for edges in rows_mut(&mut joined) {
        let least = LEAST_NODE_EDGE * total(edges);
        edges.iter_mut().filter(|edge| edge.1 < least).for_each(|edge| edge.1 = 0.0);
    }
    Ok(joined)
}

/// Light edges between `nearest` nodes, which join a group of near copies to its surroundings. They
/// leave apart a group that is also far from the rest, as it may be a rare class. A node that
/// has all the edges that it may keep gets none, since they would only slow every answer.
pub(super) fn direct_edges(
    nearest: ArrayView2<Link>,
    node_edges: ArrayView2<Link>,
    metric: Metric,
) -> Array2<Link> {
    let radius = |node: u32| row(&nearest, node as usize).last().map_or(0.0, |link| link.1);
    let mut edges = normalised(neighbours::edges(nearest.to_owned(), metric));
    for (node, edges) in rows_mut(&mut edges).enumerate() {
        let joined = row(&node_edges, node);
        let is_full = joined.iter().all(|edge| edge.1 > 0.0);
        let share = if is_full { 0.0 } else { DIRECT_EDGE_SHARE * total(joined) };
        for (edge, &(other, distance)) in edges.iter_mut().zip(row(&nearest, node)) {
            let is_far = distance > FAR_NODE_RATIO.powi(2) * radius(other);
            edge.1 *= if is_far { 0.0 } else { share };
        }
    }
    edges
}

#[cfg(test)]
mod tests;
