//! Multinomial logistic regression, which wins where classes differ along a few directions.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::refitted::{Classifier, Refitted, Training};
use crate::committee::probabilities::softmax;
use crate::committee::view::View;
use crate::linalg::{product, thin_product};
use crate::{Result, Runtime, tuning};

/// The curvature says little about where a logit has moved by more than this.
const FARTHEST_MOVE: f32 = 2.0;
const CONVERGED: f32 = 1e-4;

pub(super) type Linear = Refitted<Logistic>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::committee) struct Logistic {
    classes: Vec<usize>,
    /// A row for each class: a slope for each column, and then the logit at the view's mean.
    coefficients: Array2<f32>,
    /// The logits at the origin.
    intercepts: Array1<f32>,
}

/// The inverse of each coefficient's prior variance. Where columns have a meaning of their own,
/// the variance grows with a column's slopes in the last fit, which sheds those that do not matter.
fn penalties(coefficients: ArrayView2<f32>, view: &View) -> Array1<f32> {
    let sparsity = if view.preprocessing.has_own_columns { tuning::LINEAR_SPARSITY } else { 0.0 };
    let mut sizes = coefficients.pow2().sum_axis(Axis(0)).sqrt();
    let width = sizes.len() - 1;
    let usual = sizes.slice(s![..width]).mean().expect("columns").max(1e-9);
    sizes.mapv_inplace(|size| tuning::SLOPE_VARIANCE * (1.0 - sparsity + sparsity * size / usual));
    sizes[width] = tuning::INTERCEPT_VARIANCE;
    sizes.recip()
}

/// Preconditioned conjugate gradients on the penalised log-loss, each step sized by the curvature.
fn descend(
    coefficients: &mut Array2<f32>,
    (rows, labels): (ArrayView2<f32>, &[usize]),
    penalties: &Array1<f32>,
    steps: usize,
    runtime: Runtime,
) -> Result<()> {
    let scaling = (rows.pow2().sum_axis(Axis(0)) * 0.1 + penalties).recip();
    let mut logits = product(coefficients.view(), rows.t());
    let mut direction = Array2::zeros(coefficients.dim());
    let mut last: Option<(Array2<f32>, f32)> = None;
    for _ in 0..steps {
        runtime.check()?;
        let chances = softmax(logits.clone());
        let mut errors = chances.clone();
        labels.iter().enumerate().for_each(|(row, &class)| errors[(class, row)] -= 1.0);
        let slope = product(errors.view(), rows) + &*coefficients * penalties;
        let scaled = &slope * &scaling;
        let size = (&slope * &scaled).sum();
        if size < CONVERGED {
            break;
        }
        let carried = last.map_or(0.0, |(old, norm)| (size - (old * &scaled).sum()) / norm);
        direction = direction * carried.max(0.0) - scaled;
        let moves = product(direction.view(), rows.t());
        let weighted = &chances * &moves;
        let variance = (&weighted * &moves).sum() - weighted.sum_axis(Axis(0)).pow2().sum();
        let curvature = variance.max(0.0) + (direction.pow2() * penalties).sum();
        let limit = FARTHEST_MOVE / moves.fold(1e-9f32, |most, &moved| most.max(moved.abs()));
        let step = (-(&slope * &direction).sum() / curvature).clamp(-limit, limit);
        if !step.is_finite() {
            break;
        }
        coefficients.scaled_add(step, &direction);
        logits.scaled_add(step, &moves);
        last = Some((slope, size));
    }
    Ok(())
}

impl Classifier for Logistic {
    const NAME: &'static str = "linear";

    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()> {
        let (view, (count, width)) = (training.view, training.rows.dim());
        let mut rows = Array2::ones((count, width + 1));
        rows.slice_mut(s![.., ..width]).assign(&(&training.rows - &view.mean));
        let mut coefficients = Array2::zeros((training.classes.len(), width + 1));
        for (old, class) in self.coefficients.rows().into_iter().zip(&self.classes) {
            if let Ok(at) = training.classes.binary_search(class) {
                coefficients.row_mut(at).assign(&old);
            }
        }
        let penalties = penalties(coefficients.view(), view);
        let steps = tuning::LINEAR_STEPS * training.effort;
        descend(&mut coefficients, (rows.view(), &training.labels), &penalties, steps, runtime)?;
        let at_mean = coefficients.column(width);
        self.intercepts = &at_mean - &coefficients.slice(s![.., ..width]).dot(&view.mean);
        (self.coefficients, self.classes) = (coefficients, training.classes.to_vec());
        Ok(())
    }

    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        let slopes = self.coefficients.slice(s![.., ..rows.ncols()]);
        thin_product(slopes, rows) + self.intercepts.view().insert_axis(Axis(1))
    }

    /// With many columns it can fit any answer, so it abstains on them all.
    fn leave_one_out(&self, count: usize) -> Vec<(usize, Array1<f32>)> {
        (0..count).map(|row| (row, Array1::zeros(self.classes.len()))).collect()
    }

    fn importances(&self, view: &View) -> Option<Array1<f64>> {
        let slopes = self.coefficients.slice(s![.., ..view.mean.len()]);
        // Summed in order, since `sum_axis` rounds differently after a restore changes the layout.
        let size = |slopes: ArrayView1<f32>| slopes.iter().map(|&s| f64::from(s * s)).sum::<f64>();
        Some(slopes.map_axis(Axis(0), size) * view.covariance.diag())
    }
}

#[cfg(test)]
mod tests;
