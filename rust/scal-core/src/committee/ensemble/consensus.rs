//! What the members together say of the nodes.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::voting::Vote;

/// The vote and the stacked probabilities at every node, after some number of answers.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Consensus {
    pub vote: Vote,
    /// The probability of each class number (down) at each node (across).
    pub probabilities: Array2<f32>,
    /// Each node's margin between its two likeliest classes, in log-odds.
    pub margins: Vec<f64>,
}

impl Consensus {
    /// The consensus of members that have no answers.
    pub fn empty(nodes: usize) -> Self {
        Self { probabilities: Array2::zeros((0, nodes)), ..Self::default() }
    }

    /// The share of the nodes that are nearer to a border than this one.
    pub fn depth(&self, node: usize) -> f64 {
        let nearer = self.margins.iter().filter(|&&margin| margin < self.margins[node]);
        nearer.count() as f64 / self.margins.len() as f64
    }
}
