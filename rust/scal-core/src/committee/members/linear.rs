//! Multinomial logistic regression, which wins where classes differ along a few directions.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::classifier::{Classifier, Refitted, Training};
use super::probabilities::softmax;
use crate::committee::view::View;
use crate::linalg::{product, thin_product};
use crate::{Result, Runtime};

/// The prior variance of the weights, for a view of unit total variance.
const WEIGHT_VARIANCE: f32 = 30.0;
/// The prior variance of the intercepts.
const INTERCEPT_VARIANCE: f32 = 4.0;
/// The part of a weight's prior variance that follows its size in the last fit.
const LINEAR_SPARSITY: f32 = 0.5;
/// The conjugate-gradient steps of a fit.
const LINEAR_STEPS: usize = 8;
/// The most that a step moves a logit. The curvature says little about what lies farther.
const MAX_LOGIT_STEP: f32 = 2.0;
/// The squared norm of the preconditioned gradient at which a fit stops.
const CONVERGED: f32 = 1e-4;

pub(super) type Linear = Refitted<Logistic>;

/// A multinomial logistic regression with a Gaussian prior.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Logistic {
    classes: Vec<usize>,
    /// A row for each class: a weight for each column, and then the logit at the view's mean.
    coefficients: Array2<f32>,
    /// The logits at the origin.
    intercepts: Array1<f32>,
}

/// The inverse of each coefficient's prior variance. In a tabular view, the variance grows with a
/// column's weights in the last fit, which sheds the columns that do not matter.
fn penalties(coefficients: ArrayView2<f32>, view: &View) -> Array1<f32> {
    let sparsity = if view.preprocessing.is_tabular { LINEAR_SPARSITY } else { 0.0 };
    let mut sizes = coefficients.pow2().sum_axis(Axis(0)).sqrt();
    let width = sizes.len() - 1;
    let usual = sizes.slice(s![..width]).mean().expect("columns").max(1e-9);
    sizes.mapv_inplace(|size| WEIGHT_VARIANCE * (1.0 - sparsity + sparsity * size / usual));
    sizes[width] = INTERCEPT_VARIANCE;
    sizes.recip()
}

/// Preconditioned conjugate gradients on the penalised log-loss, each step sized by the curvature.
fn minimise_loss(
    coefficients: &mut Array2<f32>,
    (rows, labels): (ArrayView2<f32>, &[usize]),
    penalties: &Array1<f32>,
    steps: usize,
    runtime: Runtime,
) -> Result<()> {
    let preconditioner = (rows.pow2().sum_axis(Axis(0)) * 0.1 + penalties).recip();
    let mut logits = product(coefficients.view(), rows.t());
    let mut direction = Array2::zeros(coefficients.dim());
    let mut last: Option<(Array2<f32>, f32)> = None;
    for _ in 0..steps {
        runtime.check()?;
        let probabilities = softmax(logits.clone());
        let mut errors = probabilities.clone();
        labels.iter().enumerate().for_each(|(row, &class)| errors[(class, row)] -= 1.0);
        let gradient = product(errors.view(), rows) + &*coefficients * penalties;
        let scaled = &gradient * &preconditioner;
        let size = (&gradient * &scaled).sum();
        if size < CONVERGED {
            break;
        }
        let beta = last.map_or(0.0, |(old, norm)| (size - (old * &scaled).sum()) / norm);
        direction = direction * beta.max(0.0) - scaled;
        let moves = product(direction.view(), rows.t());
        let weighted = &probabilities * &moves;
        let variance = (&weighted * &moves).sum() - weighted.sum_axis(Axis(0)).pow2().sum();
        let curvature = variance.max(0.0) + (direction.pow2() * penalties).sum();
        let limit = MAX_LOGIT_STEP / moves.fold(1e-9f32, |most, &moved| most.max(moved.abs()));
        let step = (-(&gradient * &direction).sum() / curvature).clamp(-limit, limit);
        if !step.is_finite() {
            break;
        }
        coefficients.scaled_add(step, &direction);
        logits.scaled_add(step, &moves);
        last = Some((gradient, size));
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
        let steps = LINEAR_STEPS * training.effort;
        minimise_loss(
            &mut coefficients,
            (rows.view(), &training.labels),
            &penalties,
            steps,
            runtime,
        )?;
        let at_mean = coefficients.column(width);
        self.intercepts = &at_mean - &coefficients.slice(s![.., ..width]).dot(&view.mean);
        (self.coefficients, self.classes) = (coefficients, training.classes.to_vec());
        Ok(())
    }

    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        let weights = self.coefficients.slice(s![.., ..rows.ncols()]);
        thin_product(weights, rows) + self.intercepts.view().insert_axis(Axis(1))
    }

    /// Equal scores for every row: with many columns it can fit any answer, so it abstains.
    fn leave_one_out(&self, count: usize) -> Vec<(usize, Array1<f32>)> {
        (0..count).map(|row| (row, Array1::zeros(self.classes.len()))).collect()
    }

    fn importances(&self, view: &View) -> Option<Array1<f64>> {
        let weights = self.coefficients.slice(s![.., ..view.mean.len()]);
        // Summed in order, since `sum_axis` rounds differently after a restore changes the layout.
        let size =
            |weights: ArrayView1<f32>| weights.iter().map(|&s| f64::from(s * s)).sum::<f64>();
        Some(weights.map_axis(Axis(0), size) * view.covariance.diag())
    }
}

#[cfg(test)]
mod tests;
