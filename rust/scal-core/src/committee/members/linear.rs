//! Multinomial logistic regression, which wins where classes differ along a few directions.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::refitted::{Classifier, Refitted, Training};
use crate::committee::probabilities::softmax;
use crate::committee::view::View;
use crate::linalg::product;
use crate::tuning::knob;
use crate::{Result, Runtime};

pub(super) type Linear = Refitted<Logistic>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::committee) struct Logistic {
    classes: Vec<usize>,
    /// A row for each class: a slope for each column, and then the intercept.
    coefficients: Array2<f32>,
    /// The variance of each column among the nodes.
    variances: Array1<f64>,
}

impl Classifier for Logistic {
    const NAME: &'static str = "linear";

    fn prior_weight(_: &View) -> f64 {
        knob("L_W", 0.3)
    }

    /// Conjugate gradients from the last fit, each step sized by the curvature along it.
    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()> {
        let (count, width) = training.rows.dim();
        let view = training.view;
        let mut rows = Array2::ones((count, width + 1));
        rows.slice_mut(s![.., ..width]).assign(&(&training.rows - &view.mean));
        let mut weights = Array2::<f32>::zeros((training.classes.len(), width + 1));
        for (old, class) in self.coefficients.rows().into_iter().zip(&self.classes) {
            if let Ok(at) = training.classes.binary_search(class) {
                weights.row_mut(at).assign(&old);
                weights[(at, width)] += old.slice(s![..width]).dot(&view.mean);
            }
        }
        // The prior variance of each slope grows with its size in the last fit.
        let usual = knob("L_C", 30.0) as f32;
        let sparse = if view.has_own_columns { knob("L_SPARSE", 0.5) as f32 } else { 0.0 };
        let sizes = weights.slice(s![.., ..width]).pow2().sum_axis(Axis(0)).sqrt();
        let mean_size = sizes.mean().unwrap_or(0.0).max(1e-9);
        let mut penalties = Array1::from_elem(width + 1, 1.0 / knob("L_BIAS", 4.0) as f32);
        for (penalty, size) in penalties.iter_mut().zip(&sizes) {
            *penalty = 1.0 / (usual * (1.0 - sparse + sparse * size / mean_size));
        }
        let scaling = (rows.pow2().sum_axis(Axis(0)) * 0.1 + &penalties).recip();

        let mut logits = product(weights.view(), rows.t());
        let (mut direction, mut last) = (Array2::zeros(weights.dim()), None::<(Array2<f32>, f32)>);
        let steps =
            knob("L_STEPS", 8.0) as usize * if training.lesson.round.len() > 1 { 4 } else { 1 };
        for _ in 0..steps {
            runtime.check()?;
            let chances = softmax(logits.clone());
            let mut errors = chances.clone();
            training
                .labels
                .iter()
                .enumerate()
                .for_each(|(row, &class)| errors[(class, row)] -= 1.0);
            let slope = product(errors.view(), rows.view()) + &weights * &penalties;
            let scaled = &slope * &scaling;
            let size = (&slope * &scaled).sum();
            if size < 1e-4 {
                break;
            }
            let carried =
                last.map_or(0.0, |(old, norm)| ((size - (old * &scaled).sum()) / norm).max(0.0));
            direction = direction * carried - scaled;
            let moves = product(direction.view(), rows.t());
            let weighted = &chances * &moves;
            let curvature = (&weighted * &moves).sum() - weighted.sum_axis(Axis(0)).pow2().sum()
                + (direction.pow2() * &penalties).sum();
            let farthest = moves.fold(1e-9f32, |most, &moved| most.max(moved.abs()));
            // The curvature says little about where a logit has moved by more than this.
            let step =
                (-(&slope * &direction).sum() / curvature).clamp(-2.0 / farthest, 2.0 / farthest);
            weights.scaled_add(step, &direction);
            logits.scaled_add(step, &moves);
            last = Some((slope, size));
        }
        let shifts = weights.slice(s![.., ..width]).dot(&view.mean);
        weights.column_mut(width).scaled_add(-1.0, &shifts);
        (self.coefficients, self.classes) = (weights, training.classes.to_vec());
        self.variances = view.covariance.diag().to_owned();
        Ok(())
    }

    fn scores(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        let (slopes, intercepts) = self.coefficients.view().split_at(Axis(1), rows.ncols());
        product(slopes, rows.t()) + intercepts
    }

    fn importances(&self) -> Option<Array1<f64>> {
        let slopes = self.coefficients.slice(s![.., ..self.variances.len()]);
        Some(slopes.pow2().sum_axis(Axis(0)).mapv(f64::from) * &self.variances)
    }
}
