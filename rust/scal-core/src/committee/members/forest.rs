//! Randomised trees, which find thresholds and the few columns that matter among many.
//!
//! After Geurts, Ernst and Wehenkel, *Extremely Randomized Trees* (2006). Each fit tries columns
//! in proportion to what they gained in the fits before it.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::classifier::{Classifier, Refitted, Training};
use super::tree::{Tree, TreeInput};
use crate::committee::view::View;
use crate::{Result, Runtime, random};

/// The hyperparameters of a forest.
struct ForestSettings {
    /// The number of trees.
    trees: usize,
    /// The share of the answers that each is grown on.
    subsample: f64,
    /// The share of the columns tried that is drawn by importance.
    importance_share: f64,
}

/// The forest whose thresholds are drawn at random.
const RANDOM_TREES: ForestSettings =
    ForestSettings { trees: 48, subsample: 0.85, importance_share: 0.5 };
/// The forest whose thresholds are searched for.
const SEARCHED_TREES: ForestSettings =
    ForestSettings { trees: 32, subsample: 0.75, importance_share: 0.8 };
/// The number of answers at which a forest reaches half of its `importance_share`.
const IMPORTANCE_WARM_UP: usize = 20;
/// The share of the way that each fit moves the importances towards its gains.
const IMPORTANCE_RATE: f64 = 0.3;
/// The offset to a class's share of the trees, which keeps its logarithm finite.
const VOTE_SMOOTHING: f32 = 0.05;
/// The rows that go down the trees together.
const BLOCK: usize = 2048;

/// The forest that draws its thresholds at random, which makes smooth borders.
pub(super) type Forest = Refitted<Trees<false>>;
/// The forest that searches for the best thresholds, which finds sharp rules.
pub(super) type Thresholds = Refitted<Trees<true>>;

/// A forest of randomised trees. `SEARCHES` tells whether their thresholds are searched for.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Trees<const SEARCHES: bool> {
    trees: Vec<Tree>,
    /// Each column's share of the gain in purity, averaged over recent fits.
    importances: Array1<f64>,
    /// For each class and training row, the votes of the trees that were grown without the row.
    out_of_bag: Array2<f32>,
}

impl<const SEARCHES: bool> Trees<SEARCHES> {
    const SETTINGS: ForestSettings = if SEARCHES { SEARCHED_TREES } else { RANDOM_TREES };

    /// The running total of each column's probability of being tried.
    fn cumulative_weights(&self, view: &View, answers: usize) -> Vec<f64> {
        let importance_share = Self::SETTINGS.importance_share * answers as f64
            / (answers + IMPORTANCE_WARM_UP) as f64;
        let relevance = &view.preprocessing.relevance;
        let mut weights = &self.importances * importance_share
            + relevance * ((1.0 - importance_share) / relevance.sum());
        weights.accumulate_axis_inplace(Axis(0), |before, weight| *weight += before);
        weights.to_vec()
    }
}

fn log_share(votes: f32, trees: f32) -> f32 {
    (votes / trees.max(1.0) + VOTE_SMOOTHING).ln()
}

impl<const SEARCHES: bool> Classifier for Trees<SEARCHES> {
    const NAME: &'static str = if SEARCHES { "thresholds" } else { "forest" };

    fn suits(view: &View) -> bool {
        view.preprocessing.is_tabular
    }

    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()> {
        let (count, width) = training.rows.dim();
        if self.importances.is_empty() {
            self.importances = Array1::from_elem(width, 1.0 / width as f64);
        }
        let columns = training.rows.t().as_standard_layout().into_owned();
        let input = TreeInput {
            columns: columns.view(),
            labels: &training.labels,
            classes: training.classes.len(),
            cumulative_weights: &self.cumulative_weights(training.view, count),
            max_features: (width as f64).sqrt().ceil() as usize,
            searches: SEARCHES,
        };
        let (mut gains, mut generator) =
            (vec![0.0; width], random::stream(training.view.seed, count));
        self.out_of_bag = Array2::zeros((input.classes, count));
        self.trees.clear();
        for _ in 0..Self::SETTINGS.trees {
            runtime.check()?;
            // One row is always kept, so that no tree is empty.
            let kept = generator.random_range(0..count as u32);
            let (mut inside, mut outside): (Vec<u32>, Vec<u32>) = (0..count as u32)
                .partition(|&row| row == kept || generator.random_bool(Self::SETTINGS.subsample));
            let tree = Tree::grow(&input, &mut inside, &mut gains, &mut generator);
            tree.route(columns.view(), &mut outside, |class, rows| {
                rows.iter().for_each(|&row| self.out_of_bag[(class, row as usize)] += 1.0);
            });
            self.trees.push(tree);
        }
        let gains = Array1::from(gains);
        if gains.sum() > 0.0 {
            let change = &gains / gains.sum() - &self.importances;
            self.importances.scaled_add(IMPORTANCE_RATE, &change);
        }
        Ok(())
    }

    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        let mut votes = Array2::<u16>::zeros((self.out_of_bag.nrows(), rows.nrows()));
        for (index, block) in rows.axis_chunks_iter(Axis(0), BLOCK).enumerate() {
            let columns = block.t().as_standard_layout().into_owned();
            let mut votes = votes.slice_mut(s![.., index * BLOCK..]);
            let mut order: Vec<u32> = (0..block.nrows() as u32).collect();
            for tree in &self.trees {
                tree.route(columns.view(), &mut order, |class, rows| {
                    let votes = votes.row_mut(class).into_slice().expect("contiguous");
                    rows.iter().for_each(|&row| votes[row as usize] += 1);
                });
            }
        }
        let trees = self.trees.len();
        let logs: Vec<f32> =
            (0..=trees).map(|votes| log_share(votes as f32, trees as f32)).collect();
        votes.mapv(|votes| logs[usize::from(votes)])
    }

    fn leave_one_out(&self, _: usize) -> Vec<(usize, Array1<f32>)> {
        let logs = |votes: ArrayView1<f32>| votes.mapv(|count| log_share(count, votes.sum()));
        self.out_of_bag.columns().into_iter().map(logs).enumerate().collect()
    }

    fn importances(&self, _: &View) -> Option<Array1<f64>> {
        Some(self.importances.clone())
    }
}
