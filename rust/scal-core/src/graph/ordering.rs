//! An order of the nodes in which neighbours lie close together, and so share a cache.

use std::collections::BinaryHeap;

use super::Graph;

/// The maximum adjacency order: each next node has the most weight to those before it, so clusters
/// come one by one.
pub(super) fn by_adjacency(graph: &Graph) -> Vec<usize> {
    let (mut adjacency, mut is_placed) = (vec![0.0f32; graph.nodes()], vec![false; graph.nodes()]);
    let (mut order, mut waiting) = (Vec::with_capacity(graph.nodes()), BinaryHeap::new());
    for first in 0..graph.nodes() as u32 {
        waiting.push((0, first));
        while let Some((_, node)) = waiting.pop() {
            if std::mem::replace(&mut is_placed[node as usize], true) {
                continue;
            }
            order.push(node as usize);
            for &(to, weight) in graph.neighbours(node as usize) {
                if !is_placed[to as usize] {
                    adjacency[to as usize] += weight;
                    // Positive floats sort as their bits do.
                    waiting.push((adjacency[to as usize].to_bits(), to));
                }
            }
        }
    }
    order
}

#[cfg(test)]
mod tests;
