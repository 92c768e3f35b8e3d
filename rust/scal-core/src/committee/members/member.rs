//! What the committee asks of a member.

use ndarray::{Array1, Array2, ArrayView2};

use crate::committee::clustering::Clustering;
use crate::committee::metric::Metric;
use crate::committee::placement::ViewRows;
use crate::committee::regression::Regression;
use crate::committee::view::View;
use crate::committee::vote::Scores;
use crate::{Answers, Result, Runtime};

/// One round of answers.
#[derive(Clone, Copy)]
pub(in crate::committee) struct Lesson<'a> {
    /// The rows that the answers refer to.
    pub rows: ViewRows<'a>,
    /// Every answer so far, this round's included, for a member that refits.
    pub answers: &'a Answers,
    /// This round's (row, class) pairs, for a member that updates. Some may be corrections.
    pub round: &'a [(usize, usize)],
    /// The classes that have answers, in order.
    pub classes: &'a [usize],
    /// How many columns scores must have from now on: one for each class number. It never falls.
    pub columns: usize,
    /// Whether the round is part of so many answers that a costly member may leave some out.
    pub bulk: bool,
    /// Whether the same call has more rounds.
    pub more_follow: bool,
    /// Whether the member's node scores will be read before the next lesson.
    pub has_say: bool,
    /// What the committee held before this round: a row for each class, and a column for each node.
    pub probabilities: ArrayView2<'a, f32>,
    /// For a member that [`Member::needs_peers`], the others of its view, already taught.
    pub peers: &'a [&'a dyn Member],
}

/// How a member is heard, and how much before any answer.
pub(in crate::committee) enum Prior {
    /// It joins the vote, as if it had made this many mistakes. Its scores may be on any scale.
    Mistakes(f64),
    /// It is stacked with the vote, at this weight. Its scores are log-odds.
    Weight(f64),
}

/// A model of one view that scores every class for every row.
///
/// Scores are higher for likelier classes, and are stored column by column.
pub(in crate::committee) trait Member: Send + Sync {
    /// A member with no answers, if it suits the view. `clustering` is what the view suggests without any.
    fn new(view: &View, clustering: &Clustering) -> Option<Self>
    where
        Self: Sized;

    fn name(&self) -> &'static str;

    fn prior(&self, clustering: &Clustering) -> Prior;

    fn learn(&mut self, lesson: Lesson, runtime: Runtime) -> Result<()>;

    /// The scores of every node.
    fn node_scores(&self, columns: usize) -> Scores<'_>;

    /// The scores of the `chosen` rows, of which there is at least one. They may be new rows.
    fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        columns: usize,
        runtime: Runtime,
    ) -> Result<Array2<f64>>;

    /// The scores that answered rows would have without their own answers. A row that is not
    /// listed keeps its ordinary scores.
    fn leave_one_out(&self, _columns: usize) -> Vec<(usize, Array1<f64>)> {
        Vec::new()
    }

    /// How much it relies on each of the view's columns, on any scale, if it can tell.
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
