//! The weights that combine scores into probabilities, as the softmax of their weighted sum.
//!
//! They are fitted to how each input scored each answer before that answer was known, which is
//! sound however the questions were chosen. After Wolpert, *Stacked Generalization* (1992).

use std::collections::VecDeque;
use std::iter::zip;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, array, s};
use serde::{Deserialize, Serialize};

use crate::linalg::solve_positive;
use crate::{Answers, Result};

/// The log-odds that a margin of 1 in the vote stands for, before any answer has tested it.
pub(super) const VOTE_PRIOR_WEIGHT: f64 = 12.0;
/// The log-odds that a unit of the vote's support counts as, when shares of weight are compared.
const LOG_ODDS_PER_SUPPORT: f64 = 6.0;
/// The mistakes of the vote at which the other members get half their prior weights.
const VOTE_MISTAKES_TOLERATED: f64 = 3.0;
/// The part of its prior weight that the vote gives up as the other members gain theirs.
const VOTE_PRIOR_DISCOUNT: f64 = 0.5;
/// The mistakes that the vote begins with.
const VOTE_PRIOR_MISTAKES: f64 = 0.3;
/// The shape, less 1, of the gamma prior on a member's weight. The smaller, the sooner it can
/// vanish.
const WEIGHT_PRIOR_SHAPE: f64 = 0.5;
/// The shape, less 1, of the gamma prior on the vote's weight.
const VOTE_PRIOR_SHAPE: f64 = 1.0;
/// The share of the weight below which a member is left out.
const LEAST_STACKED_SHARE: f64 = 0.03;
/// The log-likelihood that the stack must gain on the vote before it is used, on data that are
/// plainly subspaces.
const GATE_HANDICAP: f64 = 2.0;
/// The bound on a gate's evidence, so that either side can come back.
const GATE_LIMIT: f64 = 4.0;
/// The share of the answers that are taken to be random errors.
const LABEL_NOISE: f64 = 0.02;
/// The classes of which a forecast keeps the scores.
const FORECAST_CLASSES: usize = 16;
/// The latest forecasts, to which the weights are fitted.
const MOST_FORECASTS: usize = 1024;
/// The probability up to which classes are pooled in the Hessian, which saves time.
const FAINT_PROBABILITY: f64 = 1e-3;
const NEWTON_STEPS: usize = 12;

/// The scores that the inputs gave a row before it was answered.
#[derive(Clone, Serialize, Deserialize)]
struct Forecast {
    row: usize,
    /// The answer, and the classes that were likeliest.
    classes: Vec<usize>,
    /// The scores: a row for each of those classes, and a column for each input.
    scores: Array2<f64>,
}

/// The stacking weights, with the forecasts that they are fitted to. The first input is the vote,
/// and the others are members' log-odds.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stack {
    priors: Array1<f64>,
    forecasts: VecDeque<Forecast>,
    weights: Array1<f64>,
    gate: Option<Gate>,
}

/// A sequential test that keeps the vote alone, where it is expected to be best, until all the
/// inputs together forecast better.
#[derive(Clone, Serialize, Deserialize)]
struct Gate {
    vote_alone: Array1<f64>,
    /// The log-odds that all the inputs together are better.
    evidence: f64,
}

impl Stack {
    pub fn new(priors: Vec<f64>, trusts_vote: bool) -> Self {
        let gate = Gate { vote_alone: array![priors[0]], evidence: -GATE_HANDICAP };
        let priors = Array1::from(priors);
        let (weights, gate) = (priors.clone(), trusts_vote.then_some(gate));
        Self { priors, forecasts: VecDeque::new(), weights, gate }
    }

    /// Keeps the forecast of an answer. `scores` has a row for each of `classes`, which are in
    /// order.
    pub fn record(&mut self, (row, class): (usize, usize), classes: &[usize], scores: Array2<f64>) {
        let truth = classes.partition_point(|&other| other < class);
        if let Some(Gate { vote_alone, evidence }) = &mut self.gate {
            let probability =
                |weights| with_label_noise(&probabilities(scores.view(), weights), truth);
            let gained = (probability(&self.weights) / probability(vote_alone)).ln();
            *evidence = (*evidence + gained).clamp(-GATE_LIMIT, GATE_LIMIT);
        }
        let mut ranks = scores.dot(&self.weights);
        ranks[truth] = f64::INFINITY;
        let mut order: Vec<usize> = (0..classes.len()).collect();
        order.sort_by(|&a, &b| ranks[b].total_cmp(&ranks[a]));
        order.truncate(FORECAST_CLASSES);
        let classes = order.iter().map(|&at| classes[at]).collect();
        self.forecasts.push_back(Forecast { row, classes, scores: scores.select(Axis(0), &order) });
        if self.forecasts.len() > MOST_FORECASTS {
            self.forecasts.pop_front();
        }
    }

    /// Fits the weights to the forecasts, under the answers as they stand after any corrections.
    pub fn fit(&mut self, answers: &Answers) -> Result<()> {
        let known: Vec<(ArrayView2<f64>, usize)> = (self.forecasts.iter())
            .filter_map(|Forecast { row, classes, scores }| {
                let truth = classes.iter().position(|&class| Some(class) == answers.class_of(*row));
                Some((scores.view(), truth?))
            })
            .collect();
        let vote_missed = |(scores, truth): &&(ArrayView2<f64>, usize)| {
            scores.column(0).iter().any(|&support| support > scores[(*truth, 0)])
        };
        // While the vote has made few mistakes, there is little call for the others.
        let mistakes = known.iter().filter(vote_missed).count() as f64 + VOTE_PRIOR_MISTAKES;
        let need = mistakes / (mistakes + VOTE_MISTAKES_TOLERATED);
        let mut modes = &self.priors * need;
        modes[0] = self.priors[0] * (1.0 - need * VOTE_PRIOR_DISCOUNT);
        maximise_posterior(&mut self.weights, &known, modes.view())?;
        if let Some(gate) = &mut self.gate {
            maximise_posterior(&mut gate.vote_alone, &known, self.priors.slice(s![..1]))?;
        }
        Ok(())
    }

    /// The weights to combine with. They are 0 for members too light to be worth computing.
    pub fn weights(&self) -> Array1<f64> {
        if let Some(gate) = self.gate.as_ref().filter(|gate| gate.evidence <= 0.0) {
            let mut weights = Array1::zeros(self.weights.len());
            weights[0] = gate.vote_alone[0];
            return weights;
        }
        let (mut weights, shares) = (self.weights.clone(), as_shares(self.weights.clone()));
        for (weight, share) in weights.iter_mut().zip(shares).skip(1) {
            *weight *= f64::from(share >= LEAST_STACKED_SHARE);
        }
        weights
    }

    /// The row of each forecast, oldest first, with the probability that the present weights give
    /// to each class that it kept.
    pub fn forecasts(&self) -> Vec<(usize, Vec<(usize, f64)>)> {
        let weights = self.weights();
        let weighed = |Forecast { row, classes, scores }: &Forecast| {
            (*row, zip(classes.iter().copied(), probabilities(scores.view(), &weights)).collect())
        };
        self.forecasts.iter().map(weighed).collect()
    }

    /// Whether the vote is used by itself, as the data are plainly subspaces.
    pub fn trusts_vote(&self) -> bool {
        self.gate.as_ref().is_some_and(|gate| gate.evidence <= 0.0)
    }

    /// Each input's share of the weight.
    pub fn shares(&self) -> Array1<f64> {
        as_shares(self.weights())
    }

    /// Each input's share of the fitted weights, with none left out.
    pub fn fitted_shares(&self) -> Array1<f64> {
        as_shares(self.weights.clone())
    }
}

fn as_shares(mut weights: Array1<f64>) -> Array1<f64> {
    weights[0] /= LOG_ODDS_PER_SUPPORT;
    &weights / weights.sum()
}

/// The probability of each class (down), from as many inputs (across) as there are weights.
pub(super) fn probabilities(scores: ArrayView2<f64>, weights: &Array1<f64>) -> Vec<f64> {
    let logits = scores.slice(s![.., ..weights.len()]).dot(weights);
    let best = logits.fold(f64::MIN, |best, &logit| best.max(logit));
    let odds = (logits - best).exp();
    (&odds / odds.sum()).to_vec()
}

/// The probability of an answer, which may be a random error that nothing could have forecast.
pub(super) fn with_label_noise(probabilities: &[f64], answer: usize) -> f64 {
    (1.0 - LABEL_NOISE) * probabilities[answer] + LABEL_NOISE / probabilities.len() as f64
}

/// The gradient and negative Hessian of the log-posterior at some weights. The last three fields
/// are scratch space.
struct Derivatives {
    weights: Vec<f64>,
    gradient: Array1<f64>,
    neg_hessian: Array2<f64>,
    probabilities: Vec<f64>,
    expected: Vec<f64>,
    faint: Vec<f64>,
}

impl Derivatives {
    fn add(&mut self, (scores, truth): (ArrayView2<f64>, usize), importance: f64) {
        let Self { weights, gradient, neg_hessian, probabilities, expected, faint } = self;
        let scores = scores.as_standard_layout();
        let rows = scores.as_slice().expect("standard layout").chunks_exact(scores.ncols());
        probabilities.clear();
        probabilities
            .extend(rows.clone().map(|row| zip(row, &*weights).map(|(a, b)| a * b).sum::<f64>()));
        let best = probabilities.iter().copied().fold(f64::MIN, f64::max);
        probabilities.iter_mut().for_each(|logit| *logit = (*logit - best).exp());
        let total: f64 = probabilities.iter().sum();
        probabilities.iter_mut().for_each(|odds| *odds /= total);
        expected.clear();
        expected.resize(weights.len(), 0.0);
        for (row, probability) in rows.clone().zip(&*probabilities) {
            zip(&mut *expected, row).for_each(|(sum, score)| *sum += probability * score);
        }
        // An answer that is likely to be an error says little.
        let share = importance * (1.0 - LABEL_NOISE) * probabilities[truth]
            / with_label_noise(probabilities, truth);
        for (entry, (score, mean)) in zip(gradient, zip(scores.row(truth), &*expected)) {
            *entry += share * (score - mean);
        }
        let neg_hessian = neg_hessian.as_slice_mut().expect("standard layout");
        let mut add_curvature = |row: &[f64], probability: f64| {
            let deviations = || zip(row, &*expected).map(|(score, mean)| score - mean);
            for (sums, down) in neg_hessian.chunks_exact_mut(weights.len()).zip(deviations()) {
                zip(sums, deviations())
                    .for_each(|(sum, across)| *sum += share * probability * down * across);
            }
        };
        // Where every forecast is sure and right, the faint classes hold all the curvature. Without
        // it the steps overshoot, and the weights swing from one answer to the next.
        faint.clear();
        faint.resize(weights.len(), 0.0);
        let mut faint_total = 0.0;
        for (row, &probability) in rows.zip(&*probabilities) {
            if probability > FAINT_PROBABILITY {
                add_curvature(row, probability);
            } else {
                faint_total += probability;
                zip(&mut *faint, row).for_each(|(sum, score)| *sum += probability * score);
            }
        }
        if faint_total > f64::EPSILON {
            faint.iter_mut().for_each(|sum| *sum /= faint_total);
            add_curvature(faint.as_slice(), faint_total);
        }
    }
}

/// Newton's method from the present `weights`, each with a gamma prior that peaks at its entry of
/// `modes`.
fn maximise_posterior(
    weights: &mut Array1<f64>,
    known: &[(ArrayView2<f64>, usize)],
    modes: ArrayView1<f64>,
) -> Result<()> {
    let mut shapes = Array1::from_elem(weights.len(), WEIGHT_PRIOR_SHAPE);
    shapes[0] = VOTE_PRIOR_SHAPE;
    for _ in 0..NEWTON_STEPS {
        let mut derivatives = Derivatives {
            weights: weights.to_vec(),
            gradient: &shapes * (weights.recip() - modes.recip()),
            neg_hessian: Array2::from_diag(&(&shapes / weights.pow2())),
            probabilities: Vec::new(),
            expected: Vec::new(),
            faint: Vec::new(),
        };
        for (age, &forecast) in known.iter().enumerate() {
            // Early forecasts came from members that knew less.
            let recency = ((age + 1) as f64 / known.len() as f64).sqrt();
            derivatives.add(forecast, recency);
        }
        let Derivatives { gradient, neg_hessian, .. } = derivatives;
        let step = solve_positive(neg_hessian.view(), gradient.view().insert_axis(Axis(1)))?;
        let ratios = &step.column(0) / &*weights;
        // No weight may more than double, or lose more than three quarters, in one step.
        let excess = ratios.fold(1.0f64, |most, &ratio| most.max(ratio).max(-ratio / 0.75));
        weights.scaled_add(1.0 / excess, &step.column(0));
        if ratios.iter().all(|ratio| ratio.abs() < 0.1) {
            break;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests;
