//! What the members that are classifiers of the answers share: when they are fitted, and how
//! their scores reach the committee.

use ndarray::{Array1, Array2, ArrayView2, Axis, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::member::{Lesson, Member, Prior};
use crate::committee::clustering::Clustering;
use crate::committee::placement::ViewRows;
use crate::committee::view::View;
use crate::committee::vote::Scores;
use crate::{Result, Runtime, tuning};

/// The answers, as a classifier is fitted to them. Classes are numbered from 0 without gaps.
pub(in crate::committee) struct Training<'a> {
    pub view: &'a View,
    /// The view's columns for each answered row, oldest answer first.
    pub rows: Array2<f32>,
    pub labels: Vec<usize>,
    /// The committee's number for each class.
    pub classes: &'a [usize],
    /// What the committee held before: a row for each class number, and a column for each node.
    pub believed: ArrayView2<'a, f32>,
    /// How many times the usual steps to take from the last fit. It grows with the new answers.
    pub effort: usize,
}

pub(in crate::committee) trait Classifier: Default + Send + Sync {
    const NAME: &'static str;

    fn suits(_view: &View) -> bool {
        true
    }

    /// It may start from its last fit.
    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()>;

    /// Log-odds, roughly: a row for each class and a column for each of `rows`.
    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32>;

    /// The scores that some of the `count` training rows would have without their own answers.
    fn leave_one_out(&self, _count: usize) -> Vec<(usize, Array1<f32>)> {
        Vec::new()
    }

    /// How much it relies on each column, on any scale.
    fn importances(&self, _view: &View) -> Option<Array1<f64>> {
        None
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::committee) struct Refitted<C> {
    classifier: C,
    /// The (row, class) answers of the last fit, and its classes.
    fitted_to: Vec<(usize, usize)>,
    classes: Vec<usize>,
    /// Computed only while the member has a say.
    at_nodes: Option<Array2<f64>>,
}

impl<C: Classifier> Refitted<C> {
    /// Fits become rarer as they become dearer: with more answers, and with larger views.
    fn is_due(&self, lesson: Lesson) -> bool {
        let (pairs, fitted) = (lesson.answers.pairs(), self.fitted_to.len());
        let is_read = lesson.has_say && !lesson.more_follow;
        let (growth, (early, late_growth)) = if is_read {
            (tuning::REFIT_GROWTH, tuning::LATE_REFIT)
        } else {
            (tuning::IDLE_REFIT_GROWTH, tuning::LATE_IDLE_REFIT)
        };
        // No more answers may follow a bulk call, so it leaves few of its own waiting.
        let late = if is_read && lesson.bulk { 0 } else { fitted.saturating_sub(early) };
        let wait = (fitted / growth).max(late / late_growth)
            + lesson.rows.view.columns().len() / tuning::CELLS_PER_REFIT;
        lesson.classes != self.classes
            || pairs[..fitted] != self.fitted_to
            || pairs.len() > fitted + wait
    }

    /// Scores by class number, bounded so that one member's certainty cannot silence the others.
    fn by_class_number(&self, scores: ArrayView2<f32>, columns: usize) -> Array2<f64> {
        let bound = tuning::MOST_LOG_ODDS;
        let mut table = Array2::from_elem((scores.ncols(), columns).f(), f64::from(-bound));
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

    fn table(&self, rows: ArrayView2<f32>, columns: usize) -> Array2<f64> {
        if self.classes.len() < 2 {
            return Array2::zeros((rows.nrows(), columns).f());
        }
        self.by_class_number(self.classifier.scores(rows).view(), columns)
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
        Prior::Weight(tuning::CLASSIFIER_PRIOR_WEIGHT)
    }

    fn learn(&mut self, lesson: Lesson, runtime: Runtime) -> Result<()> {
        if self.is_due(lesson) {
            let new = lesson.answers.pairs().len() - self.fitted_to.len();
            let effort = (new / tuning::ANSWERS_PER_EFFORT).clamp(1, tuning::MOST_EFFORT);
            (self.fitted_to, self.at_nodes) = (lesson.answers.pairs().to_vec(), None);
            self.classes = lesson.classes.to_vec();
            if self.classes.len() > 1 {
                let (rows, numbers): (Vec<usize>, Vec<usize>) =
                    self.fitted_to.iter().copied().unzip();
                let label = |number: &usize| self.classes.partition_point(|other| other < number);
                let training = Training {
                    view: lesson.rows.view,
                    rows: lesson.rows.columns(&rows),
                    labels: numbers.iter().map(label).collect(),
                    classes: lesson.classes,
                    believed: lesson.probabilities,
                    effort,
                };
                self.classifier.fit(&training, runtime)?;
            }
        }
        if lesson.has_say && self.at_nodes.is_none() {
            self.at_nodes = Some(self.table(lesson.rows.view.columns(), lesson.columns));
        }
        Ok(())
    }

    fn node_scores(&self, _: usize) -> Scores<'_> {
        self.at_nodes.as_ref().expect("only a member that has a say is asked").view().into()
    }

    fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        columns: usize,
        _: Runtime,
    ) -> Result<Array2<f64>> {
        Ok(self.table(rows.columns(chosen).view(), columns))
    }

    fn leave_one_out(&self, columns: usize) -> Vec<(usize, Array1<f64>)> {
        let by_row = |(at, scores): (usize, Array1<f32>)| {
            let scores = self.by_class_number(scores.insert_axis(Axis(1)).view(), columns);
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
