//! The members that are supervised classifiers: when they are refitted, and how their scores reach
//! the ensemble.

use ndarray::{Array1, Array2, ArrayView2, Axis, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::member::{Budget, Member, Prior, Update};
use super::scores::Scores;
use crate::committee::placement::ViewRows;
use crate::committee::start::Clustering;
use crate::committee::view::View;
use crate::{Result, Runtime};

/// The weight of a classifier before any answer has tested it.
const CLASSIFIER_PRIOR_WEIGHT: f64 = 0.3;
/// The bound that a classifier's log-odds against a class approach.
const MOST_LOG_ODDS: f32 = 6.0;
/// The growth in the answers, as one part in this many, that a refit waits for.
const REFIT_GROWTH: usize = 96;
/// [`REFIT_GROWTH`] while the member has no weight, or more rounds are waiting.
const IDLE_REFIT_GROWTH: usize = 10;
/// (n, m): of the answers past the first n, a refit may also wait for one part in m.
const LATE_REFIT: (usize, usize) = (1024, 8);
/// [`LATE_REFIT`] while the member has no weight, or more rounds are waiting.
const LATE_IDLE_REFIT: (usize, usize) = (512, 2);
/// The number of new answers for each unit of [`Training::effort`].
const ANSWERS_PER_EFFORT: usize = 4;
/// The highest [`Training::effort`].
const MOST_EFFORT: usize = 4;

/// A classifier's training set. Its classes are numbered from 0 without gaps.
pub(crate) struct Training<'a> {
    pub view: &'a View,
    /// The view's columns for each answered row, oldest answer first.
    pub rows: Array2<f32>,
    /// The tokens of each of those rows, if the view has any.
    pub tokens: Vec<&'a [i8]>,
    pub labels: Vec<usize>,
    /// The committee's number for each class.
    pub classes: &'a [usize],
    /// The ensemble's latest probabilities: a row for each class number, and a column for each
    /// node.
    pub node_probabilities: ArrayView2<'a, f32>,
    /// The multiple of the usual steps to take from the last fit. It grows with the new answers.
    pub effort: usize,
}

/// A model that is fitted to all the answers at once. [`Refitted`] makes a member of it.
pub(crate) trait Classifier: Default + Send + Sync {
    const NAME: &'static str;

    /// Whether a view should have this member.
    fn suits(_view: &View) -> bool {
        true
    }

    /// Fits the model, perhaps starting from its last fit.
    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()>;

    /// What `scores` takes in place of the view's columns, if it works on rows' tokens.
    fn pooled(&self, _tokens: &[&[i8]]) -> Option<Array2<f32>> {
        None
    }

    /// Log-odds, roughly: a row for each class and a column for each of `rows`.
    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32>;

    /// The scores that some of the `count` training rows would have if each were left out.
    fn leave_one_out(&self, _count: usize) -> Vec<(usize, Array1<f32>)> {
        Vec::new()
    }

    /// The importance of each column, on any scale.
    fn importances(&self, _view: &View) -> Option<Array1<f64>> {
        None
    }
}

/// A member that refits a [`Classifier`] as the answers grow, and is stacked with the vote.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Refitted<C> {
    classifier: C,
    /// The (row, class) answers of the last fit, and its classes.
    fitted_to: Vec<(usize, usize)>,
    classes: Vec<usize>,
    /// The scores of the nodes, computed only while the member has weight.
    at_nodes: Option<Array2<f64>>,
}

impl<C: Classifier> Refitted<C> {
    /// Whether to refit now. Fits become rarer as the answers grow, and they cost more.
    fn is_due(&self, update: Update) -> bool {
        let (pairs, fitted) = (update.answers.pairs(), self.fitted_to.len());
        let is_read = update.has_weight && !update.more_follow;
        let (growth, (early, late_growth)) =
            if is_read { (REFIT_GROWTH, LATE_REFIT) } else { (IDLE_REFIT_GROWTH, LATE_IDLE_REFIT) };
        // No more answers may follow a bulk call, so few of its answers are left waiting.
        let late = if is_read && update.is_bulk { 0 } else { fitted.saturating_sub(early) };
        let wait = (fitted / growth).max(late / late_growth);
        update.classes != self.classes
            || pairs[..fitted] != self.fitted_to
            || pairs.len() > fitted + wait
    }

    /// Scores by class number, bounded so that one member's certainty cannot silence the others.
    fn by_class_number(&self, scores: ArrayView2<f32>, class_count: usize) -> Array2<f64> {
        let bound = MOST_LOG_ODDS;
        let mut table = Array2::from_elem((scores.ncols(), class_count).f(), f64::from(-bound));
        let best = scores.fold_axis(Axis(0), f32::MIN, |&best, &score| best.max(score));
        for (scores, &class) in scores.rows().into_iter().zip(&self.classes) {
            ndarray::Zip::from(table.column_mut(class)).and(scores).and(&best).for_each(
                |entry, &score, &best| {
                    *entry = f64::from((score - best) * bound / (bound + best - score));
                },
            );
        }
        table
    }

    fn table(&self, rows: ArrayView2<f32>, tokens: &[&[i8]], class_count: usize) -> Array2<f64> {
        if self.classes.len() < 2 {
            return Array2::zeros((rows.nrows(), class_count).f());
        }
        let pooled = self.classifier.pooled(tokens);
        let rows = pooled.as_ref().map_or(rows.reborrow(), |pooled| pooled.view());
        self.by_class_number(self.classifier.scores(rows).view(), class_count)
    }
}

impl<C: Classifier> Member for Refitted<C> {
    fn new(view: &View, _: &Clustering) -> Option<Self> {
        C::suits(view).then(Self::default)
    }

    fn name(&self) -> &'static str {
        C::NAME
    }

    fn prior(&self, _: &Clustering) -> Prior {
        Prior::Weight(CLASSIFIER_PRIOR_WEIGHT)
    }

    fn learn(&mut self, update: Update, runtime: Runtime) -> Result<()> {
        if update.budget != Budget::Wait && self.is_due(update) {
            let new = update.answers.pairs().len() - self.fitted_to.len();
            let most = if update.budget == Budget::Turn { 1 } else { MOST_EFFORT };
            let effort = (new / ANSWERS_PER_EFFORT).clamp(1, most);
            (self.fitted_to, self.at_nodes) = (update.answers.pairs().to_vec(), None);
            self.classes = update.classes.to_vec();
            if self.classes.len() > 1 {
                let (rows, numbers): (Vec<usize>, Vec<usize>) =
                    self.fitted_to.iter().copied().unzip();
                let label = |number: &usize| self.classes.partition_point(|other| other < number);
                let training = Training {
                    view: update.rows.view,
                    rows: update.rows.columns(&rows),
                    tokens: update.rows.tokens(&rows),
                    labels: numbers.iter().map(label).collect(),
                    classes: update.classes,
                    node_probabilities: update.probabilities,
                    effort,
                };
                self.classifier.fit(&training, runtime)?;
            }
        }
        if update.has_weight && self.at_nodes.is_none() {
            let view = update.rows.view;
            self.at_nodes =
                Some(self.table(view.columns(), &view.node_tokens(), update.class_count));
        }
        Ok(())
    }

    fn node_scores(&self, _: usize) -> Scores<'_> {
        self.at_nodes.as_ref().expect("only a member that has weight is asked").view().into()
    }

    fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        class_count: usize,
        _: Runtime,
    ) -> Result<Array2<f64>> {
        Ok(self.table(rows.columns(chosen).view(), &rows.tokens(chosen), class_count))
    }

    fn leave_one_out(&self, class_count: usize) -> Vec<(usize, Array1<f64>)> {
        let by_row = |(at, scores): (usize, Array1<f32>)| {
            let scores = self.by_class_number(scores.insert_axis(Axis(1)).view(), class_count);
            (self.fitted_to[at].0, scores.remove_axis(Axis(0)))
        };
        let found = if self.classes.len() > 1 {
            self.classifier.leave_one_out(self.fitted_to.len())
        } else {
            vec![]
        };
        found.into_iter().map(by_row).collect()
    }

    fn importances(&self, view: &View) -> Option<Array1<f64>> {
        (self.classes.len() > 1).then(|| self.classifier.importances(view))?
    }
}
