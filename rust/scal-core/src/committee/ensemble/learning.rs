//! The ensemble's state, and how answers change it.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use ndarray::{Array2, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::class_map::ClassMap;
use super::combiner::Combiner;
use super::consensus::Consensus;
use super::pace::Pace;
use super::stacking::{Stack, VOTE_PRIOR_WEIGHT};
use super::voting::{Lesson, Voters};
use crate::committee::members::{AnyMember, Budget, Member, Prior, Scores, Update, ViewMember};
use crate::committee::placement::Placement;
use crate::committee::prepared::Prepared;
use crate::committee::start::Shape;
use crate::{Answers, Result, Runtime};

/// The most answers of one call that are learned one by one. More are learned in rounds.
const MOST_ANSWERS_ONE_BY_ONE: usize = 32;
/// The limits on a round's size. Within them, a round is as large as all before it. A call with
/// more answers than the upper limit is a bulk call.
const ROUND_SIZES: RangeInclusive<usize> = 16..=128;
/// The further prior mistakes of a voter whose view did not give the start.
const OTHER_VIEW_MISTAKES: f64 = 3.0;
/// The factor on the prior weight of a stacked member whose view did not give the start.
const OTHER_VIEW_WEIGHT: f64 = 0.5;

/// The members, their weights, and the answers that they have learned.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Ensemble {
    pub answers: Answers,
    pub class_map: ClassMap,
    pub voters: Voters,
    pub combiner: Combiner,
    /// The width of every table of scores: one more than the highest class number so far.
    pub class_count: usize,
    /// The number of answers at the last round that settled: it refitted the weights and the
    /// mixtures, and gave the consensus that later rounds learn against.
    settled_answers: usize,
    /// That consensus, or the one before it until another round comes.
    settled: Arc<Consensus>,
    /// The consensus after the latest answer, once it has been read. Nothing is learned from it
    /// unless that answer settled, so reading it changes no later state.
    #[serde(skip)]
    latest: OnceLock<Arc<Consensus>>,
}

impl Ensemble {
    /// An ensemble with no answers, of every member that suits each view.
    pub fn new(prepared: &Prepared) -> Self {
        let (mut voters, mut stacked) = (Voters::default(), Vec::new());
        let mut priors = vec![VOTE_PRIOR_WEIGHT];
        for (view, clustering) in prepared.start.by_view.iter().enumerate() {
            let (handicap, discount) = if view == prepared.start.view {
                (0.0, 1.0)
            } else {
                (OTHER_VIEW_MISTAKES, OTHER_VIEW_WEIGHT)
            };
            for model in AnyMember::all(&prepared.views[view], clustering) {
                match model.get().prior(clustering) {
                    Prior::Mistakes(count) => {
                        voters.add(ViewMember { view, model }, count + handicap)
                    }
                    Prior::Weight(weight) => {
                        priors.push(weight * discount);
                        stacked.push(ViewMember { view, model });
                    }
                }
            }
        }
        let stack = Stack::new(priors, prepared.start.chosen().shape == Shape::Subspaces);
        Self {
            answers: Answers::new(prepared.rows()),
            class_map: ClassMap::new(prepared.start.clusters),
            voters,
            combiner: Combiner::new(stacked, stack),
            class_count: 0,
            settled_answers: 0,
            settled: Arc::new(Consensus::empty(prepared.pool.len())),
            latest: OnceLock::new(),
        }
    }

    /// What the members say of the nodes, given every answer.
    pub fn consensus(&self, prepared: &Prepared) -> &Arc<Consensus> {
        self.latest.get_or_init(|| {
            if self.combiner.classes.is_empty() {
                return Arc::clone(&self.settled);
            }
            let classes = (self.combiner.classes.as_slice(), self.class_count);
            let tally = self.voters.count(prepared, &self.answers, classes, &self.settled.vote);
            Arc::new(self.combiner.consensus(tally))
        })
    }

    /// Learns (row, class) answers that are already checked. Each round tests the members first.
    pub fn teach(
        &mut self,
        prepared: &Prepared,
        answers: &[(usize, usize)],
        runtime: Runtime,
    ) -> Result<()> {
        // Members are weighed by predicting each round from those before. A long list may be sorted
        // by class, which would make that meaningless, so it is shuffled.
        let mut answers = answers.to_vec();
        let in_rounds = answers.len() > MOST_ANSWERS_ONE_BY_ONE;
        if in_rounds {
            answers.sort_by_key(|&(row, _)| prepared.placement.key(row));
        }
        let (smallest, largest) = ROUND_SIZES.into_inner();
        let mut rest = answers.as_slice();
        while !rest.is_empty() {
            let known = self.answers.pairs().len();
            let size = if in_rounds { known.clamp(smallest, largest).min(rest.len()) } else { 1 };
            let round = rest.split_off(..size).expect("no longer than the rest");
            if self.settled_answers == known {
                self.settled = Arc::clone(self.consensus(prepared));
            }
            self.latest = OnceLock::new();
            self.test_members(prepared, round, runtime)?;
            self.learn(
                prepared,
                round,
                (answers.len() > largest, in_rounds && !rest.is_empty()),
                runtime,
            )?;
        }
        Ok(())
    }

    /// Scores every member on answers that it has not yet seen.
    fn test_members(
        &mut self,
        prepared: &Prepared,
        round: &[(usize, usize)],
        runtime: Runtime,
    ) -> Result<()> {
        let predictable = |&(row, class): &(usize, usize)| {
            self.class_map.is_named(class)
                && self.class_map.is_visited(prepared.placement.start(row))
                && self.answers.class_of(row).is_none()
        };
        let round: Vec<(usize, usize)> = round.iter().copied().filter(predictable).collect();
        let (rows, classes): (Vec<usize>, Vec<usize>) = round.iter().copied().unzip();
        let placement = &prepared.placement;
        let by_voter = self.scores(&self.voters.members, prepared, placement, &rows, runtime)?;
        if self.combiner.classes.len() > 1 {
            let support = self.settled.vote.smoothed_support(prepared, placement, &rows, &by_voter);
            let stacked =
                self.scores(&self.combiner.members, prepared, placement, &rows, runtime)?;
            let in_view = placement.in_view(&prepared.views, self.voters.best_view());
            let depth = |&row: &usize| self.settled.depth(in_view.nearest_node(row));
            let depths: Vec<f64> = rows.iter().map(depth).collect();
            self.combiner.record(&round, &depths, support, stacked, &self.answers);
        }
        self.voters.charge(&self.settled.vote, &by_voter, &classes);
        Ok(())
    }

    /// Teaches a round to the members that are due.
    fn learn(
        &mut self,
        prepared: &Prepared,
        round: &[(usize, usize)],
        (is_bulk, more_follow): (bool, bool),
        runtime: Runtime,
    ) -> Result<()> {
        let before = self.answers.pairs().len();
        for &(row, class) in round {
            self.answers.insert(row, class)?;
        }
        self.class_map.update(&self.answers, &prepared.placement);
        let classes = self.class_map.named();
        self.class_count = self.class_count.max(classes.last().map_or(0, |last| last + 1));
        let is_routine = self.answers.pairs().len() == before + 1
            && round.len() == 1
            && classes == self.combiner.classes;
        let pace = Pace { before, is_routine };
        let settles = pace.settles(self.settled_answers);
        if settles {
            self.settled_answers = self.answers.pairs().len();
            self.combiner.stack.fit(&self.answers)?;
        }
        let rounds =
            self.voters.rounds(&self.answers, round, is_routine && prepared.has_many_nodes());
        let update = |view, round| Update {
            rows: prepared.placement.in_view(&prepared.views, view),
            answers: &self.answers,
            round,
            classes: &classes,
            class_count: self.class_count,
            is_bulk,
            more_follow,
            settles,
            budget: Budget::Unlimited,
            has_weight: true,
            probabilities: self.settled.probabilities.view(),
            peers: &[],
        };
        let due = self.voters.members.iter_mut().zip(&rounds);
        let due = due.filter_map(|(member, lesson)| {
            let Lesson { round, is_idle } = lesson.as_ref()?;
            let update = Update { has_weight: !is_idle, ..update(member.view, round) };
            Some((member, update))
        });
        let (later, mut first): (Vec<_>, Vec<_>) =
            due.partition(|(member, _)| member.model.get().needs_peers(&classes));
        let (weights, count) = (self.combiner.stack.weights(), self.combiner.members.len());
        let stacked = self.combiner.members.iter_mut().enumerate().map(|(at, member)| {
            let budget = pace.budget((at, count), &prepared.views[member.view]);
            let has_weight = weights[at + 1] > 0.0;
            (Update { budget, has_weight, ..update(member.view, round) }, member)
        });
        let voting = first.iter_mut().map(|(member, update)| (*update, &mut **member));
        // The last members take longest, so they begin first.
        let tasks: Vec<_> = stacked.rev().chain(voting).collect();
        runtime.for_each(
            4000 * prepared.pool.len(),
            tasks.into_iter(),
            |(update, member), runtime| member.model.get_mut().learn(update, runtime),
        )?;
        for (member, update) in later {
            let peers = first.iter().filter(|(peer, _)| peer.view == member.view);
            let peers: Vec<&dyn Member> = peers.map(|(peer, _)| peer.model.get()).collect();
            let update = Update { peers: &peers, ..update };
            member.model.get_mut().learn(update, runtime)?;
        }
        self.combiner.classes = classes;
        Ok(())
    }

    /// The class of each node that an answered row equals.
    pub fn answered_nodes(&self, prepared: &Prepared) -> Vec<Option<usize>> {
        let mut classes = vec![None; prepared.pool.len()];
        for &(row, class) in self.answers.pairs() {
            prepared.placement.node(row).inspect(|&node| classes[node] = Some(class));
        }
        classes
    }

    /// These members' scores for some rows of `placement`.
    fn scores(
        &self,
        members: &[ViewMember],
        prepared: &Prepared,
        placement: &Placement,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Vec<Scores<'static>>> {
        let of_member = |member| self.member_scores(member, prepared, placement, rows, runtime);
        members.iter().map(of_member).collect()
    }

    /// One member's scores for some rows of `placement`.
    fn member_scores(
        &self,
        member: &ViewMember,
        prepared: &Prepared,
        placement: &Placement,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Scores<'static>> {
        let in_view = placement.in_view(&prepared.views, member.view);
        member.scores(in_view, rows, self.class_count, runtime)
    }

    /// The probability of each class number (down) for some rows of `placement` (across).
    pub fn probabilities(
        &self,
        prepared: &Prepared,
        placement: &Placement,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Array2<f32>> {
        if rows.is_empty() || self.combiner.classes.is_empty() {
            return Ok(Array2::zeros((self.class_count, rows.len())));
        }
        let scores =
            |member: &ViewMember| self.member_scores(member, prepared, placement, rows, runtime);
        let vote = &self.consensus(prepared).vote;
        let of_voter = |(at, member)| {
            if vote.is_active(at) {
                scores(member)
            } else {
                Ok(Array2::zeros((rows.len(), self.class_count).f()).into())
            }
        };
        let by_voter: Vec<_> =
            self.voters.members.iter().enumerate().map(of_voter).collect::<Result<_>>()?;
        let support = vote.smoothed_support(prepared, placement, rows, &by_voter);
        self.combiner.probabilities_of(support, scores)
    }

    /// The probability of each cluster's class (across) for some rows of `placement` (down).
    pub fn support(
        &self,
        prepared: &Prepared,
        placement: &Placement,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        let probabilities = self.probabilities(prepared, placement, rows, runtime)?;
        let classes = self.class_map.classes();
        Ok(Array2::from_shape_fn((rows.len(), classes.len()), |(row, cluster)| {
            classes[cluster].map_or(0.0, |class| probabilities[(class, row)].into())
        }))
    }
}
