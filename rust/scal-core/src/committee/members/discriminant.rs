//! Gaussian classes with one covariance, fitted to all the nodes as the committee labels them.
//!
//! Unanswered rows pull its borders into the gaps between classes, and tell it the classes' sizes,
//! of which chosen questions say little.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::refitted::{Classifier, Refitted, Training};
use crate::committee::probabilities::softmax;
use crate::committee::view::View;
use crate::linalg::{add_product, product, solve_positive};
use crate::tuning::knob;
use crate::{Result, Runtime};

pub(super) type Discriminant = Refitted<Gaussians>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::committee) struct Gaussians {
    /// A row for each class.
    slopes: Array2<f32>,
    intercepts: Array1<f32>,
}

impl Classifier for Gaussians {
    const NAME: &'static str = "discriminant";

    fn prior_weight(_: &View) -> f64 {
        knob("D_W", 0.3)
    }

    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()> {
        let (view, classes) = (training.view, training.classes);
        let (nodes, believed) = (view.columns(), training.lesson.probabilities);
        let mut shares = Array2::<f32>::zeros((classes.len(), nodes.nrows()));
        for (mut shares, &class) in shares.rows_mut().into_iter().zip(classes) {
            if class < believed.nrows() {
                shares.assign(&believed.row(class));
            }
        }
        let emphasis = knob("D_EMPH", 5.0) as f32;
        let answered =
            Array2::from_shape_fn((classes.len(), training.labels.len()), |(class, row)| {
                emphasis * f32::from(training.labels[row] == class)
            });
        let (known_sums, known_sizes) =
            (product(answered.view(), training.rows.view()), answered.sum_axis(Axis(1)));
        let temper = knob("D_TEMPER", 3.0) as f32;
        for step in 0..knob("D_STEPS", 2.0) as usize {
            runtime.check()?;
            if step > 0 {
                shares = softmax(self.scores(nodes) * temper);
            } else {
                let sharp = knob("D_SHARP", 2.0) as i32;
                shares.mapv_inplace(|share| share.powi(sharp));
                shares /= &(shares.sum_axis(Axis(0)) + 1e-20);
            }
            let sizes = shares.sum_axis(Axis(1)) + &known_sizes;
            let sums = product(shares.view(), nodes) + &known_sums;
            let means = (sums / sizes.view().insert_axis(Axis(1)) - &view.mean).mapv(f64::from);
            let priors = shares.sum_axis(Axis(1)).mapv(|size| f64::from(size) + 1.0);
            let priors = &priors / priors.sum();
            // The means are drawn towards the answers, so they may spread more than the nodes do.
            let mut ridge = knob("D_RIDGE", 0.3);
            let slopes = loop {
                let mut within = view.covariance.clone();
                let weighted = &means * &priors.view().insert_axis(Axis(1));
                add_product(within.view_mut(), -1.0, weighted.t(), means.view());
                let typical =
                    within.diag().mean().expect("columns").max(1e-3 / within.nrows() as f64);
                within.diag_mut().mapv_inplace(|variance| variance + ridge * typical);
                match solve_positive(within.view(), means.t()) {
                    Ok(slopes) => break slopes.reversed_axes(),
                    Err(error) if ridge > 1e9 => return Err(error),
                    Err(_) => ridge *= 4.0,
                }
            };
            let centres = means * 0.5 + view.mean.mapv(f64::from);
            let intercepts = priors.ln() - (&slopes * &centres).sum_axis(Axis(1));
            self.slopes = slopes.mapv(|slope| slope as f32 / temper);
            self.intercepts = intercepts.mapv(|intercept| intercept as f32 / temper);
        }
        Ok(())
    }

    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        product(self.slopes.view(), rows.t()) + self.intercepts.view().insert_axis(Axis(1))
    }
}
