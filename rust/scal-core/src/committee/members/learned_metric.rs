//! Gaussian-process regression with a length scale for each column, learned from the answers.
//!
//! This is automatic relevance determination. The scales follow the gradient of the marginal
//! likelihood, as in Rasmussen and Williams, *Gaussian Processes for Machine Learning* (2006),
//! chapter 5.

use ndarray::{Array1, Array2, ArrayView2, Axis, Zip, s};
use serde::{Deserialize, Serialize};

use super::classifier::{Classifier, Refitted, Training};
use crate::committee::view::View;
use crate::linalg::{inverse_root, product, set_product};
use crate::simd::{fast_exp, vectorised};
use crate::{Result, Runtime};

/// The latest answers, to which the learned metric is fitted.
const METRIC_ANSWERS: usize = 768;
/// The variance of an answer's noise.
const METRIC_NOISE: f32 = 0.1;
/// The variance of an offset that all rows share.
const METRIC_OFFSET: f32 = 0.3;
/// The log-odds that a margin of 1 in the regression stands for.
const METRIC_LOG_ODDS: f32 = 6.0;
/// The prior precision of the log-scales about their mean: for a table, and for an embedding.
const LOG_SCALE_PRECISION: (f64, f64) = (1.0, 20.0);
/// The prior precision of the log-scales' mean.
const MEAN_LOG_SCALE_PRECISION: f64 = 2.0;
/// The most classes whose likelihoods count as independent.
const METRIC_OUTPUTS: usize = 4;
/// The most that a log-scale usually moves in one step.
const LEARNING_RATE: f64 = 0.15;
const BLOCK: usize = 256;
/// The largest coordinate, in length scales. Beyond it, rounding in the expanded square would swamp
/// short distances.
const FARTHEST: f32 = 30.0;

pub(super) type LearnedMetric = Refitted<ScaledKernel>;

/// A regression under a Matérn kernel, with a learned factor on each column.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ScaledKernel {
    /// The logarithm of the factor on each column.
    log_scales: Array1<f64>,
    /// The step that the last fit found for them, and the next will take.
    next_step: Array1<f64>,
    /// The running mean square of each scale's gradient, and lastly of their sum's.
    squared_gradients: Array1<f64>,
    mean: Array1<f32>,
    /// The training rows, centred and scaled.
    centres: Array2<f32>,
    /// The dual coefficients: a row for each class, and a column for each training row.
    duals: Array2<f32>,
    /// The leave-one-out scores of the training rows.
    left_out: Vec<(usize, Array1<f32>)>,
}

/// The regression of some targets on some scaled rows.
struct Solution {
    /// The distances between the rows.
    distances: Array2<f32>,
    /// The inverse of their covariance.
    inverse: Array2<f32>,
    duals: Array2<f32>,
}

/// The distance from each of `left` (down) to each of `right` (across).
fn distances(left: ArrayView2<f32>, right: ArrayView2<f32>) -> Array2<f32> {
    let norms = |rows: ArrayView2<f32>| rows.map_axis(Axis(1), |row| row.dot(&row));
    let (mut table, across) = (product(left, right.t()), norms(right).to_vec());
    for (row, down) in table.rows_mut().into_iter().zip(norms(left)) {
        let row = row.into_slice().expect("contiguous");
        vectorised(
            #[inline(always)]
            || {
                for (entry, across) in row.iter_mut().zip(&across) {
                    let squared = down + across - 2.0 * *entry;
                    *entry = if squared > 0.0 { squared } else { 0.0 }.sqrt();
                }
            },
        );
    }
    table
}

/// Matérn's covariance of smoothness 3/2 at these distances, plus that of a shared offset.
fn covariances(mut distances: Array2<f32>) -> Array2<f32> {
    let entries = distances.as_slice_mut().expect("contiguous");
    vectorised(
        #[inline(always)]
        || {
            for entry in entries {
                *entry = (1.0 + *entry) * fast_exp(-*entry) + METRIC_OFFSET;
            }
        },
    );
    distances
}

impl Solution {
    /// Solves for `targets`, which has a row for each class and a column for each of `rows`.
    fn new(rows: ArrayView2<f32>, targets: ArrayView2<f32>) -> Result<Self> {
        let distances = distances(rows, rows);
        let mut covariance = covariances(distances.clone()).mapv(f64::from);
        covariance.diag_mut().fill(f64::from(1.0 + METRIC_OFFSET + METRIC_NOISE));
        let root = inverse_root(covariance.view())?.mapv(|entry| entry as f32);
        let inverse = product(root.t(), root.view());
        Ok(Self { duals: product(targets, inverse.view()), distances, inverse })
    }

    /// The prediction of one row's targets from the other rows.
    fn without(&self, row: usize, targets: ArrayView2<f32>) -> Array1<f32> {
        &targets.column(row) - &self.duals.column(row) / self.inverse[(row, row)]
    }

    /// The gradient of the log marginal likelihood of one class's targets by each column's
    /// log-scale, with the overall variance at its best value.
    fn gradient(&self, rows: ArrayView2<f32>, targets: ArrayView2<f32>) -> Array1<f64> {
        let variance = (&self.duals * &targets).sum().max(1e-9) / rows.nrows() as f32;
        let mut sensitivity = product(self.duals.t(), self.duals.view());
        Zip::from(&mut sensitivity).and(&self.inverse).and(&self.distances).for_each(
            |sensitivity, inverse, &distance| {
                *sensitivity = (inverse - *sensitivity / variance) * fast_exp(-distance);
            },
        );
        let squares = sensitivity.sum_axis(Axis(1)).dot(&rows.pow2());
        let crossed = (product(sensitivity.view(), rows) * rows).sum_axis(Axis(0));
        (squares - crossed).mapv(f64::from)
    }
}

impl ScaledKernel {
    fn scaled(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        let mut scaled = rows.as_standard_layout().into_owned();
        let scales: Vec<f32> = self.log_scales.iter().map(|log| log.exp() as f32).collect();
        let mean = self.mean.as_slice().expect("contiguous");
        for row in scaled.as_slice_mut().expect("standard layout").chunks_exact_mut(mean.len()) {
            vectorised(
                #[inline(always)]
                || {
                    for ((value, mean), scale) in row.iter_mut().zip(mean).zip(&scales) {
                        *value = ((*value - mean) * scale).clamp(-FARTHEST, FARTHEST);
                    }
                },
            );
        }
        scaled
    }

    /// A step up the posterior, in which the scales are held together and their mean is held near
    /// 0. Each moves by about the same amount whatever its gradient's size, as in RMSProp.
    fn plan_step(&mut self, gradient: Array1<f64>, precision: f64) {
        let (width, level) = (gradient.len(), self.log_scales.mean().expect("columns"));
        let overall = gradient.sum() - MEAN_LOG_SCALE_PRECISION * level;
        let deviations =
            &gradient - gradient.mean().expect("columns") - (&self.log_scales - level) * precision;
        let rate = LEARNING_RATE;
        let mut step = |at: usize, derivative: f64, damping: f64| {
            self.squared_gradients[at] +=
                0.2 * (derivative * derivative - self.squared_gradients[at]);
            rate * derivative / (self.squared_gradients[at].sqrt() + damping)
        };
        let shared = step(width, overall, 1.0) / 2.0;
        self.next_step = (0..width)
            .map(|at| shared + step(at, deviations[at], 2.0 * precision * rate))
            .collect();
    }
}

impl Classifier for ScaledKernel {
    const NAME: &'static str = "metric";

    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()> {
        let (all, width) = training.rows.dim();
        let first = all.saturating_sub(METRIC_ANSWERS);
        let (labels, classes) = (&training.labels[first..], training.classes.len());
        let targets = Array2::from_shape_fn((classes, labels.len()), |(class, row)| {
            f32::from(labels[row] == class) - 1.0 / classes as f32
        });
        if self.log_scales.is_empty() {
            (self.log_scales, self.next_step) = (Array1::zeros(width), Array1::zeros(width));
            (self.squared_gradients, self.mean) =
                (Array1::ones(width + 1), training.view.mean.clone());
        }
        let (tabular, embedded) = LOG_SCALE_PRECISION;
        let precision = if training.view.preprocessing.is_tabular { tabular } else { embedded };
        let outputs = (classes - 1).min(METRIC_OUTPUTS) as f64;
        for _ in 0..training.effort {
            runtime.check()?;
            self.log_scales += &self.next_step;
            self.centres = self.scaled(training.rows.slice(s![first.., ..]));
            let solution = Solution::new(self.centres.view(), targets.view())?;
            self.plan_step(
                solution.gradient(self.centres.view(), targets.view()) * outputs,
                precision,
            );
            let without = |row| solution.without(row, targets.view()) * METRIC_LOG_ODDS;
            self.left_out = (0..labels.len()).map(|row| (first + row, without(row))).collect();
            // A restore gives the standard layout, and a product rounds by the layout.
            self.duals = solution.duals.as_standard_layout().into_owned() * METRIC_LOG_ODDS;
        }
        Ok(())
    }

    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        let mut scores = Array2::zeros((self.duals.nrows(), rows.nrows()));
        let blocks = scores.axis_chunks_iter_mut(Axis(1), BLOCK);
        for (scores, rows) in blocks.zip(rows.axis_chunks_iter(Axis(0), BLOCK)) {
            let table = covariances(distances(self.scaled(rows).view(), self.centres.view()));
            set_product(scores, self.duals.view(), table.t());
        }
        scores
    }

    fn leave_one_out(&self, _: usize) -> Vec<(usize, Array1<f32>)> {
        self.left_out.clone()
    }

    fn importances(&self, view: &View) -> Option<Array1<f64>> {
        Some((&self.log_scales * 2.0).exp() * view.covariance.diag())
    }
}

#[cfg(test)]
mod tests;
