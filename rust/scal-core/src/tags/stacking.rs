//! A logistic regression for each tag, whose weights are drawn towards ones that all tags share.

use ndarray::{Array1, Array2, Array3, ArrayView2, ArrayView3, Axis, Zip, s};

use crate::Result;
use crate::linalg::{product, solve_positive};

const NEWTON_STEPS: usize = 12;
const HALVINGS: usize = 8;
/// A step that lowers the loss by less than this, in nats, is the last.
const TOLERANCE: f64 = 0.05;

/// What is believed of one input's weight before any answer.
#[derive(Clone, Copy, Debug)]
pub struct Prior {
    /// The shared weight's mean, in log-odds for each unit of the input.
    pub mean: f64,
    /// Its standard deviation.
    pub deviation: f64,
    /// That of each tag's weight about the shared one.
    pub by_tag: f64,
}

/// The weights of each tag (down) for each input (across).
pub(super) struct Stack(Array2<f32>);

impl Stack {
    /// The most probable weights, by Newton's method. `inputs` are rows × tags × inputs.
    pub fn fit(
        inputs: ArrayView3<f32>,
        known: ArrayView2<Option<bool>>,
        priors: &[Prior],
    ) -> Result<Self> {
        let examples = (0..known.ncols()).map(|tag| Examples::of(inputs, known, tag)).collect();
        let problem = Problem::new(examples, priors);
        let mut weights = Array2::from_shape_fn((known.ncols() + 1, priors.len()), |(_, input)| {
            priors[input].mean
        });
        let mut loss = problem.loss(weights.view());
        for _ in 0..NEWTON_STEPS {
            let step = problem.newton_point(weights.view())? - &weights;
            let trials = (0..HALVINGS).map(|halvings| &weights + &step / (1 << halvings) as f64);
            let mut scored = trials.map(|trial| (problem.loss(trial.view()), trial));
            let Some((lower, better)) = scored.find(|(trial, _)| *trial < loss) else { break };
            let gain = loss - lower;
            (loss, weights) = (lower, better);
            if gain < TOLERANCE {
                break;
            }
        }
        Ok(Self(weights.slice(s![1.., ..]).mapv(|weight| weight as f32)))
    }

    /// The log-odds of each tag (across) for each row (down).
    pub fn logits(&self, inputs: &Array3<f32>) -> Array2<f32> {
        let mut logits = Array2::zeros((inputs.dim().0, inputs.dim().1));
        for (input, weights) in inputs.axis_iter(Axis(2)).zip(self.0.columns()) {
            Zip::from(&mut logits)
                .and(input)
                .and_broadcast(weights)
                .for_each(|logit, value, weight| *logit += value * weight);
        }
        logits
    }
}

pub(super) fn logistic(logit: f32) -> f32 {
    1.0 / (1.0 + (-logit).exp())
}

/// One tag's known cells: their inputs, and 1 or 0.
struct Examples {
    inputs: Array2<f64>,
    targets: Array1<f64>,
}

impl Examples {
    fn of(inputs: ArrayView3<f32>, known: ArrayView2<Option<bool>>, tag: usize) -> Self {
        let cells = known.column(tag);
        let rows: Vec<usize> = (0..cells.len()).filter(|&row| cells[row].is_some()).collect();
        let input = |(at, input): (usize, usize)| f64::from(inputs[(rows[at], tag, input)]);
        Self {
            inputs: Array2::from_shape_fn((rows.len(), inputs.dim().2), input),
            targets: cells.iter().flatten().map(|&has| f64::from(has)).collect(),
        }
    }
}

/// The negative log posterior. Its weights have the shared ones in a first row, then each tag's.
struct Problem {
    examples: Vec<Examples>,
    means: Array1<f64>,
    shared_precisions: Array1<f64>,
    tag_precisions: Array1<f64>,
}

impl Problem {
    fn new(examples: Vec<Examples>, priors: &[Prior]) -> Self {
        Self {
            examples,
            means: priors.iter().map(|prior| prior.mean).collect(),
            shared_precisions: priors.iter().map(|prior| prior.deviation.powi(-2)).collect(),
            tag_precisions: priors.iter().map(|prior| prior.by_tag.powi(-2)).collect(),
        }
    }

    fn loss(&self, weights: ArrayView2<f64>) -> f64 {
        let shared = weights.row(0);
        let mut loss = (&shared - &self.means).pow2().dot(&self.shared_precisions) / 2.0;
        for (examples, own) in self.examples.iter().zip(weights.rows().into_iter().skip(1)) {
            loss += (&own - &shared).pow2().dot(&self.tag_precisions) / 2.0;
            for (logit, target) in examples.inputs.dot(&own).into_iter().zip(&examples.targets) {
                loss += logit.max(0.0) + (-logit.abs()).exp().ln_1p() - target * logit;
            }
        }
        loss
    }

    /// The minimum of the quadratic approximation. Each tag's weights are eliminated first, so the
    /// cost grows only in proportion to the tags.
    fn newton_point(&self, weights: ArrayView2<f64>) -> Result<Array2<f64>> {
        let (pull, width) = (Array2::from_diag(&self.tag_precisions), weights.ncols());
        let mut curvature = Array2::from_diag(&self.shared_precisions);
        let mut moment = &self.means * &self.shared_precisions;
        let mut by_tag = Vec::new();
        for (Examples { inputs, targets }, own) in
            self.examples.iter().zip(weights.rows().into_iter().skip(1))
        {
            let logits = inputs.dot(&own);
            let chances = logits.mapv(|logit| 1.0 / (1.0 + (-logit).exp()));
            let variances = &chances * &(1.0 - &chances);
            let weighted = inputs * &variances.view().insert_axis(Axis(1));
            let working = (&variances * &logits + targets - &chances).dot(inputs);
            let hessian = product(weighted.t(), inputs.view()) + &pull;
            let inverse = solve_positive(hessian.view(), Array2::eye(width).view())?;
            let (alone, following) = (inverse.dot(&working), inverse * &self.tag_precisions);
            curvature += &(&pull - &product(pull.view(), following.view()));
            moment += &(&alone * &self.tag_precisions);
            by_tag.push((alone, following));
        }
        let shared = solve_positive(curvature.view(), moment.insert_axis(Axis(1)).view())?;
        let (shared, mut point) = (shared.column(0), Array2::zeros(weights.dim()));
        point.row_mut(0).assign(&shared);
        for ((alone, following), mut own) in
            by_tag.into_iter().zip(point.rows_mut().into_iter().skip(1))
        {
            own.assign(&(alone + following.dot(&shared)));
        }
        Ok(point)
    }
}
