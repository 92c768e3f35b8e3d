//! The doubt at each node, as it will be once the questions chosen so far are answered.

use std::borrow::Cow;

use ndarray::{Array1, Axis};

use super::regression::Regression;
use super::{Committee, Survey};
use crate::ranking::median;
use crate::{Result, Runtime};

/// Doubt falls to 1/e at this share of the median margin.
const DOUBTFUL: f64 = 0.3;

pub(super) struct Outlook<'a> {
    survey: &'a Survey,
    /// The two graph members, and their shares of the say between them.
    regressions: [Cow<'a, Regression>; 2],
    shares: [f64; 2],
    /// How far the answers reach each node in each graph, from 0 to about 1.
    reach: [Array1<f64>; 2],
    /// Each node's doubt before the batch, from 0 to 1.
    doubts: Array1<f64>,
    /// The share of its doubt that the chosen questions leave each node.
    left: Array1<f64>,
    is_first: bool,
}

impl<'a> Outlook<'a> {
    pub fn new(committee: &'a Committee, survey: &'a Survey) -> Self {
        let nodes = survey.pool.len();
        let [angles, neighbours, ..] = committee.weights();
        Self {
            survey,
            regressions: [0, 1].map(|graph| Cow::Borrowed(&committee.regressions[graph])),
            shares: [angles, neighbours].map(|weight| weight / (angles + neighbours)),
            reach: [0, 1].map(|graph| committee.regressions[graph].scores().sum_axis(Axis(1))),
            doubts: doubts(committee.ballot.margins.clone(), nodes),
            left: Array1::ones(nodes),
            is_first: true,
        }
    }

    /// Takes it that `node` will be answered, which settles the nodes that move with it.
    pub fn foresee(&mut self, node: usize, runtime: Runtime) -> Result<()> {
        let mut pulls = [Array1::zeros(0), Array1::zeros(0)];
        let members = self.regressions.iter_mut().zip(&self.survey.graphs).zip(&mut pulls);
        runtime.for_each(
            4000 * self.left.len(),
            members,
            |((regression, graph), pull), runtime| {
                *pull = regression.to_mut().foresee(graph, node, runtime)?.clamp(0.0, 1.0);
                Ok(())
            },
        )?;
        let mut settled = Array1::<f64>::zeros(self.left.len());
        for ((pull, reach), share) in pulls.iter().zip(&mut self.reach).zip(self.shares) {
            let missing = 1.0 - reach[node];
            reach.scaled_add(missing, pull);
            settled.scaled_add(share, &pull.pow2());
        }
        self.left *= &(1.0 - 0.999 * settled).pow2();
        self.is_first = false;
        Ok(())
    }

    /// A node's own doubt times that around it, for each of its rows: the middle of a doubtful
    /// region teaches more than a doubtful stray. Later in a batch only the doubt around counts,
    /// since the borders will have moved by then.
    pub fn worth(&self, runtime: Runtime) -> Result<Vec<f64>> {
        let own = &self.doubts * &self.left;
        let mut around = Array1::from_elem(own.len(), f64::MIN_POSITIVE.sqrt());
        for (graph, share) in self.survey.graphs.iter().zip(self.shares) {
            let mut spread = own.clone().insert_axis(Axis(1));
            for _ in 0..3 {
                spread = (graph.average(spread.clone(), runtime)? + spread) / 2.0;
            }
            around.scaled_add(share, &spread.column(0));
        }
        let copies: Array1<f64> =
            self.survey.pool.counts.iter().map(|&count| count as f64).collect();
        Ok((if self.is_first { own * around } else { around } * copies).to_vec())
    }

    /// Whether the graph of distances has a `fresh` node that no answer reaches at all.
    pub fn is_cut_off(&self, fresh: &[bool]) -> bool {
        self.reach[1].iter().zip(fresh).any(|(&reach, &fresh)| fresh && reach == 0.0)
    }

    /// How little the answers reach each node, by its rank in both graphs. Those cut off come first.
    pub fn remoteness(&self) -> Vec<f64> {
        let head_start = 2.0 * self.left.len() as f64;
        let mut ranks = self.reach[1].mapv(|reach| if reach == 0.0 { head_start } else { 0.0 });
        for reach in &self.reach {
            let mut sorted = reach.to_vec();
            sorted.sort_unstable_by(f64::total_cmp);
            ranks -= &reach.mapv(|own| sorted.partition_point(|&other| other < own) as f64);
        }
        ranks.to_vec()
    }
}

/// The doubt that goes with each margin; 1 throughout while there is no contest.
fn doubts(mut margins: Vec<f64>, nodes: usize) -> Array1<f64> {
    margins.resize(nodes, 0.0);
    let typical = median(margins.clone()).unwrap_or(0.0).max(1e-9);
    (Array1::from(margins) / (-DOUBTFUL * typical)).exp()
}
