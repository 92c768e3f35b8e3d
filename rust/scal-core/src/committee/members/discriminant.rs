//! Linear discriminant analysis, fitted by EM to the nodes as the ensemble labels them.
//!
//! Unanswered rows pull its borders into the gaps between classes, and tell it the classes' sizes,
//! of which chosen questions say little.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::classifier::{Classifier, Refitted, Training};
use super::probabilities::softmax;
use crate::committee::view::View;
use crate::linalg::{add_product, product, solve_positive, thin_product};
use crate::{Result, Runtime};

/// The nodes that the discriminant is fitted to.
const DISCRIMINANT_NODES: usize = 4000;
/// The nodes that an answer counts as.
const DISCRIMINANT_ANSWER_WEIGHT: f32 = 5.0;
/// The ridge on the covariance, as a share of the mean variance.
const DISCRIMINANT_RIDGE: f64 = 0.3;
/// The EM steps in each fit.
const DISCRIMINANT_STEPS: usize = 2;
/// The divisor of the log-odds, which are too confident since real classes are not Gaussian.
const DISCRIMINANT_TEMPERATURE: f32 = 3.0;

pub(super) type Discriminant = Refitted<Gaussians>;

/// Gaussian classes with one covariance, as the linear function that they give.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Gaussians {
    /// The weight of each column (across) for each class (down).
    weights: Array2<f32>,
    intercepts: Array1<f32>,
}

/// Each class's mean (down), times the inverse of the shrunken covariance within the classes.
fn weights(means: ArrayView2<f64>, shares: ArrayView1<f64>, view: &View) -> Result<Array2<f64>> {
    let mut within = view.covariance.clone();
    let weighted = &means * &shares.insert_axis(Axis(1));
    add_product(within.view_mut(), -1.0, weighted.t(), means);
    let variances = within.diag().to_owned();
    let usual = variances.mean().expect("columns").max(1e-3 / within.nrows() as f64);
    let mut ridge = DISCRIMINANT_RIDGE * usual;
    loop {
        within.diag_mut().assign(&(&variances + ridge));
        // The answers count extra, so the means may spread more than the nodes do.
        match solve_positive(within.view(), means.t()) {
            Err(_) if ridge < 1e30 => ridge *= 4.0,
            solved => return Ok(solved?.reversed_axes()),
        }
    }
}

impl Gaussians {
    fn logits(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        thin_product(self.weights.view(), rows) + self.intercepts.view().insert_axis(Axis(1))
    }
}

impl Classifier for Gaussians {
    const NAME: &'static str = "discriminant";

    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()> {
        let Training { view, classes, labels, node_probabilities, .. } = training;
        // The nodes are in random order, so the first ones are a sample.
        let count = node_probabilities.ncols().min(DISCRIMINANT_NODES);
        let nodes = view.columns().slice_move(s![..count, ..]);
        // Squaring sharpens the probabilities, whose uncertainty would blur the classes together.
        let mut shares = Array2::from_shape_fn((classes.len(), count), |(class, node)| {
            node_probabilities
                .get((classes[class], node))
                .map_or(0.0, |probability| probability * probability)
        });
        shares /= &(shares.sum_axis(Axis(0)) + 1e-20);
        let answered = Array2::from_shape_fn((classes.len(), labels.len()), |(class, row)| {
            DISCRIMINANT_ANSWER_WEIGHT * f32::from(labels[row] == class)
        });
        let known_sums = product(answered.view(), training.rows.view());
        for step in 0..DISCRIMINANT_STEPS {
            runtime.check()?;
            if step > 0 {
                shares = softmax(self.logits(nodes));
            }
            let sizes = shares.sum_axis(Axis(1));
            let totals = (&sizes + answered.sum_axis(Axis(1))).insert_axis(Axis(1));
            let means = (product(shares.view(), nodes) + &known_sums) / totals - &view.mean;
            let (means, sizes) = (means.mapv(f64::from), sizes.mapv(|size| f64::from(size) + 1.0));
            let priors = &sizes / sizes.sum();
            let weights = weights(means.view(), priors.view(), view)?;
            let halfway = means / 2.0 + view.mean.mapv(f64::from);
            let intercepts = priors.ln() - (&weights * &halfway).sum_axis(Axis(1));
            // A restore gives the standard layout, and a product rounds by the layout.
            self.weights = weights.as_standard_layout().mapv(|weight| weight as f32);
            self.intercepts = intercepts.mapv(|intercept| intercept as f32);
        }
        Ok(())
    }

    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        self.logits(rows) / DISCRIMINANT_TEMPERATURE
    }
}

#[cfg(test)]
mod tests;
