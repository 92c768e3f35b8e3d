//! The pool of nodes. Small data has a node for every point.

use serde::{Deserialize, Serialize};

use crate::committee::data::Points;

/// The number of nodes above which cheaper approximations apply: the start works on samples, and
/// voters of little weight are left out.
pub(crate) const MANY_NODES: usize = 4096;

/// The points that are nodes. They keep the points' order, so the first ones are a random sample.
#[derive(Serialize, Deserialize)]
pub(crate) struct Pool {
    /// The point of each node.
    pub points: Vec<u32>,
    /// The node of each point.
    nodes: Vec<Option<u16>>,
    /// The number of rows that equal each node.
    pub counts: Vec<usize>,
}

impl Pool {
    pub fn new(points: &Points, mut chosen: Vec<u32>) -> Self {
        chosen.sort_unstable();
        chosen.dedup();
        let mut nodes = vec![None; points.len()];
        (0..=u16::MAX).zip(&chosen).for_each(|(node, &point)| nodes[point as usize] = Some(node));
        let counts = chosen.iter().map(|&point| points.counts[point as usize] as usize).collect();
        Self { points: chosen, nodes, counts }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn node_of(&self, point: usize) -> Option<usize> {
        self.nodes[point].map(usize::from)
    }

    pub fn holds_every_point(&self) -> bool {
        self.points.len() == self.nodes.len()
    }
}
