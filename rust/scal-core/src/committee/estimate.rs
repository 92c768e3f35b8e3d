//! How right the labels are likely to be, and whether the answers teach anything.

use super::learning::Committee;
use super::pooling::Outcome;
use super::prepared::Prepared;
use super::probabilities::softened;
use crate::{Result, tuning};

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
    /// The estimate, once two classes have answers. It reads only the nodes.
    pub fn estimate(&self, prepared: &Prepared) -> Result<Option<Estimate>> {
        self.check(prepared)?;
        if self.pooling.classes.len() < 2 {
            return Ok(None);
        }
        let error = self.implied_error(prepared, self.sharpness(prepared));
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
    pub(super) fn sharpness(&self, prepared: &Prepared) -> f32 {
        let outcomes = &self.pooling.outcomes;
        if is_learning(outcomes, self.columns) {
            return 1.0;
        }
        let by_chance = 1.0 - answer_shares(outcomes, self.columns).into_iter().fold(0.0, f64::max);
        let (mut low, mut high) = (0.01, 1.0);
        for _ in 0..8 {
            let middle = (low + high) / 2.0;
            let is_too_sure = self.implied_error(prepared, middle) < by_chance;
            *(if is_too_sure { &mut high } else { &mut low }) = middle;
        }
        high
    }

    /// The mean chance of a wrong label, over the rows of the unanswered nodes.
    fn implied_error(&self, prepared: &Prepared, sharpness: f32) -> f64 {
        let (mut wrong, mut rows) = (0.0, 0.0);
        let nodes = self.pooling.probabilities.columns().into_iter().zip(&prepared.pool.counts);
        for ((chances, &count), answer) in nodes.zip(self.answered_nodes(prepared)) {
            if answer.is_none() {
                wrong += count as f64 * (1.0 - softened(chances, sharpness).1);
            }
            // The copies of an answered row follow its answer.
            rows += (count - usize::from(answer.is_some())) as f64;
        }
        wrong / rows.max(1.0)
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
