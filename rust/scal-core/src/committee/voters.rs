//! The members that follow the shape of the data, weighted by their mistakes.
//!
//! After Littlestone and Warmuth, *The Weighted Majority Algorithm* (1994).

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::members::Assigned;
use super::placement::Placement;
use super::prepared::Prepared;
use super::vote::{GraphId, Scores, Tally, Vote};
use crate::{Answers, tuning};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Voters {
    pub members: Vec<Assigned>,
    mistakes: Vec<f64>,
    pub vote: Vote,
}

impl Voters {
    pub fn add(&mut self, member: Assigned, mistakes: f64) {
        self.members.push(member);
        self.mistakes.push(mistakes);
    }

    /// Charges each member for the `classes` that its scores missed, the more the surer it was.
    pub fn charge(&mut self, by_member: &[Scores], classes: &[usize]) {
        for (mistakes, choices) in self.mistakes.iter_mut().zip(self.vote.choices(by_member)) {
            for ((choice, sureness), &class) in choices.into_iter().zip(classes) {
                *mistakes += if choice == class { 0.0 } else { tuning::MISTAKE_COST + sureness };
            }
        }
    }

    /// Each member's share of the vote.
    pub fn shares(&self) -> Vec<f64> {
        let patience = tuning::PATIENCE;
        let weights = self.mistakes.iter().map(|count| (1.0 + count / patience).powf(-patience));
        let total: f64 = weights.clone().sum();
        weights.map(|weight| weight / total).collect()
    }

    /// The view of the member that has made the fewest mistakes.
    pub fn best_view(&self) -> usize {
        let best = self.members.iter().zip(&self.mistakes).min_by(|a, b| a.1.total_cmp(b.1));
        best.expect("every view has members").0.view
    }

    /// Counts the vote at the nodes, among these classes.
    pub fn recount(
        &mut self,
        prepared: &Prepared,
        answers: &Answers,
        classes: Vec<usize>,
        columns: usize,
    ) -> Tally {
        let weights = self.shares();
        let graph_of = |(own, &weight): (&Assigned, &f64)| {
            Some((GraphId { view: own.view, metric: own.member.get().graph()?.0 }, weight))
        };
        let graphs = self.members.iter().zip(&weights).filter_map(graph_of).collect();
        let scores: Vec<Scores> =
            self.members.iter().map(|own| own.member.get().node_scores(columns)).collect();
        let rows = prepared.placement.in_view(&prepared.views, self.best_view());
        let known = rows.at_nearest_nodes(answers.pairs());
        let (vote, tally) = Vote::new(&scores, classes, weights, graphs, &prepared.views, &known);
        self.vote = vote;
        tally
    }

    /// The smoothed support for some rows of `placement`, given each member's scores for them.
    pub fn support(
        &self,
        prepared: &Prepared,
        placement: &Placement,
        rows: &[usize],
        by_member: &[Scores],
    ) -> Array2<f64> {
        self.vote.smoothed(self.vote.support(by_member), |graph, at| {
            match placement.node(rows[at]) {
                Some(node) => prepared.views[graph.view].graphs[graph.metric].links(node).collect(),
                None => {
                    placement.in_view(&prepared.views, graph.view).links(graph.metric, rows[at])
                }
            }
        })
    }
}
