//! Randomised trees, which find thresholds and the few columns that matter among many.
//!
//! After Geurts, Ernst and Wehenkel, *Extremely Randomized Trees* (2006). Each fit tries columns
//! in proportion to what they gained in the fits before it.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::refitted::{Classifier, Refitted, Training};
use crate::committee::tree::{Growth, Tree};
use crate::committee::view::View;
use crate::tuning::knob;
use crate::{Result, Runtime, random};

/// Rows that go down the trees together.
const BLOCK: usize = 2048;

pub(super) type Forest = Refitted<Trees<false>>;
pub(super) type Thresholds = Refitted<Trees<true>>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::committee) struct Trees<const SEARCHES: bool> {
    trees: Vec<Tree>,
    /// Each column's share of the gain in purity.
    importances: Vec<f64>,
    /// For each class and training row, the votes of the trees that were grown without the row.
    out_of_bag: Array2<f32>,
}

fn key<const S: bool>(name: &str, random: f64, searched: f64) -> f64 {
    if S { knob(&format!("T_{name}"), searched) } else { knob(&format!("F_{name}"), random) }
}

impl<const SEARCHES: bool> Classifier for Trees<SEARCHES> {
    const NAME: &'static str = if SEARCHES { "thresholds" } else { "forest" };

    fn prior_weight(view: &View) -> f64 {
        if view.has_own_columns { key::<SEARCHES>("W", 0.3, 0.3) } else { 0.0 }
    }

    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()> {
        let (count, width) = training.rows.dim();
        let columns = training.rows.t().as_standard_layout().into_owned();
        self.importances.resize(width, 1.0 / width as f64);
        let focus = key::<SEARCHES>("FOCUS", 0.5, 0.8) * count as f64
            / (count as f64 + knob("F_SLOW", 20.0));
        let mut total = 0.0;
        let prior = &training.view.relevance;
        let prior_total = prior.sum();
        let chances: Vec<f64> = (self.importances.iter().zip(prior))
            .map(|(share, prior)| {
                total += focus * share + (1.0 - focus) * prior / prior_total;
                total
            })
            .collect();
        let growth = Growth {
            columns: columns.view(),
            labels: &training.labels,
            classes: training.classes.len(),
            chances: &chances,
            tries: (key::<SEARCHES>("TRIES", 1.0, 1.0) * (width as f64).sqrt()).ceil() as usize,
            searches: SEARCHES,
        };
        let mut gains = vec![0.0; width];
        self.out_of_bag = Array2::zeros((growth.classes, count));
        self.trees.clear();
        let mut generator = random::stream(training.view.seed, count);
        let bag = key::<SEARCHES>("BAG", 0.85, 0.75);
        for _ in 0..key::<SEARCHES>("TREES", 48.0, 32.0) as usize {
            runtime.check()?;
            let kept = generator.random_range(0..count as u32);
            let (mut inside, mut outside): (Vec<u32>, Vec<u32>) =
                (0..count as u32).partition(|&row| row == kept || generator.random_bool(bag));
            let tree = Tree::grow(&growth, &mut inside, &mut gains, &mut generator);
            tree.sort(columns.view(), &mut outside, |class, rows| {
                rows.iter().for_each(|&row| self.out_of_bag[(class, row as usize)] += 1.0);
            });
            self.trees.push(tree);
        }
        let total: f64 = gains.iter().sum();
        if total > 0.0 {
            let rate = knob("F_RATE", 0.3);
            let shares = self.importances.iter_mut().zip(gains);
            shares.for_each(|(share, gain)| *share += rate * (gain / total - *share));
        }
        Ok(())
    }

    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        let mut votes = Array2::<f32>::zeros((self.out_of_bag.nrows(), rows.nrows()));
        for (index, block) in rows.axis_chunks_iter(Axis(0), BLOCK).enumerate() {
            let columns = block.t().as_standard_layout().into_owned();
            let mut votes = votes.slice_mut(s![.., index * BLOCK..]);
            let mut order: Vec<u32> = (0..block.nrows() as u32).collect();
            for tree in &self.trees {
                tree.sort(columns.view(), &mut order, |class, rows| {
                    let votes = votes.row_mut(class).into_slice().expect("contiguous");
                    rows.iter().for_each(|&row| votes[row as usize] += 1.0);
                });
            }
        }
        let count = self.trees.len();
        let floor = knob("F_FLOOR", 0.05) as f32;
        let logs: Vec<f32> =
            (0..=count).map(|votes| (votes as f32 / count as f32 + floor).ln()).collect();
        votes.mapv_into(|votes| logs[votes as usize])
    }

    fn leave_one_out(&self) -> Vec<(usize, Array1<f32>)> {
        let logs = |votes: ndarray::ArrayView1<f32>| (&votes / votes.sum().max(1.0) + 0.05).ln();
        self.out_of_bag.columns().into_iter().map(logs).enumerate().collect()
    }

    fn importances(&self) -> Option<Array1<f64>> {
        Some(Array1::from(self.importances.clone()))
    }
}
