//! The weights that pool scores into probabilities, as the softmax of their weighted sum.
//!
//! They are fitted to how each input scored each answer before that answer was known, which is
//! sound however the questions were chosen. After Wolpert, *Stacked Generalization* (1992).

use std::collections::VecDeque;
use std::iter::zip;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, array, s};
use serde::{Deserialize, Serialize};

use crate::linalg::solve_positive;
use crate::{Answers, Result, tuning};

const NEWTON_STEPS: usize = 12;

/// How the inputs scored a row before it was answered.
#[derive(Clone, Serialize, Deserialize)]
struct Forecast {
    row: usize,
    /// The answer, and the classes that were likeliest.
    classes: Vec<usize>,
    /// A row for each of those classes, and a column for each input.
    scores: Array2<f64>,
}

/// The first input is the vote, and the others are members' log-odds.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Stack {
    priors: Array1<f64>,
    forecasts: VecDeque<Forecast>,
    weights: Array1<f64>,
    trial: Option<Trial>,
}

/// Where the vote is expected to be best by itself, the others must first forecast better.
#[derive(Clone, Serialize, Deserialize)]
struct Trial {
    vote_alone: Array1<f64>,
    /// The log-odds that all the inputs together are better.
    evidence: f64,
}

impl Stack {
    pub fn new(priors: Vec<f64>, trusts_vote: bool) -> Self {
        let trial = Trial { vote_alone: array![priors[0]], evidence: -tuning::TRIAL_HANDICAP };
        let priors = Array1::from(priors);
        let (weights, trial) = (priors.clone(), trusts_vote.then_some(trial));
        Self { priors, forecasts: VecDeque::new(), weights, trial }
    }

    /// Keeps the forecast of an answer. `scores` has a row for each of `classes`, which are in order.
    pub fn record(&mut self, (row, class): (usize, usize), classes: &[usize], scores: Array2<f64>) {
        let truth = classes.partition_point(|&other| other < class);
        if let Some(Trial { vote_alone, evidence }) = &mut self.trial {
            let chance = |weights| allowing_slips(&chances(scores.view(), weights), truth);
            let gained = (chance(&self.weights) / chance(vote_alone)).ln();
            *evidence = (*evidence + gained).clamp(-tuning::TRIAL_LIMIT, tuning::TRIAL_LIMIT);
        }
        let mut ranks = scores.dot(&self.weights);
        ranks[truth] = f64::INFINITY;
        let mut order: Vec<usize> = (0..classes.len()).collect();
        order.sort_by(|&a, &b| ranks[b].total_cmp(&ranks[a]));
        order.truncate(tuning::FORECAST_CLASSES);
        let classes = order.iter().map(|&at| classes[at]).collect();
        self.forecasts.push_back(Forecast { row, classes, scores: scores.select(Axis(0), &order) });
        if self.forecasts.len() > tuning::MOST_FORECASTS {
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
        let mistakes =
            known.iter().filter(vote_missed).count() as f64 + tuning::VOTE_PRIOR_MISTAKES;
        let need = mistakes / (mistakes + tuning::VOTE_MISTAKES_TOLERATED);
        let mut means = &self.priors * need;
        means[0] = self.priors[0] * (1.0 - need * tuning::VOTE_YIELD);
        maximise_posterior(&mut self.weights, &known, means.view())?;
        if let Some(trial) = &mut self.trial {
            maximise_posterior(&mut trial.vote_alone, &known, self.priors.slice(s![..1]))?;
        }
        Ok(())
    }

    /// The weights to pool with. They are 0 for members too light to be worth computing.
    pub fn weights(&self) -> Array1<f64> {
        if let Some(trial) = self.trial.as_ref().filter(|trial| trial.evidence <= 0.0) {
            let mut weights = Array1::zeros(self.weights.len());
            weights[0] = trial.vote_alone[0];
            return weights;
        }
        let (mut weights, shares) = (self.weights.clone(), as_shares(self.weights.clone()));
        for (weight, share) in weights.iter_mut().zip(shares).skip(1) {
            *weight *= f64::from(share >= tuning::LEAST_STACKED_SHARE);
        }
        weights
    }

    /// Whether the vote is used by itself, as the data are plainly subspaces.
    pub fn trusts_vote(&self) -> bool {
        self.trial.as_ref().is_some_and(|trial| trial.evidence <= 0.0)
    }

    /// Each input's share of the say.
    pub fn shares(&self) -> Array1<f64> {
        as_shares(self.weights())
    }

    /// Like `shares`, but with none left out.
    pub fn fitted_shares(&self) -> Array1<f64> {
        as_shares(self.weights.clone())
    }
}

fn as_shares(mut weights: Array1<f64>) -> Array1<f64> {
    weights[0] /= tuning::LOG_ODDS_PER_SUPPORT;
    &weights / weights.sum()
}

/// The probability of each class (down), from as many inputs (across) as there are weights.
pub(super) fn chances(scores: ArrayView2<f64>, weights: &Array1<f64>) -> Vec<f64> {
    let logits = scores.slice(s![.., ..weights.len()]).dot(weights);
    let best = logits.fold(f64::MIN, |best, &logit| best.max(logit));
    let odds = (logits - best).exp();
    (&odds / odds.sum()).to_vec()
}

/// The chance of an answer, which may be a slip that nothing could have forecast.
pub(super) fn allowing_slips(chances: &[f64], answer: usize) -> f64 {
    (1.0 - tuning::SLIPS) * chances[answer] + tuning::SLIPS / chances.len() as f64
}

/// Of the log-posterior at some weights. The last two fields are scratch space.
struct Derivatives {
    weights: Vec<f64>,
    slope: Array1<f64>,
    curvature: Array2<f64>,
    chances: Vec<f64>,
    expected: Vec<f64>,
}

impl Derivatives {
    fn add(&mut self, (scores, truth): (ArrayView2<f64>, usize), importance: f64) {
        let Self { weights, slope, curvature, chances, expected } = self;
        let scores = scores.as_standard_layout();
        let rows = scores.as_slice().expect("standard layout").chunks_exact(scores.ncols());
        chances.clear();
        chances
            .extend(rows.clone().map(|row| zip(row, &*weights).map(|(a, b)| a * b).sum::<f64>()));
        let best = chances.iter().copied().fold(f64::MIN, f64::max);
        chances.iter_mut().for_each(|logit| *logit = (*logit - best).exp());
        let total: f64 = chances.iter().sum();
        chances.iter_mut().for_each(|odds| *odds /= total);
        expected.clear();
        expected.resize(weights.len(), 0.0);
        for (row, chance) in rows.clone().zip(&*chances) {
            zip(&mut *expected, row).for_each(|(sum, score)| *sum += chance * score);
        }
        // A likely slip says little.
        let share =
            importance * (1.0 - tuning::SLIPS) * chances[truth] / allowing_slips(chances, truth);
        for (slope, (score, mean)) in zip(slope, zip(scores.row(truth), &*expected)) {
            *slope += share * (score - mean);
        }
        let curvature = curvature.as_slice_mut().expect("standard layout");
        for (row, chance) in rows.zip(&*chances).filter(|row| *row.1 > 1e-3) {
            let apart = || zip(row, &*expected).map(|(score, mean)| score - mean);
            for (sums, down) in curvature.chunks_exact_mut(weights.len()).zip(apart()) {
                zip(sums, apart()).for_each(|(sum, across)| *sum += share * chance * down * across);
            }
        }
    }
}

/// Newton's method from the present `weights`, each with a gamma prior that peaks at its `usual`.
fn maximise_posterior(
    weights: &mut Array1<f64>,
    known: &[(ArrayView2<f64>, usize)],
    usual: ArrayView1<f64>,
) -> Result<()> {
    let mut firmness = Array1::from_elem(weights.len(), tuning::WEIGHT_FIRMNESS);
    firmness[0] = tuning::VOTE_WEIGHT_FIRMNESS;
    for _ in 0..NEWTON_STEPS {
        let mut derivatives = Derivatives {
            weights: weights.to_vec(),
            slope: &firmness * (weights.recip() - usual.recip()),
            curvature: Array2::from_diag(&(&firmness / weights.pow2())),
            chances: Vec::new(),
            expected: Vec::new(),
        };
        for (age, &forecast) in known.iter().enumerate() {
            // Early forecasts came from members that knew less.
            let recency = ((age + 1) as f64 / known.len() as f64).sqrt();
            derivatives.add(forecast, recency);
        }
        let Derivatives { slope, curvature, .. } = derivatives;
        let step = solve_positive(curvature.view(), slope.view().insert_axis(Axis(1)))?;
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
