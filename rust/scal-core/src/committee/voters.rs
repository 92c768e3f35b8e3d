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
    /// How many of the answers each member has learned.
    learned: Vec<usize>,
    pub vote: Vote,
}

impl Voters {
    pub fn add(&mut self, member: Assigned, mistakes: f64) {
        self.members.push(member);
        self.mistakes.push(mistakes);
        self.learned.push(0);
    }

    /// What each member is to learn now, given that `round` has just joined the `answers`. With
    /// `may_wait`, a member of little weight gets nothing until several answers have gathered.
    pub fn rounds(
        &mut self,
        answers: &Answers,
        round: &[(usize, usize)],
        may_wait: bool,
    ) -> Vec<Option<Vec<(usize, usize)>>> {
        let (pairs, shares) = (answers.pairs(), self.shares());
        let (shortest, longest) = tuning::IDLE_VOTER_WAIT.into_inner();
        let wait = (pairs.len() / 4).next_power_of_two().clamp(shortest, longest);
        let due = |(index, (learned, share)): (usize, (&mut usize, f64))| {
            // They take turns, so that no one answer is slow.
            let is_turn = (pairs.len() + 3 * index).is_multiple_of(wait);
            (!may_wait || share >= tuning::LEAST_VOTE_SHARE || is_turn).then(|| {
                let new = &pairs[std::mem::replace(learned, pairs.len())..];
                let corrections = round.iter().filter(|pair| !new.contains(pair));
                new.iter().chain(corrections).copied().collect()
            })
        };
        self.learned.iter_mut().zip(shares).enumerate().map(due).collect()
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

    /// Like `shares`, but on large data 0 for the members that are too light to be worth computing.
    pub fn heard_shares(&self, prepared: &Prepared) -> Vec<f64> {
        let shares = self.shares();
        let most = shares.iter().copied().fold(0.0, f64::max);
        let least = if prepared.is_costly() { tuning::LEAST_VOTE_SHARE.min(most) } else { 0.0 };
        shares.into_iter().map(|share| if share >= least { share } else { 0.0 }).collect()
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
        let weights = self.heard_shares(prepared);
        let graph_of = |(own, &weight): (&Assigned, &f64)| {
            Some((GraphId { view: own.view, metric: own.member.get().graph()?.0 }, weight))
        };
        let heard = self.members.iter().zip(&weights).filter(|(_, weight)| **weight > 0.0);
        let graphs = heard.filter_map(graph_of).collect();
        // A member that is not heard is scored only when it has learned, to keep its scale fresh.
        let is_scored = |at: usize| weights[at] > 0.0 || self.learned[at] == answers.pairs().len();
        let scores: Vec<Option<Scores>> = (self.members.iter().enumerate())
            .map(|(at, own)| is_scored(at).then(|| own.member.get().node_scores(columns)))
            .collect();
        let rows = prepared.placement.in_view(&prepared.views, self.best_view());
        let known = rows.at_nearest_nodes(answers.pairs());
        self.vote.recount(&scores, classes, weights, graphs, &prepared.views, &known)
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
