//! Temperature scaling, which keeps the probabilities honest when the answers teach nothing.

use ndarray::{Array2, ArrayView1, CowArray, Ix2};

use super::combiner::Outcome;
use super::learning::Ensemble;
use crate::committee::members::{odds, tempered};
use crate::committee::prepared::Prepared;
use crate::{Result, Runtime};

/// The points outside the pool on which the estimate is based, beside the nodes.
const ESTIMATE_SAMPLE: usize = 2000;
/// The forecasts that are needed to conclude that nothing is being learned.
const FORECASTS_TO_JUDGE: usize = 40;
/// The forecasts' total gain in log-likelihood from which something is being learned.
const CONVINCING_GAIN: f64 = 4.0;
/// The standard errors by which forecasts must beat chance to count as better.
const CLEAR_OF_CHANCE: f64 = 2.0;
/// The share of the nodes that must be nearer to a border for a row to count as far from one.
const FAR_FROM_BORDERS: f64 = 0.05;
/// The excess of hits over chance that makes forecasts useful far from the borders.
const USEFUL_EXCESS: f64 = 0.25;
/// The excess that makes them useful on a border, as a share of that of a toss-up between two
/// classes.
const USEFUL_TOSS_UP_SHARE: f64 = 0.5;

/// The power to raise the probabilities to. It is below 1 only while nothing is being learned,
/// when the labels can be no better than always giving the commonest answer.
pub(crate) fn inverse_temperature(ensemble: &Ensemble, prepared: &Prepared) -> Result<f32> {
    let outcomes = &ensemble.combiner.outcomes;
    if is_learning(outcomes, ensemble.class_count) {
        return Ok(1.0);
    }
    let by_chance =
        1.0 - answer_shares(outcomes, ensemble.class_count).into_iter().fold(0.0, f64::max);
    let (unanswered, mut low, mut high) = (Unanswered::new(ensemble, prepared)?, 0.01, 1.0);
    for _ in 0..8 {
        let middle = (low + high) / 2.0;
        let is_overconfident = unanswered.error(middle) < by_chance;
        *(if is_overconfident { &mut high } else { &mut low }) = middle;
    }
    Ok(high)
}

/// The probabilities of the unanswered rows.
pub(crate) struct Unanswered<'a> {
    /// Tables with a row for each class, and the number of rows that each column stands for.
    parts: Vec<(CowArray<'a, f32, Ix2>, Vec<f64>)>,
    rows: f64,
}

impl<'a> Unanswered<'a> {
    /// Reads the nodes, and a sample of the other rows.
    pub fn new(ensemble: &'a Ensemble, prepared: &Prepared) -> Result<Self> {
        let (pool, points) = (&prepared.pool, &prepared.points);
        let answered = ensemble.answered_nodes(prepared);
        let open = |(&count, answer): (&usize, &Option<usize>)| {
            if answer.is_none() { count as f64 } else { 0.0 }
        };
        let mut parts = vec![(
            ensemble.consensus(prepared).probabilities.view().into(),
            pool.counts.iter().zip(&answered).map(open).collect(),
        )];
        let in_pool: usize = pool.counts.iter().sum();
        // The copies of an answered row follow its answer.
        let mut rows = (in_pool - answered.iter().flatten().count()) as f64;

        // Nodes are the most typical rows, so they would flatter the rest.
        let is_open = |&point: &u32| {
            pool.node_of(point as usize).is_none()
                && ensemble.answers.class_of(points.firsts[point as usize] as usize).is_none()
        };
        let sample: Vec<u32> =
            (0..points.len() as u32).filter(is_open).take(ESTIMATE_SAMPLE).collect();
        let pairs = ensemble.answers.pairs().iter();
        let outside = prepared.rows()
            - in_pool
            - pairs.filter(|pair| prepared.placement.node(pair.0).is_none()).count();
        rows += outside as f64;
        if !sample.is_empty() {
            let share = outside as f64 / sample.len() as f64;
            let probabilities: Array2<f32> = ensemble.probabilities(
                prepared,
                &prepared.placement,
                &points.rows_of(sample),
                Runtime::new(1),
            )?;
            let weights = vec![share; probabilities.ncols()];
            parts.push((probabilities.into(), weights));
        }
        Ok(Self { parts, rows })
    }

    /// The mean probability of a wrong label.
    pub fn error(&self, inverse_temperature: f32) -> f64 {
        let wrong = self.columns().map(|(probabilities, rows)| {
            rows * (1.0 - tempered(probabilities, inverse_temperature).1)
        });
        wrong.sum::<f64>() / self.rows.max(1.0)
    }

    /// The expected share of the rows with each label (down) and each true class (across).
    pub fn confusion(&self, inverse_temperature: f32) -> Array2<f64> {
        let classes = self.parts[0].0.nrows();
        let mut shares = Array2::zeros((classes, classes));
        for (probabilities, rows) in self.columns() {
            let (label, confidence) = tempered(probabilities, inverse_temperature);
            let share_right = confidence * rows / self.rows.max(1.0);
            shares.row_mut(label).zip_mut_with(&probabilities, |share, &probability| {
                *share +=
                    share_right * odds(probability, probabilities[label], inverse_temperature);
            });
        }
        shares
    }

    /// Each column of probabilities, with the number of rows that it stands for.
    fn columns(&self) -> impl Iterator<Item = (ArrayView1<'_, f32>, &f64)> {
        (self.parts.iter())
            .flat_map(|(probabilities, rows)| probabilities.columns().into_iter().zip(rows))
    }
}

fn answer_shares(outcomes: &[Outcome], classes: usize) -> Vec<f64> {
    let mut shares = vec![0.0; classes];
    outcomes.iter().for_each(|outcome| shares[outcome.answer] += 1.0 / outcomes.len() as f64);
    shares
}

/// Whether forecasts may be right more often than if the answers had nothing to do with them.
///
/// On a border even a good forecast is a toss-up between two classes. So it takes both that the
/// forecasts as a whole are no better than chance, and that they fall well short of a toss-up or
/// are hardly better far from any border.
pub(crate) fn is_learning(outcomes: &[Outcome], classes: usize) -> bool {
    // Forecasts that ignore the rows cannot gain on the classes' frequencies, however the rows were
    // chosen. Hits tell less, as a screenful holds just the rows that are hardest to forecast.
    if outcomes.iter().map(|outcome| outcome.gain).sum::<f64>() > CONVINCING_GAIN {
        return true;
    }
    let shares = answer_shares(outcomes, classes);
    // The mean excess of hits over chance, and its standard error if there is none.
    let excess = |least_depth: f64| {
        let (mut count, mut sum, mut variance) = (0.0, 0.0, 0.0);
        for outcome in outcomes.iter().filter(|outcome| outcome.depth >= least_depth) {
            let by_chance = shares[outcome.forecast];
            count += 1.0;
            sum += f64::from(outcome.forecast == outcome.answer) - by_chance;
            variance += by_chance * (1.0 - by_chance);
        }
        (count > 0.0).then(|| (sum / count, f64::sqrt(variance) / count))
    };
    let Some(all) = excess(0.0).filter(|_| outcomes.len() >= FORECASTS_TO_JUDGE) else {
        return true;
    };
    let by_chance = outcomes.iter().map(|outcome| shares[outcome.forecast]).sum::<f64>();
    let toss_up = 0.5 - by_chance / outcomes.len() as f64;
    let fails_near = toss_up > all.1 && all.0 + all.1 < USEFUL_TOSS_UP_SHARE * toss_up;
    let fails_far = excess(FAR_FROM_BORDERS).is_some_and(|far| far.0 + far.1 <= USEFUL_EXCESS);
    all.0 > CLEAR_OF_CHANCE * all.1 || !(fails_near || fails_far)
}

#[cfg(test)]
mod tests;
