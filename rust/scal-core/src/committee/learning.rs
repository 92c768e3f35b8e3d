//! The committee's state, and how answers change it.

use ndarray::{Array2, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::clustering::Shape;
use super::clusters::Clusters;
use super::members::{AnyMember, Assigned, Lesson, Member, Prior};
use super::placement::Placement;
use super::pooling::Pooling;
use super::prepared::{Prepared, Signature};
use super::settings::MAX_CLASSES;
use super::stacking::Stack;
use super::vote::Scores;
use super::voters::Voters;
use crate::error::ensure;
use crate::{Answers, Result, Runtime, tuning};

/// A labelling that honours every answer, and is kept up to date as answers arrive.
///
/// Every call must be given the [`Prepared`] that it was made with. After
/// [`crate::Error::Interrupted`] it is half updated and must be dropped; after an error from bad
/// input it is unchanged.
#[derive(Clone, Serialize, Deserialize)]
pub struct Committee {
    signature: Signature,
    pub(super) answers: Answers,
    pub(super) clusters: Clusters,
    pub(super) voters: Voters,
    pub(super) pooling: Pooling,
    /// The columns of every table of scores: one for each class number so far.
    pub(super) columns: usize,
}

impl Committee {
    /// A committee with no answers, whose labels are the starting clusters.
    pub fn new(prepared: &Prepared) -> Self {
        let (mut voters, mut stacked) = (Voters::default(), Vec::new());
        let mut priors = vec![tuning::VOTE_PRIOR_WEIGHT];
        for (view, clustering) in prepared.start.by_view.iter().enumerate() {
            let (behind, discount) = if view == prepared.start.view {
                (0.0, 1.0)
            } else {
                (tuning::OTHER_VIEW.0, tuning::OTHER_VIEW.1)
            };
            for member in AnyMember::all(&prepared.views[view], clustering) {
                match member.get().prior(clustering) {
                    Prior::Mistakes(count) => voters.add(Assigned { view, member }, count + behind),
                    Prior::Weight(weight) => {
                        priors.push(weight * discount);
                        stacked.push(Assigned { view, member });
                    }
                }
            }
        }
        let stack = Stack::new(priors, prepared.start.chosen().shape == Shape::Flat);
        Self {
            signature: prepared.signature(),
            answers: Answers::new(prepared.rows()),
            clusters: Clusters::new(prepared.start.clusters),
            voters,
            pooling: Pooling::new(stacked, stack, prepared.pool.len()),
            columns: 0,
        }
    }

    /// Learns (row, class) answers, for distinct rows. A class more than there are clusters opens
    /// a new cluster, and a second answer for a row replaces the first.
    pub fn teach(
        &mut self,
        prepared: &Prepared,
        answers: &[(usize, usize)],
        runtime: Runtime,
    ) -> Result<()> {
        self.check(prepared)?;
        for &(row, class) in answers {
            prepared.check_row(row)?;
            ensure!(class < MAX_CLASSES, "there are more than {MAX_CLASSES} classes");
        }
        // Members are weighed by predicting each round from those before. A long list may be sorted
        // by class, which would make that meaningless, so it is shuffled.
        let mut answers = answers.to_vec();
        let in_rounds = answers.len() > tuning::MOST_ANSWERS_ONE_BY_ONE;
        if in_rounds {
            answers.sort_by_key(|&(row, _)| prepared.placement.key(row));
        }
        let (smallest, largest) = tuning::ROUND_SIZES.into_inner();
        let mut rest = answers.as_slice();
        while !rest.is_empty() {
            let known = self.answers.pairs().len();
            let size = if in_rounds { known.clamp(smallest, largest).min(rest.len()) } else { 1 };
            let round = rest.split_off(..size).expect("no longer than the rest");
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
            self.clusters.is_named(class)
                && self.clusters.is_visited(prepared.placement.start(row))
                && self.answers.class_of(row).is_none()
        };
        let round: Vec<(usize, usize)> = round.iter().copied().filter(predictable).collect();
        let (rows, classes): (Vec<usize>, Vec<usize>) = round.iter().copied().unzip();
        let placement = &prepared.placement;
        let by_voter = self.scores(&self.voters.members, prepared, placement, &rows, runtime)?;
        if self.pooling.classes.len() > 1 {
            let support = self.voters.support(prepared, placement, &rows, &by_voter);
            let stacked =
                self.scores(&self.pooling.members, prepared, placement, &rows, runtime)?;
            let in_view = placement.in_view(&prepared.views, self.voters.best_view());
            let nodes: Vec<usize> =
                in_view.at_nearest_nodes(&round).iter().map(|pair| pair.0).collect();
            self.pooling.record(&round, &nodes, support, stacked, &self.answers);
        }
        self.voters.charge(&by_voter, &classes);
        Ok(())
    }

    fn learn(
        &mut self,
        prepared: &Prepared,
        round: &[(usize, usize)],
        (bulk, more_follow): (bool, bool),
        runtime: Runtime,
    ) -> Result<()> {
        let before = self.answers.pairs().len();
        for &(row, class) in round {
            self.answers.insert(row, class)?;
        }
        self.clusters.update(&self.answers, &prepared.placement);
        self.pooling.stack.fit(&self.answers)?;
        let classes = self.clusters.named();
        self.columns = self.columns.max(classes.last().map_or(0, |last| last + 1));
        let is_routine = self.answers.pairs().len() == before + 1
            && round.len() == 1
            && classes == self.pooling.classes;
        let rounds = self.voters.rounds(&self.answers, round, is_routine && prepared.is_costly());
        let lesson = |view, round, has_say| Lesson {
            rows: prepared.placement.in_view(&prepared.views, view),
            answers: &self.answers,
            round,
            classes: &classes,
            columns: self.columns,
            bulk,
            more_follow,
            has_say,
            probabilities: self.pooling.probabilities.view(),
            peers: &[],
        };
        let due = self.voters.members.iter_mut().zip(&rounds);
        let due = due.filter_map(|(own, round)| Some((own, round.as_deref()?)));
        let (later, mut first): (Vec<_>, Vec<_>) =
            due.partition(|(own, _)| own.member.get().needs_peers(&classes));
        let weights = self.pooling.stack.weights().to_vec();
        let is_heard = weights[1..].iter().map(|&weight| weight > 0.0);
        let stacked = self.pooling.members.iter_mut().zip(is_heard).rev();
        // The last members take longest, so they begin first.
        let tasks = (stacked.map(|(own, has_say)| (own, round, has_say)))
            .chain(first.iter_mut().map(|(own, round)| (&mut **own, *round, true)));
        let (work, tasks) = (4000 * prepared.pool.len(), tasks.collect::<Vec<_>>());
        runtime.for_each(work, tasks.into_iter(), |(own, round, has_say), runtime| {
            own.member.get_mut().learn(lesson(own.view, round, has_say), runtime)
        })?;
        for (own, round) in later {
            let peers = first.iter().filter(|(peer, _)| peer.view == own.view);
            let peers: Vec<&dyn Member> = peers.map(|(peer, _)| peer.member.get()).collect();
            let lesson = Lesson { peers: &peers, ..lesson(own.view, round, true) };
            own.member.get_mut().learn(lesson, runtime)?;
        }
        let tally = self.voters.recount(prepared, &self.answers, classes.clone(), self.columns);
        self.pooling.update(tally, classes);
        Ok(())
    }

    /// The class of each node that an answered row equals.
    pub(super) fn answered_nodes(&self, prepared: &Prepared) -> Vec<Option<usize>> {
        let mut classes = vec![None; prepared.pool.len()];
        for &(row, class) in self.answers.pairs() {
            prepared.placement.node(row).inspect(|&node| classes[node] = Some(class));
        }
        classes
    }

    /// These members' scores for some rows of `placement`.
    pub(super) fn scores(
        &self,
        members: &[Assigned],
        prepared: &Prepared,
        placement: &Placement,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Vec<Scores<'static>>> {
        let of_member = |own: &Assigned| {
            own.scores(placement.in_view(&prepared.views, own.view), rows, self.columns, runtime)
        };
        members.iter().map(of_member).collect()
    }

    /// The pooled probability of each class number (down) for some rows of `placement` (across).
    pub(super) fn pooled(
        &self,
        prepared: &Prepared,
        placement: &Placement,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Array2<f32>> {
        if rows.is_empty() || self.pooling.classes.is_empty() {
            return Ok(Array2::zeros((self.columns, rows.len())));
        }
        let scores = |own: &Assigned| {
            own.scores(placement.in_view(&prepared.views, own.view), rows, self.columns, runtime)
        };
        let of_voter = |(at, own)| {
            if self.voters.vote.hears(at) {
                scores(own)
            } else {
                Ok(Array2::zeros((rows.len(), self.columns).f()).into())
            }
        };
        let by_voter: Vec<_> =
            self.voters.members.iter().enumerate().map(of_voter).collect::<Result<_>>()?;
        let support = self.voters.support(prepared, placement, rows, &by_voter);
        self.pooling.pooled(support, scores)
    }

    /// Checks that the committee was made with `prepared`, as after restoring both.
    pub fn check(&self, prepared: &Prepared) -> Result<()> {
        ensure!(self.signature == prepared.signature(), "the committee was made with other data");
        Ok(())
    }

    /// Each cluster's class, or `None` while it has no answer.
    pub fn class_of_cluster(&self) -> &[Option<usize>] {
        self.clusters.classes()
    }
}
