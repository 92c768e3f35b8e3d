//! The uncertainty at each node, as it will be once the questions chosen so far are answered.

use std::borrow::Cow;

use ndarray::{Array1, Axis};

use crate::committee::ensemble::{Ensemble, GraphId};
use crate::committee::graph::Metric;
use crate::committee::kernels::{Diffusion, Kernel, Regression};
use crate::committee::members::ViewMember;
use crate::committee::prepared::Prepared;
use crate::ranking::median;
use crate::{Result, Runtime};

/// The share of the median margin at which uncertainty falls to 1/e.
const UNCERTAINTY_SCALE: f64 = 0.3;
/// The steps in a graph over which the uncertainty around a node is averaged.
const UNCERTAINTY_WALK_STEPS: usize = 3;

/// A member that has a graph, taught the chosen questions as well as the answers.
struct GraphMember<'a> {
    id: GraphId,
    graph: &'a Diffusion,
    regression: Cow<'a, Regression>,
    /// Its share of the weight of all such members.
    share: f64,
    /// The share of the answers that reaches each node, from 0 to about 1.
    coverage: Array1<f64>,
}

/// The state of a batch that is being chosen greedily.
pub(super) struct Lookahead<'a> {
    members: Vec<GraphMember<'a>>,
    /// The view in which unexplored regions are looked for.
    explored_view: usize,
    /// The number of rows that equal each node.
    copies: Array1<f64>,
    /// Each node's uncertainty before the batch, from 0 to 1.
    uncertainties: Array1<f64>,
    /// The share of its uncertainty that the chosen questions leave each node.
    remaining: Array1<f64>,
    is_first: bool,
}

impl<'a> Lookahead<'a> {
    pub fn new(ensemble: &'a Ensemble, prepared: &'a Prepared) -> Self {
        let with_graph = |(voter, share): (&'a ViewMember, f64)| {
            let (metric, regression) = voter.model.get().graph()?;
            Some(GraphMember {
                id: GraphId { view: voter.view, metric },
                graph: &prepared.views[voter.view].graphs[metric],
                regression: Cow::Borrowed(regression),
                share,
                coverage: regression.scores().sum_axis(Axis(1)),
            })
        };
        let mut members: Vec<_> = ensemble
            .voters
            .members
            .iter()
            .zip(ensemble.voters.active_shares(prepared))
            .filter_map(with_graph)
            .collect();
        let total: f64 = members.iter().map(|member| member.share).sum();
        if total > 0.0 {
            members.iter_mut().for_each(|member| member.share /= total);
        } else {
            // The uncertainty must spread over some graph.
            let shares = ensemble.voters.members.iter().zip(ensemble.voters.shares());
            let shares = shares.filter(|(voter, _)| voter.model.get().graph().is_some());
            let best = shares.enumerate().max_by(|a, b| a.1.1.total_cmp(&b.1.1));
            members[best.expect("a member on each graph").0].share = 1.0;
        }
        let nodes = prepared.pool.len();
        Self {
            members,
            explored_view: ensemble.voters.best_view(),
            copies: prepared.pool.counts.iter().map(|&count| count as f64).collect(),
            uncertainties: uncertainties(ensemble.consensus(prepared).margins.clone(), nodes),
            remaining: Array1::ones(nodes),
            is_first: true,
        }
    }

    /// Lowers the uncertainty of the nodes whose scores an answer at `node` would move.
    pub fn assume_answered(&mut self, node: usize, runtime: Runtime) -> Result<()> {
        let mut effects = vec![Array1::zeros(0); self.members.len()];
        let tasks = self.members.iter_mut().zip(&mut effects);
        runtime.for_each(4000 * self.remaining.len(), tasks, |(member, effect), runtime| {
            let regression = member.regression.to_mut();
            let around = |node| member.graph.around(node);
            let effects = regression.assume_answered((member.graph, &around), node, runtime)?;
            *effect = effects.clamp(0.0, 1.0);
            Ok(())
        })?;
        let mut settled = Array1::<f64>::zeros(self.remaining.len());
        for (member, effect) in self.members.iter_mut().zip(&effects) {
            let missing = 1.0 - member.coverage[node];
            member.coverage.scaled_add(missing, effect);
            settled.scaled_add(member.share, &effect.pow2());
        }
        // Some uncertainty is always left, so that settled nodes still have an order.
        self.remaining *= &(1.0 - 0.999 * settled).pow2();
        self.is_first = false;
        Ok(())
    }

    /// The utility of asking about each node: its uncertainty, times that around it, times its
    /// copies. The middle of an uncertain region teaches more than an uncertain outlier. Later in a
    /// batch only the uncertainty around counts, since the borders will have moved by then.
    pub fn utilities(&self) -> Vec<f64> {
        let uncertainty = &self.uncertainties * &self.remaining;
        let mut around = Array1::from_elem(uncertainty.len(), f64::MIN_POSITIVE.sqrt());
        for member in self.members.iter().filter(|member| member.share > 0.0) {
            let spread = member.graph.lazy_walk_mean(&uncertainty, UNCERTAINTY_WALK_STEPS);
            around.scaled_add(member.share, &spread);
        }
        (if self.is_first { uncertainty * around } else { around } * &self.copies).to_vec()
    }

    /// The member on the graph in which unexplored regions are looked for.
    fn explorer(&self) -> &GraphMember<'a> {
        let id = GraphId { view: self.explored_view, metric: Metric::Distance };
        self.members.iter().find(|member| member.id == id).expect("a member on each graph")
    }

    /// For each node, about how many rows an answer there would reach that no answer has yet. It is
    /// highest in the middle of a large group that lies apart. After Ma, Garnett and Schneider,
    /// *Σ-Optimality for Active Learning on Gaussian Random Fields* (2013).
    pub fn reach(&self, runtime: Runtime) -> Result<Vec<f64>> {
        let GraphMember { graph, coverage, .. } = self.explorer();
        let unreached = (1.0 - coverage).clamp(0.0, 1.0);
        let around = graph.apply((&unreached * &self.copies).insert_axis(Axis(1)), runtime)?;
        Ok((unreached * around.column(0)).to_vec())
    }

    /// For each node, whether the graph of distances carries no answer to it at all.
    fn uncovered(&self) -> impl Iterator<Item = bool> {
        self.explorer().coverage.iter().map(|&coverage| coverage == 0.0)
    }

    /// Whether any `open` node is uncovered.
    pub fn any_uncovered(&self, open: &[bool]) -> bool {
        self.uncovered().zip(open).any(|(uncovered, &open)| open && uncovered)
    }

    /// Each node's remoteness from the answers, by its rank in each graph. Uncovered nodes come
    /// first.
    pub fn remoteness(&self) -> Vec<f64> {
        let members = self.members.iter().filter(|member| member.id.view == self.explored_view);
        let bonus = (members.clone().count() * self.remaining.len()) as f64;
        let mut ranks: Array1<f64> =
            self.uncovered().map(|uncovered| f64::from(uncovered) * bonus).collect();
        for GraphMember { coverage, .. } in members {
            let mut sorted = coverage.to_vec();
            sorted.sort_unstable_by(f64::total_cmp);
            ranks -= &coverage.mapv(|value| sorted.partition_point(|&other| other < value) as f64);
        }
        ranks.to_vec()
    }
}

/// The uncertainty that goes with each margin; 1 throughout until two classes are known.
fn uncertainties(mut margins: Vec<f64>, nodes: usize) -> Array1<f64> {
    margins.resize(nodes, 0.0);
    let typical = median(margins.clone()).unwrap_or(0.0).max(1e-9);
    (Array1::from(margins) / (-UNCERTAINTY_SCALE * typical)).exp()
}
