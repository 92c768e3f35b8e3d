//! How right the labels are likely to be, and whether the answers teach anything.

use ndarray::{Array2, CowArray, Ix2};

use super::learning::Committee;
use super::pooling::Outcome;
use super::prepared::Prepared;
use super::probabilities::softened;
use crate::{Result, Runtime, tuning};

/// The share of the unanswered rows whose labels are wrong. It is no guarantee.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// What the probabilities imply.
    pub error: f64,
    /// A range that holds the truth about nine times in ten.
    pub range: (f64, f64),
    /// Unset once the answers show that the features do not predict the classes.
    pub is_learning: bool,
}

impl Committee {
    /// The estimate, once two classes have answers. It reads the nodes, and a sample of the rest.
    pub fn estimate(&self, prepared: &Prepared) -> Result<Option<Estimate>> {
        self.check(prepared)?;
        if self.pooling.classes.len() < 2 {
            return Ok(None);
        }
        let error = self.unanswered(prepared)?.error(self.sharpness(prepared)?);
        let outcomes = &self.pooling.outcomes;
        let recent = &outcomes[outcomes.len().saturating_sub(tuning::RECENT_FORECASTS)..];
        let misses = recent.iter().filter(|outcome| outcome.forecast != outcome.answer).count();
        // The questions are the hardest rows, so if they are forecast well little can be wrong.
        let miss_rate = (misses + 1) as f64 / (recent.len() + 2) as f64;
        let (lasting, fading) = tuning::RANGE_SPREAD;
        let spread = (lasting + fading / (self.answers.pairs().len() as f64).sqrt())
            * (error * (1.0 - error)).powf(tuning::RANGE_POWER)
            * miss_rate.sqrt();
        let range = ((error - tuning::RANGE_BELOW * spread).max(0.0), (error + spread).min(1.0));
        Ok(Some(Estimate { error, range, is_learning: is_learning(outcomes, self.columns) }))
    }

    /// The power to raise the probabilities to. It is below 1 only while nothing is being learned,
    /// when the labels can be no better than always giving the commonest answer.
    pub(super) fn sharpness(&self, prepared: &Prepared) -> Result<f32> {
        let outcomes = &self.pooling.outcomes;
        if is_learning(outcomes, self.columns) {
            return Ok(1.0);
        }
        let by_chance = 1.0 - answer_shares(outcomes, self.columns).into_iter().fold(0.0, f64::max);
        let (unanswered, mut low, mut high) = (self.unanswered(prepared)?, 0.01, 1.0);
        for _ in 0..8 {
            let middle = (low + high) / 2.0;
            let is_too_sure = unanswered.error(middle) < by_chance;
            *(if is_too_sure { &mut high } else { &mut low }) = middle;
        }
        Ok(high)
    }

    fn unanswered(&self, prepared: &Prepared) -> Result<Unanswered<'_>> {
        let (pool, points) = (&prepared.pool, &prepared.points);
        let answered = self.answered_nodes(prepared);
        let open = |(&count, answer): (&usize, &Option<usize>)| {
            if answer.is_none() { count as f64 } else { 0.0 }
        };
        let mut parts = vec![(
            self.pooling.probabilities.view().into(),
            pool.counts.iter().zip(&answered).map(open).collect(),
        )];
        let in_pool: usize = pool.counts.iter().sum();
        // The copies of an answered row follow its answer.
        let mut rows = (in_pool - answered.iter().flatten().count()) as f64;

        // Nodes are the most typical rows, so they would flatter the rest.
        let is_open = |&point: &u32| {
            pool.node_of(point as usize).is_none()
                && self.answers.class_of(points.firsts[point as usize] as usize).is_none()
        };
        let sample: Vec<u32> =
            (0..points.len() as u32).filter(is_open).take(tuning::ESTIMATE_SAMPLE).collect();
        let pairs = self.answers.pairs().iter();
        let outside = prepared.rows()
            - in_pool
            - pairs.filter(|pair| prepared.placement.node(pair.0).is_none()).count();
        rows += outside as f64;
        if !sample.is_empty() {
            let share = outside as f64 / sample.len() as f64;
            let chances: Array2<f32> = self.pooled(
                prepared,
                &prepared.placement,
                &points.rows_of(sample),
                Runtime::new(1),
            )?;
            let weights = vec![share; chances.ncols()];
            parts.push((chances.into(), weights));
        }
        Ok(Unanswered { parts, rows })
    }
}

/// The probabilities of the unanswered rows.
struct Unanswered<'a> {
    /// Tables with a row for each class, and the number of rows that each column stands for.
    parts: Vec<(CowArray<'a, f32, Ix2>, Vec<f64>)>,
    rows: f64,
}

impl Unanswered<'_> {
    /// The mean chance of a wrong label.
    fn error(&self, sharpness: f32) -> f64 {
        let each =
            self.parts.iter().flat_map(|(chances, rows)| chances.columns().into_iter().zip(rows));
        let wrong = each.map(|(chances, rows)| rows * (1.0 - softened(chances, sharpness).1));
        wrong.sum::<f64>() / self.rows.max(1.0)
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
fn is_learning(outcomes: &[Outcome], classes: usize) -> bool {
    // Forecasts that ignore the rows cannot gain on the classes' frequencies, however the rows were
    // chosen. Hits tell less, as a screenful holds just the rows that are hardest to forecast.
    if outcomes.iter().map(|outcome| outcome.gain).sum::<f64>() > tuning::CONVINCING_GAIN {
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
    let Some(all) = excess(0.0).filter(|_| outcomes.len() >= tuning::FORECASTS_TO_JUDGE) else {
        return true;
    };
    let by_chance = outcomes.iter().map(|outcome| shares[outcome.forecast]).sum::<f64>();
    let toss_up = 0.5 - by_chance / outcomes.len() as f64;
    let fails_near = toss_up > all.1 && all.0 + all.1 < tuning::USEFUL_TOSS_UP_SHARE * toss_up;
    let fails_far =
        excess(tuning::FAR_FROM_BORDERS).is_some_and(|far| far.0 + far.1 <= tuning::USEFUL_EXCESS);
    all.0 > tuning::CLEAR_OF_CHANCE * all.1 || !(fails_near || fails_far)
}

#[cfg(test)]
mod tests;
