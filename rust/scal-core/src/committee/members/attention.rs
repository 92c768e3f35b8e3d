//! Logistic regression on a weighted mean of each row's tokens, with weights that are learned too.
//!
//! An encoder's own mean drowns the one word that decides a class, such as a question's first. Here
//! a token's weight is the softmax of its product with a *query*. After Ilse, Tomczak and Welling,
//! *Attention-based Deep Multiple Instance Learning* (2018).

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::classifier::{Classifier, Refitted, Training};
use super::probabilities::softmax;
use crate::committee::view::View;
use crate::linalg::{product, thin_product};
use crate::simd::{fast_exp, vectorised};
use crate::{Result, Runtime, lbfgs};

/// The prior standard deviation of the query's entries, for tokens of unit length.
const QUERY_DEVIATION: f32 = 10.0;
/// That of the classes' weights.
const WEIGHT_DEVIATION: f32 = 7.0;
/// That of the intercepts.
const INTERCEPT_DEVIATION: f32 = 2.0;
/// The steps of a fit.
const ATTENTION_STEPS: usize = 20;
/// The latest answers, to which it is fitted.
const ATTENTION_ANSWERS: usize = 2048;
/// The running sums of an inner product, which fill the widest vector register.
const LANES: usize = 16;

pub(super) type Attention = Refitted<AttentionPooling>;

/// A query that pools tokens, and a linear classifier of the result.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct AttentionPooling {
    /// The root mean square of the tokens' lengths.
    spread: f32,
    /// In units of their prior deviations: the query in the first row, and then each class's
    /// weights. The last column has the intercepts.
    parameters: Array2<f32>,
}

/// The parameters in the units of the tokens' bytes.
struct Coefficients {
    query: Vec<f32>,
    weights: Array2<f32>,
    /// A column.
    intercepts: Array2<f32>,
}

impl Coefficients {
    fn new(parameters: ArrayView2<f32>, spread: f32) -> Self {
        Self {
            query: (&parameters.slice(s![0, ..-1]) * (QUERY_DEVIATION / spread)).to_vec(),
            weights: &parameters.slice(s![1.., ..-1]) * (WEIGHT_DEVIATION / spread),
            intercepts: &parameters.slice(s![1.., -1..]) * INTERCEPT_DEVIATION,
        }
    }

    /// The log-odds of each class (down) for each pooled row (across).
    fn logits(&self, pooled: ArrayView2<f32>) -> Array2<f32> {
        thin_product(self.weights.view(), pooled) + &self.intercepts
    }
}

#[inline(always)]
fn dot(token: &[i8], vector: &[f32]) -> f32 {
    let ((bytes, last_bytes), (entries, last_entries)) =
        (token.as_chunks::<LANES>(), vector.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (bytes, entries) in bytes.iter().zip(entries) {
        for lane in 0..LANES {
            sums[lane] += f32::from(bytes[lane]) * entries[lane];
        }
    }
    // By halves, since a sum in order would take longer than the products.
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            sums[lane] += sums[lane + half];
        }
    }
    let rest = last_bytes.iter().zip(last_entries);
    sums[0] + rest.map(|(&byte, entry)| f32::from(byte) * entry).sum::<f32>()
}

#[inline(always)]
fn add_scaled(sum: &mut [f32], scale: f32, token: &[i8]) {
    for (sum, &byte) in sum.iter_mut().zip(token) {
        *sum += scale * f32::from(byte);
    }
}

/// Each row's weighted mean of its tokens, and the weights of all the tokens in order.
fn pool(rows: &[&[i8]], query: &[f32]) -> (Array2<f32>, Vec<f32>) {
    let width = query.len();
    let (mut pooled, mut all) = (Array2::zeros((rows.len(), width)), Vec::new());
    let means = pooled.as_slice_mut().expect("standard layout").chunks_exact_mut(width);
    vectorised(
        #[inline(always)]
        || {
            for (mean, tokens) in means.zip(rows) {
                let first = all.len();
                for token in tokens.chunks_exact(width) {
                    all.push(dot(token, query));
                }
                let weights = &mut all[first..];
                let best = weights.iter().copied().fold(f32::MIN, f32::max);
                for weight in &mut *weights {
                    *weight = fast_exp((*weight - best).max(-40.0));
                }
                let total: f32 = weights.iter().sum();
                for (weight, token) in weights.iter_mut().zip(tokens.chunks_exact(width)) {
                    *weight /= total;
                    add_scaled(mean, *weight, token);
                }
            }
        },
    );
    (pooled, all)
}

/// The loss's gradient by the query, from that by each pooled row.
fn query_gradient(
    rows: &[&[i8]],
    (pooled, weights): &(Array2<f32>, Vec<f32>),
    by_pooled: ArrayView2<f32>,
) -> Array1<f32> {
    let (width, mut weights) = (pooled.ncols(), weights.iter());
    let mut gradient = vec![0.0; width];
    for ((tokens, mean), by_mean) in rows.iter().zip(pooled.rows()).zip(by_pooled.rows()) {
        let (at_mean, by_mean) = (mean.dot(&by_mean), by_mean.to_slice().expect("contiguous"));
        vectorised(
            #[inline(always)]
            || {
                for (token, weight) in tokens.chunks_exact(width).zip(&mut weights) {
                    add_scaled(&mut gradient, weight * (dot(token, by_mean) - at_mean), token);
                }
            },
        );
    }
    gradient.into()
}

/// The negative log-posterior of some parameters, and its gradient.
fn loss(
    parameters: ArrayView2<f32>,
    (rows, labels): (&[&[i8]], &[usize]),
    spread: f32,
) -> (f32, Array2<f32>) {
    let coefficients = Coefficients::new(parameters, spread);
    let pooling = pool(rows, &coefficients.query);
    let mut errors = softmax(coefficients.logits(pooling.0.view()));
    let mut value = parameters.pow2().sum() / 2.0;
    for (row, &class) in labels.iter().enumerate() {
        value -= errors[(class, row)].ln();
        errors[(class, row)] -= 1.0;
    }
    let by_pooled = product(errors.t(), coefficients.weights.view());
    let by_query = query_gradient(rows, &pooling, by_pooled.view());
    let by_weights = product(errors.view(), pooling.0.view());
    let mut gradient = parameters.to_owned();
    gradient.slice_mut(s![0, ..-1]).scaled_add(QUERY_DEVIATION / spread, &by_query);
    gradient.slice_mut(s![1.., ..-1]).scaled_add(WEIGHT_DEVIATION / spread, &by_weights);
    gradient.slice_mut(s![1.., -1]).scaled_add(INTERCEPT_DEVIATION, &errors.sum_axis(Axis(1)));
    (value, gradient)
}

impl Classifier for AttentionPooling {
    const NAME: &'static str = "attention";

    fn suits(view: &View) -> bool {
        view.tokens.is_some()
    }

    fn fit(&mut self, training: &Training, runtime: Runtime) -> Result<()> {
        let tokens = training.view.tokens.as_ref().expect("the view suits it");
        let first = training.labels.len().saturating_sub(ATTENTION_ANSWERS);
        let answers = (&training.tokens[first..], &training.labels[first..]);
        let shape = (1 + training.classes.len(), tokens.width + 1);
        let objective = |point: &Array1<f32>| {
            let parameters = point.view().into_shape_with_order(shape).expect("that many");
            let (value, gradient) = loss(parameters, answers, tokens.spread);
            (value, gradient.into_flat())
        };
        // From zero each time: a query that suited the first few answers is hard to leave.
        let start = Array1::zeros(shape.0 * shape.1);
        let found = lbfgs::minimise(start, objective, ATTENTION_STEPS, runtime)?;
        self.parameters = found.into_shape_with_order(shape).expect("that many");
        self.spread = tokens.spread;
        Ok(())
    }

    fn pooled(&self, tokens: &[&[i8]]) -> Option<Array2<f32>> {
        Some(pool(tokens, &Coefficients::new(self.parameters.view(), self.spread).query).0)
    }

    fn scores(&self, pooled: ArrayView2<f32>) -> Array2<f32> {
        Coefficients::new(self.parameters.view(), self.spread).logits(pooled)
    }

    /// Equal scores for every row: it can fit any answer, so it abstains.
    fn leave_one_out(&self, count: usize) -> Vec<(usize, Array1<f32>)> {
        (0..count).map(|row| (row, Array1::zeros(self.parameters.nrows() - 1))).collect()
    }
}

#[cfg(test)]
mod tests;
