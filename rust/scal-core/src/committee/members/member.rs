//! The interface between the ensemble and a member.

use ndarray::{Array1, Array2, ArrayView2};

use super::scores::Scores;
use crate::committee::graph::Metric;
use crate::committee::kernels::Regression;
use crate::committee::placement::ViewRows;
use crate::committee::start::Clustering;
use crate::committee::view::View;
use crate::{Answers, Result, Runtime};

/// One round of answers, with all that a member needs to learn it.
#[derive(Clone, Copy)]
pub(crate) struct Update<'a> {
    /// The rows that the answers refer to.
    pub rows: ViewRows<'a>,
    /// Every answer so far, this round's included, for a member that refits.
    pub answers: &'a Answers,
    /// This round's (row, class) pairs, for a member that updates. Some may be corrections.
    pub round: &'a [(usize, usize)],
    /// The classes that have answers, in order.
    pub classes: &'a [usize],
    /// The number of columns that scores must have from now on: one for each class number. It never
    /// falls.
    pub class_count: usize,
    /// Whether the round is part of so many answers that a costly member may leave some out.
    pub is_bulk: bool,
    /// Whether the same call has more rounds.
    pub more_follow: bool,
    /// Whether the round settles, as all but late single answers do. A member that hardly changes
    /// with one answer among hundreds may wait for one that does.
    pub settles: bool,
    /// How much work a member that refits may do now.
    pub budget: Budget,
    /// Whether the member has any weight, so that its node scores will be read before the next
    /// update.
    pub has_weight: bool,
    /// The ensemble's probabilities when it last settled: a row for each class, and a column for
    /// each node.
    pub probabilities: ArrayView2<'a, f32>,
    /// For a member that [`Member::needs_peers`], the others of its view, already taught.
    pub peers: &'a [&'a dyn Member],
}

/// The work that a round allows a member that refits. Refits are slow on large views and late in a
/// job, so single answers then give the members turns, and none of those answers is a long wait.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Budget {
    /// It is another member's turn.
    Wait,
    /// One refit of the least effort.
    Turn,
    Unlimited,
}

/// The way in which a member is combined with the others, and its weight before any answer.
pub(crate) enum Prior {
    /// A voter, which begins as if it had made this many mistakes. Its scores may be on any scale.
    Mistakes(f64),
    /// A member that is stacked with the vote, at this weight. Its scores are log-odds.
    Weight(f64),
}

/// A model of one view that scores every class for every row.
///
/// Scores are higher for likelier classes, and are stored column by column.
pub(crate) trait Member: Send + Sync {
    /// A member with no answers, if it suits the view. `clustering` is what the view suggests
    /// without any.
    fn new(view: &View, clustering: &Clustering) -> Option<Self>
    where
        Self: Sized;

    /// The name that reports give it.
    fn name(&self) -> &'static str;

    /// Whether it votes or is stacked, and its weight before any answer.
    fn prior(&self, clustering: &Clustering) -> Prior;

    /// Learns a round of answers.
    fn learn(&mut self, update: Update, runtime: Runtime) -> Result<()>;

    /// The scores of every node.
    fn node_scores(&self, class_count: usize) -> Scores<'_>;

    /// The scores of the `chosen` rows, of which there is at least one. They may be new rows.
    fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        class_count: usize,
        runtime: Runtime,
    ) -> Result<Array2<f64>>;

    /// The scores that answered rows would have if each were unanswered. A row that is not listed
    /// keeps its ordinary scores.
    fn leave_one_out(&self, _class_count: usize) -> Vec<(usize, Array1<f64>)> {
        Vec::new()
    }

    /// The importance of each of the view's columns, on any scale, if it can tell.
    fn importances(&self, _view: &View) -> Option<Array1<f64>> {
        None
    }

    /// Whether, to take in these classes, it must learn after the others of its view and read their
    /// scores.
    fn needs_peers(&self, _classes: &[usize]) -> bool {
        false
    }

    /// Its graph and its regression on that graph, if it has them. The graph then smooths the vote
    /// and spreads out the questions, in proportion to the member's weight.
    fn graph(&self) -> Option<(Metric, &Regression)> {
        None
    }
}
