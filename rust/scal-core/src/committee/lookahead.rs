//! The doubt at each node, as it will be once the questions chosen so far are answered.

use std::borrow::Cow;

use ndarray::{Array1, Axis};

use super::diffusion::Diffusion;
use super::learning::Committee;
use super::members::Assigned;
use super::metric::Metric;
use super::prepared::Prepared;
use super::regression::Regression;
use super::vote::GraphId;
use crate::ranking::median;
use crate::{Result, Runtime, tuning};

/// A member that has a graph, taught the chosen questions as well as the answers.
struct GraphMember<'a> {
    id: GraphId,
    graph: &'a Diffusion,
    regression: Cow<'a, Regression>,
    /// Its share of the weight of all such members.
    share: f64,
    /// How much of the answers reaches each node, from 0 to about 1.
    reach: Array1<f64>,
}

pub(super) struct Lookahead<'a> {
    members: Vec<GraphMember<'a>>,
    /// The view in which unexplored regions are looked for.
    explored_view: usize,
    /// The number of rows that equal each node.
    copies: Array1<f64>,
    /// Each node's doubt before the batch, from 0 to 1.
    doubts: Array1<f64>,
    /// The share of its doubt that the chosen questions leave each node.
    left: Array1<f64>,
    is_first: bool,
}

impl<'a> Lookahead<'a> {
    pub fn new(committee: &'a Committee, prepared: &'a Prepared) -> Self {
        let with_graph = |(voter, share): (&'a Assigned, f64)| {
            let (metric, regression) = voter.member.get().graph()?;
            Some(GraphMember {
                id: GraphId { view: voter.view, metric },
                graph: &prepared.views[voter.view].graphs[metric],
                regression: Cow::Borrowed(regression),
                share,
                reach: regression.scores().sum_axis(Axis(1)),
            })
        };
        let mut members: Vec<_> = committee
            .voters
            .members
            .iter()
            .zip(committee.voters.heard_shares(prepared))
            .filter_map(with_graph)
            .collect();
        let total: f64 = members.iter().map(|member| member.share).sum();
        if total > 0.0 {
            members.iter_mut().for_each(|member| member.share /= total);
        } else {
            // The doubt must spread over some graph.
            let shares = committee.voters.members.iter().zip(committee.voters.shares());
            let shares = shares.filter(|(voter, _)| voter.member.get().graph().is_some());
            let best = shares.enumerate().max_by(|a, b| a.1.1.total_cmp(&b.1.1));
            members[best.expect("a member on each graph").0].share = 1.0;
        }
        let nodes = prepared.pool.len();
        Self {
            members,
            explored_view: committee.voters.best_view(),
            copies: prepared.pool.counts.iter().map(|&count| count as f64).collect(),
            doubts: doubts(committee.pooling.margins.clone(), nodes),
            left: Array1::ones(nodes),
            is_first: true,
        }
    }

    /// Lowers the doubt of the nodes whose scores an answer at `node` would move.
    pub fn assume_answered(&mut self, node: usize, runtime: Runtime) -> Result<()> {
        let mut effects = vec![Array1::zeros(0); self.members.len()];
        let tasks = self.members.iter_mut().zip(&mut effects);
        runtime.for_each(4000 * self.left.len(), tasks, |(member, effect), runtime| {
            let regression = member.regression.to_mut();
            let around = |node| member.graph.around(node);
            let effects = regression.assume_answered((member.graph, &around), node, runtime)?;
            *effect = effects.clamp(0.0, 1.0);
            Ok(())
        })?;
        let mut settled = Array1::<f64>::zeros(self.left.len());
        for (member, effect) in self.members.iter_mut().zip(&effects) {
            let missing = 1.0 - member.reach[node];
            member.reach.scaled_add(missing, effect);
            settled.scaled_add(member.share, &effect.pow2());
        }
        // Some doubt is always left, so that settled nodes still have an order.
        self.left *= &(1.0 - 0.999 * settled).pow2();
        self.is_first = false;
        Ok(())
    }

    /// The worth of asking about each node: its own doubt, times the doubt around it, times its
    /// copies. The middle of a doubtful region teaches more than a doubtful outlier. Later in a
    /// batch only the doubt around counts, since the borders will have moved by then.
    pub fn worth(&self) -> Vec<f64> {
        let own = &self.doubts * &self.left;
        let mut around = Array1::from_elem(own.len(), f64::MIN_POSITIVE.sqrt());
        for member in self.members.iter().filter(|member| member.share > 0.0) {
            let spread = member.graph.surrounding(&own, tuning::DOUBT_SPREADING_STEPS);
            around.scaled_add(member.share, &spread);
        }
        (if self.is_first { own * around } else { around } * &self.copies).to_vec()
    }

    /// For each node, whether the graph of distances carries no answer to it at all.
    fn unreached(&self) -> impl Iterator<Item = bool> {
        let id = GraphId { view: self.explored_view, metric: Metric::Distance };
        let member = self.members.iter().find(|member| member.id == id);
        member.expect("a member on each graph").reach.iter().map(|&reach| reach == 0.0)
    }

    pub fn any_unreached(&self, open: &[bool]) -> bool {
        self.unreached().zip(open).any(|(unreached, &open)| open && unreached)
    }

    /// How little the answers reach each node, by its rank in each graph. Unreached nodes come first.
    pub fn remoteness(&self) -> Vec<f64> {
        let members = self.members.iter().filter(|member| member.id.view == self.explored_view);
        let bonus = (members.clone().count() * self.left.len()) as f64;
        let mut ranks: Array1<f64> =
            self.unreached().map(|unreached| f64::from(unreached) * bonus).collect();
        for GraphMember { reach, .. } in members {
            let mut sorted = reach.to_vec();
            sorted.sort_unstable_by(f64::total_cmp);
            ranks -= &reach.mapv(|own| sorted.partition_point(|&other| other < own) as f64);
        }
        ranks.to_vec()
    }
}

/// The doubt that goes with each margin; 1 throughout until two classes are known.
fn doubts(mut margins: Vec<f64>, nodes: usize) -> Array1<f64> {
    margins.resize(nodes, 0.0);
    let typical = median(margins.clone()).unwrap_or(0.0).max(1e-9);
    (Array1::from(margins) / (-tuning::DOUBTFUL_MARGIN * typical)).exp()
}
