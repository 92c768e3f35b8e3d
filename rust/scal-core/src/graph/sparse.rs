//! A graph stored row by row, and its products with matrices.

use std::collections::VecDeque;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::simd::vectorised;
use crate::{Result, Runtime};

/// Nodes in one task of a product.
const BLOCK: usize = 512;

/// A symmetric matrix of non-negative weights with an empty diagonal, stored row by row.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Graph {
    starts: Vec<usize>,
    edges: Vec<(u32, f32)>,
}

impl Graph {
    /// The graph W + Wᵀ of the (row, column, weight) entries of W, scaled so that its heaviest
    /// edge is 1. Loops are dropped.
    pub fn symmetrised(nodes: usize, entries: &[(u32, u32, f64)]) -> Result<Self> {
        let mut heaviest = f64::MIN_POSITIVE;
        for &(from, to, weight) in entries {
            ensure!((from.max(to) as usize) < nodes, "edge {from}-{to} is outside {nodes} nodes");
            ensure!(
                weight >= 0.0 && weight.is_finite(),
                "the affinity at row {from}, column {to} is {weight}: it must be finite and not negative"
            );
            heaviest = if from == to { heaviest } else { heaviest.max(weight) };
        }
        let mut lists = vec![Vec::new(); nodes];
        for &(from, to, weight) in entries.iter().filter(|(from, to, _)| from != to) {
            lists[from as usize].push((to, (weight / heaviest) as f32));
            lists[to as usize].push((from, (weight / heaviest) as f32));
        }
        let mut graph = Self { starts: vec![0], edges: Vec::with_capacity(2 * entries.len()) };
        for mut list in lists {
            list.sort_by_key(|&(to, _)| to);
            let merged = list
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|&(_, weight)| weight).sum::<f32>()));
            graph.edges.extend(merged.filter(|&(_, weight)| weight > 0.0));
            graph.starts.push(graph.edges.len());
        }
        let heaviest = graph.edges.iter().fold(0.0, |most, &(_, weight)| weight.max(most));
        Ok(graph.reweighted(|_, _, weight| weight / f64::from(heaviest)))
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// The neighbours of `node`, in order, with the weights of the edges.
    #[inline(always)]
    pub fn neighbours(&self, node: usize) -> &[(u32, f32)] {
        &self.edges[self.starts[node]..self.starts[node + 1]]
    }

    /// The summed weight at each node.
    pub fn degrees(&self) -> Vec<f64> {
        let degree = |node| self.neighbours(node).iter().map(|edge| f64::from(edge.1)).sum();
        (0..self.nodes()).map(degree).collect()
    }

    /// The fewest edges from any of `sources` to each node that they reach, in rising order.
    pub(crate) fn hops(&self, sources: Range<usize>) -> Vec<usize> {
        let mut seen: Vec<bool> = (0..self.nodes()).map(|node| sources.contains(&node)).collect();
        let (mut queue, mut hops): (VecDeque<_>, _) =
            (sources.map(|node| (node, 0)).collect(), Vec::new());
        while let Some((node, count)) = queue.pop_front() {
            hops.push(count);
            for &(to, _) in self.neighbours(node) {
                if !std::mem::replace(&mut seen[to as usize], true) {
                    queue.push_back((to as usize, count + 1));
                }
            }
        }
        hops
    }

    /// The same edges, weighted by a function of (from, to, weight) that must be symmetric.
    pub(crate) fn reweighted(mut self, weigh: impl Fn(usize, usize, f64) -> f64) -> Self {
        for (from, range) in self.starts.windows(2).enumerate() {
            for (to, weight) in &mut self.edges[range[0]..range[1]] {
                *weight = weigh(from, *to as usize, f64::from(*weight)) as f32;
            }
        }
        self
    }

    /// The product of the weights with `columns`, which has a row for each node.
    pub(crate) fn multiply(
        &self,
        columns: ArrayView2<f64>,
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        let (width, columns) = (columns.ncols(), columns.as_standard_layout());
        let values = columns.as_slice().expect("standard layout");
        let mut result = Array2::zeros(columns.dim());
        let blocks = result.axis_chunks_iter_mut(Axis(0), BLOCK).enumerate();
        runtime.for_each(4 * self.edges.len() * width, blocks, |(index, block), _| {
            let sums = block.into_slice().expect("standard layout").chunks_exact_mut(width);
            vectorised(
                #[inline(always)]
                || {
                    for (node, sums) in (index * BLOCK..).zip(sums) {
                        let (edges, mut done) = (self.neighbours(node), 0);
                        while done < width {
                            let (values, sums) = (&values[done..], &mut sums[done..]);
                            done += match sums.len() {
                                16.. => weighted_sums::<16>(edges, values, width, sums),
                                8.. => weighted_sums::<8>(edges, values, width, sums),
                                4.. => weighted_sums::<4>(edges, values, width, sums),
                                _ => weighted_sums::<1>(edges, values, width, sums),
                            };
                        }
                    }
                },
            );
            Ok(())
        })?;
        Ok(result)
    }
}

/// Sums `COUNT` columns over the neighbours, in registers, and returns `COUNT`.
#[inline(always)]
fn weighted_sums<const COUNT: usize>(
    edges: &[(u32, f32)],
    values: &[f64],
    width: usize,
    out: &mut [f64],
) -> usize {
    let mut sums = [0.0; COUNT];
    for &(to, weight) in edges {
        let theirs = &values[to as usize * width..][..COUNT];
        for index in 0..COUNT {
            sums[index] += f64::from(weight) * theirs[index];
        }
    }
    out[..COUNT].copy_from_slice(&sums);
    COUNT
}
