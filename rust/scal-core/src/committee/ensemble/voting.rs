//! The vote of the members that follow the shape of the data, weighted by their mistakes.
//!
//! After Littlestone and Warmuth, *The Weighted Majority Algorithm* (1994).

use ndarray::{Array2, ShapeBuilder};
use serde::{Deserialize, Serialize};

use crate::Answers;
use crate::committee::graph::{Link, Metric};
use crate::committee::members::{Scores, TopScores, ViewMember};
use crate::committee::placement::Placement;
use crate::committee::prepared::Prepared;
use crate::committee::view::View;
use crate::ranking::median;
use crate::simd::vectorised;

/// The mistakes that a wrong prediction counts as, before up to 1 is added for its confidence.
const MISTAKE_COST: f64 = 0.5;
/// The p in a voter's weight (1 + mistakes / p)^(−p). That is about exp(−mistakes) at first. Later
/// it depends on the ratio of mistakes, so members that err about equally often all keep some
/// weight.
const WEIGHT_DECAY_POWER: f64 = 10.0;
/// The share of the vote below which, with many nodes, a voter is idle and not counted.
const LEAST_VOTE_SHARE: f64 = 0.03;
/// The answers that an idle voter learns together: on a graph, which takes that many at the cost of
/// two, and otherwise.
const IDLE_VOTER_WAIT: (usize, usize) = (8, 16);
/// The number of a member's median margins by which a class must trail to get half its weight.
const HALF_SUPPORT_MARGINS: f64 = 2.0;
/// The weight of the classes of a row's neighbours, as a share of their graph's weight.
const SMOOTHING_WEIGHT: f64 = 0.5;
/// The number of times that the vote is smoothed over the graphs.
const SMOOTHING_ROUNDS: usize = 2;

/// The answers that a voter is to learn now.
pub(crate) struct Lesson {
    pub round: Vec<(usize, usize)>,
    /// Whether the voter has too little weight to be counted.
    pub is_idle: bool,
}

/// The members that vote, with their mistakes so far.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Voters {
    pub members: Vec<ViewMember>,
    mistakes: Vec<f64>,
    /// The number of answers that each member has learned.
    learned: Vec<usize>,
}

impl Voters {
    pub fn add(&mut self, member: ViewMember, mistakes: f64) {
        self.members.push(member);
        self.mistakes.push(mistakes);
        self.learned.push(0);
    }

    /// The answers that each member is to learn now, given that `round` has just joined the
    /// `answers`. With `may_wait`, a member of little weight gets nothing until several have
    /// gathered.
    pub fn rounds(
        &mut self,
        answers: &Answers,
        round: &[(usize, usize)],
        may_wait: bool,
    ) -> Vec<Option<Lesson>> {
        let (pairs, shares) = (answers.pairs(), self.shares());
        let due = |(index, (learned, share)): (usize, (&mut usize, f64))| {
            // They take turns, so that no one answer is slow.
            let (on_graph, otherwise) = IDLE_VOTER_WAIT;
            let wait = self.members[index].model.get().graph().map_or(otherwise, |_| on_graph);
            let is_turn = (pairs.len() + 3 * index).is_multiple_of(wait);
            let is_idle = may_wait && share < LEAST_VOTE_SHARE;
            (!is_idle || is_turn).then(|| {
                let new = &pairs[std::mem::replace(learned, pairs.len())..];
                let corrections = round.iter().filter(|pair| !new.contains(pair));
                Lesson { round: new.iter().chain(corrections).copied().collect(), is_idle }
            })
        };
        self.learned.iter_mut().zip(shares).enumerate().map(due).collect()
    }

    /// Charges each member for the `classes` that it missed. A miss costs more if it is confident,
    /// on the scale of this `vote`.
    pub fn charge(&mut self, vote: &Vote, by_member: &[Scores], classes: &[usize]) {
        for (mistakes, choices) in self.mistakes.iter_mut().zip(vote.choices(by_member)) {
            for ((choice, confidence), &class) in choices.into_iter().zip(classes) {
                *mistakes += if choice == class { 0.0 } else { MISTAKE_COST + confidence };
            }
        }
    }

    /// Each member's share of the vote.
    pub fn shares(&self) -> Vec<f64> {
        let weights = self
            .mistakes
            .iter()
            .map(|count| (1.0 + count / WEIGHT_DECAY_POWER).powf(-WEIGHT_DECAY_POWER));
        let total: f64 = weights.clone().sum();
        weights.map(|weight| weight / total).collect()
    }

    /// Each member's share of the vote, but on large data 0 for those too light to be worth
    /// computing.
    pub fn active_shares(&self, prepared: &Prepared) -> Vec<f64> {
        let shares = self.shares();
        let most = shares.iter().copied().fold(0.0, f64::max);
        let least = if prepared.has_many_nodes() { LEAST_VOTE_SHARE.min(most) } else { 0.0 };
        shares.into_iter().map(|share| if share >= least { share } else { 0.0 }).collect()
    }

    /// The view of the member that has made the fewest mistakes.
    pub fn best_view(&self) -> usize {
        let best = self.members.iter().zip(&self.mistakes).min_by(|a, b| a.1.total_cmp(b.1));
        best.expect("every view has members").0.view
    }

    /// Counts the vote at the nodes, among these classes. An idle member keeps the scale that it
    /// had in an `earlier` vote.
    pub fn count(
        &self,
        prepared: &Prepared,
        answers: &Answers,
        (classes, class_count): (&[usize], usize),
        earlier: &Vote,
    ) -> Tally {
        let weights = self.active_shares(prepared);
        let graph_of = |(member, &weight): (&ViewMember, &f64)| {
            Some((GraphId { view: member.view, metric: member.model.get().graph()?.0 }, weight))
        };
        let active = self.members.iter().zip(&weights).filter(|(_, weight)| **weight > 0.0);
        let graphs = active.filter_map(graph_of).collect();
        // A member that is not counted is scored only when it has learned, to keep its scale fresh.
        let is_scored = |at: usize| weights[at] > 0.0 || self.learned[at] == answers.pairs().len();
        let scores: Vec<Option<Scores>> = (self.members.iter().enumerate())
            .map(|(at, member)| is_scored(at).then(|| member.model.get().node_scores(class_count)))
            .collect();
        let rows = prepared.placement.in_view(&prepared.views, self.best_view());
        let known = rows.at_nearest_nodes(answers.pairs());
        let mut median_margins = earlier.median_margins.clone();
        median_margins.resize(scores.len(), 1.0);
        let (classes, winners) = (classes.to_vec(), Vec::new());
        let vote = Vote { classes, weights, graphs, median_margins, winners };
        vote.count(&scores, &prepared.views, &known)
    }
}

/// A vote, with the support for each class at each node before and after smoothing over the graphs.
pub(crate) struct Tally {
    pub vote: Vote,
    pub support: Array2<f64>,
    pub smoothed: Array2<f64>,
}

/// One graph of one view.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct GraphId {
    pub view: usize,
    pub metric: Metric,
}

/// The weights and scales with which the vote is counted, and its outcome at the nodes.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Vote {
    classes: Vec<usize>,
    weights: Vec<f64>,
    /// The graphs that smooth the vote, each with its member's weight.
    graphs: Vec<(GraphId, f64)>,
    /// Each member's median margin, which puts their scores on one scale.
    median_margins: Vec<f64>,
    /// The winning class at each node, which smoothing passes to its neighbours.
    winners: Vec<usize>,
}

impl Vote {
    /// Counts the vote at the nodes. Each (node, class) of `known` passes that class to its
    /// neighbours. A member of no weight may have no scores.
    fn count(
        mut self,
        by_member: &[Option<Scores>],
        views: &[View],
        known: &[(usize, usize)],
    ) -> Tally {
        let shape = by_member.iter().flatten().next().expect("a member with weight").dim();
        let mut support = Array2::zeros(shape.f());
        for (member, scores) in by_member.iter().enumerate() {
            if let Some(scores) = scores {
                let TopScores { best, margins, .. } = TopScores::new(scores.view(), &self.classes);
                self.median_margins[member] = median(margins).unwrap_or(0.0).max(1e-9);
                self.add_support(&mut support, member, scores, &best);
            }
        }
        let mut smoothed = support.clone();
        for round in 0..if self.graphs.is_empty() { 0 } else { SMOOTHING_ROUNDS } {
            let mut winners = TopScores::new(smoothed.view(), &self.classes).classes;
            known.iter().for_each(|&(node, class)| winners[node] = class);
            for &(GraphId { view, metric }, weight) in &self.graphs {
                let (graph, strength) = (&views[view].graphs[metric], SMOOTHING_WEIGHT * weight);
                if round == 0 {
                    graph.add_classes(&winners, strength, &mut smoothed);
                } else {
                    graph.change_classes((&self.winners, &winners), strength, &mut smoothed);
                }
            }
            self.winners = winners;
        }
        Tally { vote: self, support, smoothed }
    }

    /// The support for each class, from 0 to 1. A member gives its weight to its best class, and
    /// half of it to one that trails by a few median margins. So however confident one member is,
    /// others can outvote it.
    pub fn support(&self, by_member: &[Scores]) -> Array2<f64> {
        let mut totals = Array2::zeros(by_member[0].dim().f());
        for (member, scores) in by_member.iter().enumerate().filter(|(at, _)| self.is_active(*at)) {
            let best = TopScores::new(scores.view(), &self.classes).best;
            self.add_support(&mut totals, member, scores, &best);
        }
        totals
    }

    /// Whether a member has any weight. Before the first answer none has.
    pub fn is_active(&self, member: usize) -> bool {
        self.weights.get(member).is_some_and(|&weight| weight > 0.0)
    }

    fn add_support(&self, totals: &mut Array2<f64>, member: usize, scores: &Scores, best: &[f64]) {
        let (weight, scale) =
            (self.weights[member], HALF_SUPPORT_MARGINS * self.median_margins[member]);
        for &class in self.classes.iter().filter(|_| weight > 0.0) {
            let columns =
                totals.column_mut(class).into_slice().zip(scores.column(class).to_slice());
            let (totals, scores): (&mut [f64], _) = columns.expect("stored by column");
            vectorised(
                #[inline(always)]
                || {
                    for ((total, score), best) in totals.iter_mut().zip(scores).zip(best) {
                        *total += weight * scale / (scale + (best - score));
                    }
                },
            );
        }
    }

    /// The support for some rows of `placement`, once their neighbours in each graph have added to
    /// it. That keeps an answer on a border from carrying the rows across it.
    pub fn smoothed_support(
        &self,
        prepared: &Prepared,
        placement: &Placement,
        rows: &[usize],
        by_member: &[Scores],
    ) -> Array2<f64> {
        let mut support = self.support(by_member);
        for &(GraphId { view, metric }, weight) in &self.graphs {
            let strength = SMOOTHING_WEIGHT * weight;
            for (&row, mut support) in rows.iter().zip(support.rows_mut()) {
                let links: Vec<Link> = match placement.node(row) {
                    Some(node) => prepared.views[view].graphs[metric].links(node).collect(),
                    None => placement.in_view(&prepared.views, view).links(metric, row),
                };
                for (node, share) in links {
                    support[self.winners[node as usize]] += strength * f64::from(share);
                }
            }
        }
        support
    }

    /// Each member's best class for each row, and its confidence, from 0 to 1.
    pub fn choices(&self, by_member: &[Scores]) -> impl Iterator<Item = Vec<(usize, f64)>> {
        by_member.iter().zip(&self.median_margins).map(|(scores, median)| {
            let top = TopScores::new(scores.view(), &self.classes);
            let confidence = top.margins.iter().map(|margin| margin / (margin + median));
            top.classes.into_iter().zip(confidence).collect()
        })
    }
}
