//! Gaussian-process regression with a length scale for each column, learned from the answers.
//!
//! The scales follow the gradient of the marginal likelihood, as in Rasmussen and Williams,
//! *Gaussian Processes for Machine Learning* (2006), chapter 5.

use ndarray::{Array1, Array2, ArrayView2, Axis, Zip, s};
use serde::{Deserialize, Serialize};

use super::refitted::{Classifier, Refitted, Training};
use crate::committee::view::View;
use crate::linalg::{inverse_root, product, set_product};
use crate::simd::{decay, vectorised};
use crate::tuning::knob;
use crate::{Result, Runtime};

const BLOCK: usize = 256;

pub(super) type LearnedMetric = Refitted<ScaledKernel>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::committee) struct ScaledKernel {
    log_scales: Array1<f64>,
    /// The running mean of each scale's squared gradient, which sizes its steps.
    squared_slopes: Array1<f64>,
    /// The step that the last fit found, and the next will take.
    next: Array1<f64>,
    /// The training rows, centred and scaled.
    centres: Array2<f32>,
    mean: Array1<f32>,
    /// A row for each class, and a column for each training row.
    duals: Array2<f32>,
    left_out: Vec<(usize, Array1<f32>)>,
    variances: Array1<f64>,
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

/// Matérn's covariance of smoothness 3/2, in place.
fn matern(mut distances: Array2<f32>) -> Array2<f32> {
    let entries = distances.as_slice_mut().expect("contiguous");
    vectorised(
        #[inline(always)]
        || {
            for entry in entries {
                *entry = (1.0 + *entry) * decay(-*entry);
            }
        },
    );
    distances
}

impl ScaledKernel {
    fn scaled(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        (&rows - &self.mean) * self.log_scales.mapv(|log| log.exp() as f32)
    }
}

impl Classifier for ScaledKernel {
    const NAME: &'static str = "metric";

    fn prior_weight(_: &View) -> f64 {
        knob("M_W", 0.3)
    }

    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()> {
        let (all, width) = training.rows.dim();
        let first = all.saturating_sub(knob("M_MOST", 768.0) as usize);
        let (rows, labels) = (training.rows.slice(s![first.., ..]), &training.labels[first..]);
        let (count, classes) = (labels.len(), training.classes.len());
        let usual = knob("M_SCALE", 0.0);
        if self.log_scales.is_empty() {
            self.log_scales = Array1::from_elem(width, usual);
            self.squared_slopes = Array1::ones(width + 1);
            self.next = Array1::zeros(width);
            self.mean = training.view.mean.clone();
            self.variances = training.view.covariance.diag().to_owned();
        }
        let targets = Array2::from_shape_fn((count, classes), |(row, class)| {
            f64::from(labels[row] == class) - 1.0 / classes as f64
        });
        let noise = knob("M_NOISE", 0.1);
        let steps = if training.lesson.round.len() > 1 { 6 } else { knob("M_STEPS", 1.0) as usize };
        for _ in 0..steps {
            runtime.check()?;
            self.log_scales += &self.next;
            self.centres = self.scaled(rows);
            let apart = distances(self.centres.view(), self.centres.view());
            let mut covariance = matern(apart.clone()).mapv(f64::from) + knob("M_CONST", 0.3);
            covariance.diag_mut().mapv_inplace(|_| 1.0 + knob("M_CONST", 0.3) + noise);
            let root = inverse_root(covariance.view())?.mapv(|entry| entry as f32);
            let inverse = product(root.t(), root.view());
            let targets = targets.mapv(|entry| entry as f32);
            let duals = product(targets.t(), inverse.view());
            let gain = knob("M_GAIN", 6.0) as f32;
            self.left_out = (0..count)
                .map(|row| {
                    let scores = &targets.row(row) - &duals.column(row) / inverse[(row, row)];
                    (first + row, scores * gain)
                })
                .collect();

            // The likelihood's gradient, with the overall variance at its best value.
            let fit = (&duals * &targets.t()).sum().max(1e-9) / count as f32;
            let mut pull = Array2::zeros((count, count));
            set_product(pull.view_mut(), duals.t(), duals.view());
            Zip::from(&mut pull).and(&inverse).and(&apart).for_each(|pull, inverse, &apart| {
                *pull = (inverse - *pull / fit) * decay(-apart);
            });
            let outputs = ((classes - 1) as f64).min(knob("M_OUT", 4.0));
            let squares = pull.sum_axis(Axis(1)).dot(&self.centres.pow2());
            let crossed =
                (product(pull.view(), self.centres.view()) * &self.centres).sum_axis(Axis(0));
            let slopes = (squares - crossed).mapv(|slope| outputs * f64::from(slope));
            self.duals = duals * gain;

            let level = self.log_scales.mean().expect("columns");
            let stiffness = if training.view.has_own_columns {
                knob("M_STIFF", 1.0)
            } else {
                knob("M_STIFF2", 20.0)
            };
            let overall = slopes.sum() - knob("M_LEVEL", 2.0) * (level - usual);
            let own =
                &slopes - slopes.mean().expect("columns") - (&self.log_scales - level) * stiffness;
            let rate = knob("M_RATE", 0.15);
            let mut moves = Array1::zeros(width + 1);
            for (at, &slope) in own.iter().chain([&overall]).enumerate() {
                self.squared_slopes[at] += 0.2 * (slope * slope - self.squared_slopes[at]);
                let floor = if at < width { stiffness * rate * 2.0 } else { 1.0 };
                moves[at] = rate * slope / (self.squared_slopes[at].sqrt() + floor);
            }
            self.next = &moves.slice(s![..width]) + moves[width] * 0.5;
        }
        Ok(())
    }

    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        let mut scores = Array2::zeros((self.duals.nrows(), rows.nrows()));
        let offsets =
            self.duals.sum_axis(Axis(1)).insert_axis(Axis(1)) * knob("M_CONST", 0.3) as f32;
        let blocks = scores.axis_chunks_iter_mut(Axis(1), BLOCK);
        for (scores, rows) in blocks.zip(rows.axis_chunks_iter(Axis(0), BLOCK)) {
            let covariances = matern(distances(self.centres.view(), self.scaled(rows).view()));
            set_product(scores, self.duals.view(), covariances.view());
        }
        scores + offsets
    }

    fn leave_one_out(&self) -> Vec<(usize, Array1<f32>)> {
        self.left_out.clone()
    }

    fn importances(&self) -> Option<Array1<f64>> {
        Some((&self.log_scales * 2.0).exp() * &self.variances)
    }
}
