//! The committee's state, and how answers change it.

use ndarray::{Array2, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::clusters::Clusters;
use super::members::{AnyMember, Lesson, Member};
use super::placement::Placement;
use super::prepared::{Prepared, Signature};
use super::settings::MAX_CLASSES;
use super::vote::{GraphId, Scores, Vote};
use crate::error::ensure;
use crate::{Answers, Result, Runtime, tuning};

/// A member at work on one view.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Voter {
    pub view: usize,
    pub member: AnyMember,
    mistakes: f64,
}

/// One member's share of the vote.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weight<'a> {
    /// The name of the view that it works on.
    pub view: &'a str,
    /// The name of the member.
    pub member: &'static str,
    /// From 0 to 1. The shares of a committee add up to 1.
    pub share: f64,
}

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
    pub(super) voters: Vec<Voter>,
    pub(super) vote: Vote,
    /// The columns of every table of scores: one for each class number so far.
    columns: usize,
}

impl Committee {
    /// A committee with no answers, whose labels are the starting clusters.
    pub fn new(prepared: &Prepared) -> Self {
        let mut voters = Vec::new();
        for (view, clustering) in prepared.start.by_view.iter().enumerate() {
            for member in AnyMember::all(&prepared.views[view], clustering) {
                voters.push(Voter {
                    view,
                    mistakes: member.get().prior_mistakes(clustering),
                    member,
                });
            }
        }
        Self {
            signature: prepared.signature(),
            answers: Answers::new(prepared.rows()),
            clusters: Clusters::new(prepared.start.clusters),
            voters,
            vote: Vote::default(),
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
            self.count_mistakes(prepared, round, runtime)?;
            self.learn(prepared, round, answers.len() > largest, runtime)?;
            self.recount(prepared);
        }
        Ok(())
    }

    /// Charges each member for the answers that it did not predict, the more the surer it was.
    fn count_mistakes(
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
        let (rows, classes): (Vec<usize>, Vec<usize>) =
            round.iter().copied().filter(predictable).unzip();
        let scores = self.scores(prepared, &prepared.placement, &rows, runtime)?;
        for (voter, choices) in self.voters.iter_mut().zip(self.vote.choices(&scores)) {
            for ((choice, sureness), &class) in choices.into_iter().zip(&classes) {
                voter.mistakes +=
                    if choice == class { 0.0 } else { tuning::MISTAKE_COST + sureness };
            }
        }
        Ok(())
    }

    fn learn(
        &mut self,
        prepared: &Prepared,
        round: &[(usize, usize)],
        bulk: bool,
        runtime: Runtime,
    ) -> Result<()> {
        for &(row, class) in round {
            self.answers.insert(row, class)?;
        }
        self.clusters.update(&self.answers, &prepared.placement);
        let classes = self.clusters.named();
        self.columns = self.columns.max(classes.last().map_or(0, |last| last + 1));
        let lesson = |view| Lesson {
            rows: prepared.placement.in_view(&prepared.views, view),
            answers: &self.answers,
            round,
            classes: &classes,
            columns: self.columns,
            bulk,
            peers: &[],
        };
        let (later, mut first): (Vec<_>, Vec<_>) =
            self.voters.iter_mut().partition(|voter| voter.member.get().needs_peers());
        runtime.for_each(4000 * prepared.pool.len(), first.iter_mut(), |voter, runtime| {
            voter.member.get_mut().learn(lesson(voter.view), runtime)
        })?;
        for voter in later {
            let peers = first.iter().filter(|peer| peer.view == voter.view);
            let peers: Vec<&dyn Member> = peers.map(|peer| peer.member.get()).collect();
            voter
                .member
                .get_mut()
                .learn(Lesson { peers: &peers, ..lesson(voter.view) }, runtime)?;
        }
        Ok(())
    }

    fn recount(&mut self, prepared: &Prepared) {
        let weights = self.shares();
        let graph_of = |(voter, &weight): (&Voter, &f64)| {
            Some((GraphId { view: voter.view, metric: voter.member.get().graph()?.0 }, weight))
        };
        let graphs = self.voters.iter().zip(&weights).filter_map(graph_of).collect();
        let scores: Vec<Scores> =
            self.voters.iter().map(|voter| voter.member.get().node_scores(self.columns)).collect();
        let rows = prepared.placement.in_view(&prepared.views, self.heaviest_view());
        let known = rows.at_nearest_nodes(self.answers.pairs());
        self.vote =
            Vote::new(&scores, self.clusters.named(), weights, graphs, &prepared.views, &known);
    }

    /// Each member's scores for some rows of `placement`.
    pub(super) fn scores(
        &self,
        prepared: &Prepared,
        placement: &Placement,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Vec<Scores<'static>>> {
        let of_voter = |voter: &Voter| {
            if rows.is_empty() {
                return Ok(Array2::zeros((0, self.columns).f()).into());
            }
            let in_view = placement.in_view(&prepared.views, voter.view);
            Ok(voter.member.get().scores(in_view, rows, self.columns, runtime)?.into())
        };
        self.voters.iter().map(of_voter).collect()
    }

    /// Checks that the committee was made with `prepared`, as after restoring both.
    pub fn check(&self, prepared: &Prepared) -> Result<()> {
        ensure!(self.signature == prepared.signature(), "the committee was made with other data");
        Ok(())
    }

    /// Each voter's share of the vote.
    pub(super) fn shares(&self) -> Vec<f64> {
        let patience = tuning::PATIENCE;
        let weights =
            self.voters.iter().map(|voter| (1.0 + voter.mistakes / patience).powf(-patience));
        let total: f64 = weights.clone().sum();
        weights.map(|weight| weight / total).collect()
    }

    /// The view of the member that has made the fewest mistakes.
    pub(super) fn heaviest_view(&self) -> usize {
        let best = self.voters.iter().min_by(|a, b| a.mistakes.total_cmp(&b.mistakes));
        best.expect("every view has members").view
    }

    /// The share of the vote of every member of every view.
    pub fn weights<'a>(&self, prepared: &'a Prepared) -> Result<Vec<Weight<'a>>> {
        self.check(prepared)?;
        let weight = |(voter, share): (&Voter, f64)| Weight {
            view: &prepared.views[voter.view].name,
            member: voter.member.get().name(),
            share,
        };
        Ok(self.voters.iter().zip(self.shares()).map(weight).collect())
    }

    /// Each cluster's class, or `None` while it has no answer.
    pub fn class_of_cluster(&self) -> &[Option<usize>] {
        self.clusters.classes()
    }
}
